"""Away from its gutter, paper on the glass lies flat, so its lines are parallel. A camera fans them out."""

import numpy as np

from physdewarp.analyse.photo.edges import rows_of_text
from physdewarp.analyse.photo.seen import seen_in
from physdewarp.analyse.sight import Sight

AGREEING = 0.6  # share of a page's lines that surely lie outside its gutter
LEAST_LENGTH = 2.0  # diagonals of the image, that they must add up to


def fan_of(sight: Sight) -> float:
    """Return the least range of degrees that holds most of a page's lines, on the page where that is widest."""
    seen = seen_in(sight, False, ())
    ends, _ = rows_of_text(seen)
    across, down = np.diff(ends, axis=1)[:, 0].T
    lengths, angles = np.hypot(across, down), (np.degrees(np.arctan2(down, across)) + 45) % 90 - 45
    second = (seen.at(sight.second, ends.mean(1)) > 0.5) & (sight.two_pages > 0.5)
    return max(_least_range(angles[own], lengths[own]) for own in (second, ~second))


def _least_range(angles: np.ndarray, lengths: np.ndarray) -> float:
    if lengths.sum() < LEAST_LENGTH:
        return 0.0
    order = np.argsort(angles)
    shares = np.cumsum(lengths[order]) / lengths.sum()
    starts = np.linspace(0, 1 - AGREEING, 21)
    return float((np.interp(starts + AGREEING, shares, angles[order]) - np.interp(starts, shares, angles[order])).min())
