"""What participants send: orders, quotes and the instructions that change them."""
