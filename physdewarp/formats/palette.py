"""Pages made of a few flat inks on one paper, as 1-bit layers give them."""

import numpy as np

Colour = tuple[int, ...]
NEUTRAL = 48  # grey levels from black or white within which an ink or a paper passes for them


def ink_numbers(pixels: np.ndarray, palette: tuple[Colour, ...]) -> np.ndarray:
    """The entry (H, W) of `palette`, whose first is the paper, for each pixel.

    A blend goes to the ink that it is a tint of, so the grey edge of a black letter never turns red.
    """
    paper = np.array(palette[0], np.float32)
    inks = np.array(palette[1:], np.float32) - paper
    numbers = np.zeros(pixels.shape[:2], np.uint8)
    marked = (pixels != np.array(palette[0], np.uint8)).any(2)
    values = pixels[marked] - paper
    amounts = (values @ inks.T / (inks**2).sum(1)).clip(0, 1)
    misfits = amounts**2 * (inks**2).sum(1) - 2 * amounts * (values @ inks.T)
    nearest = misfits.argmin(1)
    numbers[marked] = (nearest + 1) * (np.take_along_axis(amounts, nearest[:, None], 1)[:, 0] >= 0.5)
    return numbers


def is_black_on_white(palette: tuple[Colour, ...]) -> bool:
    return len(palette) == 2 and min(palette[0]) >= 255 - NEUTRAL and max(palette[1]) <= NEUTRAL


def paper_first(colours: set[Colour]) -> tuple[Colour, ...]:
    return tuple(sorted(colours, key=lambda colour: (-sum(colour), colour)))
