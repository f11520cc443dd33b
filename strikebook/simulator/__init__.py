"""Simulated stocks, away markets, market makers and customers, for any settings."""
