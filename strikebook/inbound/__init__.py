"""Feeds the venue with away quotes and underlying data, live or from files."""
