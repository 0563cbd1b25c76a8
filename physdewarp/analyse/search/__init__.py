"""The search for the physical parameters of each side of the spine."""
