"""Clean pages, and the ways in which they are spoiled for each network."""
