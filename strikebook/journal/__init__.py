"""The journal: every input in order, from which all other state is rebuilt."""
