"""Market data that comes in from other exchanges."""
