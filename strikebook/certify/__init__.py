"""`strikebook certify`: takes a client through a list of cases, and reports what it gets wrong."""
