"""The Consolidated Book: orders, price levels and their ranking."""
