"""Series files: option chains, as people, spreadsheets and vendors write them."""
