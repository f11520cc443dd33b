"""Scenarios: readable text, run on the real core in virtual time."""
