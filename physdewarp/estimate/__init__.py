"""From pixels to parameters: find the spine, measure the paper, search, and share across a book."""
