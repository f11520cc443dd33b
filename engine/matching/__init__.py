"""Continuous trading: execution, routing, and the upkeep of resting orders."""
