"""The rule sets, each a composition of policies over the one book."""
