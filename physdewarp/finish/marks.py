"""Sort what is not paper into ink, which stays, and debris, which goes. Any doubt keeps a mark."""

from typing import NamedTuple

import cv2
import numpy as np

from physdewarp.finish.miniature import Miniature
from physdewarp.finish.tones import Tones, is_like
from physdewarp.masks import Parts, bounds, bridged, grown

NOT_PAPER = (0.12, 0.12)  # departures in brightness and in hue, as shares of the paper's
# The sheet network's chances.
MAYBE_INK = 0.3  # at a pixel
SURELY_NO_INK, DEBRIS = 0.1, 0.5  # as means over a mark
PARTLY_INK = 0.3  # share of a mark that keeps all of it
# Lengths are in mm.
SPECK = 1.3  # anything shorter that stands alone is dust or dither
BESIDE_INK, BETWEEN_LINES = 0.5, 3.0  # nothing is removed there
FRINGE = 1.0  # of debris, which goes with it


class SortedMarks(NamedTuple):
    ink: np.ndarray  # print, pictures, and whatever may be either
    debris: np.ndarray  # to be painted over
    unsure: np.ndarray  # more likely debris than ink, but not surely enough to go


def sort_marks(small: Miniature, tones: Tones) -> SortedMarks:
    mm, chances = small.mm, small.marks
    marked = ~is_like(np.atleast_3d(cv2.blur(small.picture, (2, 2))), tones.wide, *NOT_PAPER) & small.own
    content, junk = np.maximum(chances.print, chances.picture), np.maximum(chances.debris, chances.facing)
    ink = without_specks((content > MAYBE_INK) & small.own, mm) | (small.kept & marked)
    marks = Parts(marked)
    ink |= (
        marks.where(marks.mean(ink) > PARTLY_INK) & grown(ink, 4 * BETWEEN_LINES * mm) & (content > SURELY_NO_INK / 5)
    )
    sheltered = bridged(grown(ink, BESIDE_INK * mm), BETWEEN_LINES * mm)

    rest = Parts(marked & ~sheltered, FRINGE * mm)
    is_junk, may_be_ink = rest.mean(junk) > DEBRIS, rest.mean(content) > SURELY_NO_INK
    doubtful = rest.where(may_be_ink & (rest.sizes.max(1) > SPECK * mm))
    debris = rest.where(is_junk & ~_among(rest, ink)) & ~doubtful
    unsure = ((ink & marked & (junk > content)) | doubtful) & (junk > MAYBE_INK)
    ink |= doubtful
    return SortedMarks(ink, grown(debris, FRINGE * mm) & ~sheltered & ~doubtful, unsure)


def without_specks(mask: np.ndarray, mm: float) -> np.ndarray:
    parts = Parts(mask, SPECK * mm)
    return parts.where(parts.sizes.max(1) > SPECK * mm)


def _among(parts: Parts, ink: np.ndarray) -> np.ndarray:
    """Which parts have ink on all four sides. Debris comes from outside."""
    if not bounds(ink):
        return np.zeros(len(parts.areas), bool)
    before = [np.maximum.accumulate(ink[::way], 0)[::way] for way in (1, -1)]
    beside = [np.maximum.accumulate(ink[:, ::way], 1)[:, ::way] for way in (1, -1)]
    return parts.mean(before[0] & before[1] & beside[0] & beside[1]) > 0.5
