"""Complex orders: strategies, the Complex Matching Engine and the COA. Arca 6.91."""
