"""A whole exchange, its clients and their misfortunes, all from one seed: docs/simulation.md."""
