"""What is listed: underlyings, classes, series and their price grids."""
