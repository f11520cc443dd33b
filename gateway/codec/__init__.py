"""FIX bytes: cutting a stream into frames, reading their fields and writing new ones."""
