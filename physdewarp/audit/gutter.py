"""What clearing a fold or a copier's shadow took with it. Lengths are in mm."""

import functools

import cv2
import numpy as np

from physdewarp.audit.inventory import CLEARANCE, FULL_STOP, ROUND
from physdewarp.masks import Parts, grown, shrunk, spread
from physdewarp.pixels import grey_of, resized

RESOLUTION = 10.0  # pixels to a mm, at which a copier's dots are still apart
SPINE_LENGTH = 220.0  # of a typical page: resolution tags are too often false to measure by
PALE, DARK = 0.05, 0.4  # shares of the light that a mark takes
FOLD = 0.5  # to each side of the spine
REDRAWN = 0.2  # by which clearing may move the edge of a stroke that it keeps
BARE, SHADED = 0.02, 0.4  # shares of the paper around a mark that dots may cover, if it is thin and if it is stout
AMONG_PRINT = 0.25  # share of it that print may cover, if the mark is short: dots clump between letters
STOUT = 1.0  # no clump of dots is solid over that width
LETTER, WORD = 1.2, 6.0  # the width of one letter, and of a few that have run together
BLACK = 0.95  # share of the way from paper to ink, at which a letter no longer shows


class GutterAudit:
    """Compares a strip around the spine before and after it was cleared."""

    def __init__(self, before: np.ndarray, after: np.ndarray, spine: tuple[float, float], aspect: float) -> None:
        """The strips are (H, W, C) in 8 bits, in one light. `spine` is its x in their first and their last row."""
        height, width = self._shape = before.shape[:2]
        self._mm = min(RESOLUTION, height * aspect / SPINE_LENGTH)
        rows = max(2, round(self._mm * SPINE_LENGTH))
        size = (max(2, round(width * rows / (height * aspect))), rows)
        self._zoom = np.divide((width, height), size)
        across = np.arange(size[0]) + 0.5 - np.linspace(*spine, rows)[:, None] / self._zoom[0]
        self._outside = abs(across) < max(1, FOLD * self._mm)
        self._outside[[0, -1]] = True
        self._before, self._after = resized(before, size), resized(after, size)

    @functools.cached_property
    def _darkest(self) -> np.ndarray:
        """The darkest that is near each pixel now."""
        return cv2.erode(self._after, np.ones((2 * self._reach(REDRAWN) + 1,) * 2))

    @functools.cached_property
    def _paper(self) -> float:
        return float(np.quantile(grey_of(self._after)[::4, ::4], 0.8))

    @functools.cached_property
    def _taken(self) -> np.ndarray:
        """The share by which each pixel was darker than that."""
        ratio = cv2.divide(np.maximum(self._before, 12), np.maximum(self._darkest, 12), scale=255)
        return 1 - functools.reduce(cv2.min, cv2.split(ratio)) / np.float32(255)

    def _reach(self, length: float) -> int:
        return max(1, round(length * self._mm))

    def own_marks(self) -> np.ndarray:
        """Return a mask of the strip's size: the marks that were taken, though they did not come from outside."""
        dark = self._taken > DARK
        faint = cv2.blur(self._taken, (3, 3)) > PALE
        pale = faint & ~grown(dark, self._reach(FOLD))  # or it is a copier's dot, blurred
        found = self._alone(pale, faint, BARE) | self._alone(dark, dark, BARE)
        found |= self._stout_among_dots(dark) | self._stops_among_dots(dark)
        return spread(grown(found, self._reach(REDRAWN) + 1), self._shape[::-1])

    def _stout_among_dots(self, dark: np.ndarray) -> np.ndarray:
        """Return the marks that stand alone on dotted paper, and are too solid to be a clump of its dots."""
        solid = shrunk(dark, self._reach(STOUT / 2))
        dense = Parts(cv2.blur(dark.astype("f"), (self._reach(STOUT),) * 2) > (1 + SHADED) / 2)
        return grown(self._alone(dense.where(dense.mean(solid) > 0), dark, SHADED), self._reach(REDRAWN))

    def _stops_among_dots(self, dark: np.ndarray) -> np.ndarray:
        """Return the round marks, such as a dotted rule's, around which there are only far smaller dots."""
        pieces = Parts(dark)
        rounded = pieces.areas > ROUND * pieces.sizes.max(1) ** 2
        no_dots = pieces.areas > FULL_STOP / 2 * self._mm**2
        return self._alone(pieces.where(rounded), pieces.where(no_dots), 0)

    def _alone(self, marks: np.ndarray, dirt: np.ndarray, most_dirt: float) -> np.ndarray:
        """Return the `marks` that are no dust, and have no fold and at most that share of `dirt` around them."""
        found = np.zeros_like(marks)
        pieces = Parts(marks)
        large = pieces.where(pieces.mean(self._taken) * pieces.areas > FULL_STOP * self._mm**2)
        groups = Parts(large, CLEARANCE * self._mm)
        reach = self._reach(CLEARANCE)
        for index in np.flatnonzero(groups.mean(grown(self._outside, 1)) == 0):
            near = groups.window(index, reach)
            mark = groups.only(index)[near]
            around = grown(mark, reach) & ~grown(mark, self._reach(REDRAWN))
            inked = grey_of(self._darkest[near])[around] < (1 - DARK) * self._paper
            speck = groups.sizes[index].max() < 2 * LETTER * self._mm and inked.sum() > AMONG_PRINT * around.sum()
            if dirt[near][around].sum() <= most_dirt * around.sum() and not speck:
                found[near] |= mark
        return found

    def lines_into_black(self) -> np.ndarray:
        """Return boxes (N, 4) of the strip, where print runs up to cleared shadow that was black enough to hide it."""
        before, after = grey_of(self._before), grey_of(self._after)
        paper = self._paper
        ink = min(np.quantile(before[::4, ::4], 0.01), DARK * paper)
        letter = (self._reach(LETTER),) * 2
        black = cv2.blur(before, letter) < ink + (1 - BLACK) * (paper - ink)
        kept = after < (ink + paper) / 2
        pieces = Parts(kept)
        letters = pieces.where((pieces.areas > 3 * FULL_STOP * self._mm**2) & (pieces.sizes.max(1) < WORD * self._mm))
        places = Parts(black & ~kept & grown(letters, self._reach(LETTER)), WORD * self._mm)
        boxes = places.boxes[places.areas > self._mm**2]
        return (boxes + np.multiply((-1, -1, 1, 1), 2 * LETTER * self._mm)) * np.tile(self._zoom, 2)
