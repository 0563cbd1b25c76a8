"""The three small networks, and their weights on disk."""
