"""Orders that arrive with their own other side."""
