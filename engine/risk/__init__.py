"""Risk controls. Arca 6.40P-O."""
