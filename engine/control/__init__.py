"""Commands: listings, outside market data and operators' orders. Off the hot path."""
