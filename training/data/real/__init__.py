"""Real, openly licensed pages, with the labels that their makers gave them."""
