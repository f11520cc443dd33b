"""Market data: wire formats, publishers, UDP transport and readers."""
