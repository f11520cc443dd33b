"""The kinds of line in a scenario. Each reads its words and returns what to do."""
