"""Price checks and Trading Collars."""
