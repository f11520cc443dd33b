"""What becomes of orders and quotes that may not route when they meet the away market."""
