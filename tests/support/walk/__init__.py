"""A seeded random walk of the core, with its invariants checked after every step."""
