"""Retransmission and refresh: what is kept of each channel, and the server that sends it."""
