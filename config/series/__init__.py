"""Series files: CSV lists of option series, as people and spreadsheets save them."""
