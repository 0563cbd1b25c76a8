"""Whether a page's print is too soft for a threshold."""

import cv2
import numpy as np

from physdewarp.masks import Parts, spread
from physdewarp.page_size import INCH
from physdewarp.render.pages.separation import DUST, Separation
from physdewarp.render.pages.strokes import FINEST_SCAN

COARSEST = 125  # dpi, under which a threshold breaks any letters
FEWEST_LETTERS = 100  # from which dots can be counted
DOTTED = 0.065  # dots to a letter; Latin type has about 0.09


def is_too_soft(page: Separation, dpi: float) -> bool:
    """Return whether the scan is too coarse, or so blurred that a threshold at `dpi` fuses dots with stems."""
    scanned = page.resolution * INCH
    if not COARSEST <= scanned < FINEST_SCAN:
        return scanned < COARSEST
    size = page.size_at(dpi / INCH)
    marks = Parts(page.ink(size))
    in_text = marks.mean(spread(cv2.resize(page.contents.text, page.coarse_size) > 0.5, size)) > 0.5
    sizes = marks.sizes[in_text] * INCH / dpi
    are_dots = sizes.max(1) < DUST
    widths, heights = sizes[~are_dots].T
    if len(widths) < FEWEST_LETTERS:
        return False
    letters = np.maximum(1, widths / np.median(heights)).sum()  # several may have run together
    return bool(are_dots.sum() < DOTTED * letters)
