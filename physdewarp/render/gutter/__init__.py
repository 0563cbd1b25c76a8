"""Light, flatten and sharpen the gutter of a whole scan."""
