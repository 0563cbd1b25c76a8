"""From parameters to pixels, at full resolution and in the gutter alone."""
