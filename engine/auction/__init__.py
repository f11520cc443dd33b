"""The Auction Process, halts and the transition to continuous trading. Arca 6.64P-O."""
