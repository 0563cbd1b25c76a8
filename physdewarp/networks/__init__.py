"""The small networks, and their weights on disk."""
