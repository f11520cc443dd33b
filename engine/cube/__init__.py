"""The Customer Best Execution Auction. American 971.1NY."""
