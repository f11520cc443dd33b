"""The web console: its pages, its order ticket and its view of an auction."""
