"""What FIX messages may contain, and the check that they do."""
