"""Continuous trading: execution, allocation, routing and repricing."""
