"""Risk controls: pre-trade limits, activity limits and the kill switch. Arca 6.40P-O."""
