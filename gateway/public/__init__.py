"""Public information over FIX. `service.py` says how to add to it."""
