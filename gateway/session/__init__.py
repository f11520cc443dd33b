"""The FIX 4.2 and 4.4 session layer, with no I/O of its own."""
