"""The marks on a page, sorted by where they come from. Lengths are in mm, and darkness is a share of the paper."""

import functools

import cv2
import numpy as np

from physdewarp.masks import Parts, grown, shrunk
from physdewarp.pixels import resized

PLAIN, FAINT = 0.2, 0.08  # the darkness of a mark, and of a trace that is no bare paper
STROKE, PATCH = 3.0, 15.0  # what is broader than the second is a ground, unless it is `SOLID`
DARKEST_PAPER = 80  # grey level; on a darker ground, marks are light
SOLID = 0.4  # darkness against the page's typical paper
CLEARANCE = 1.0  # of bare paper, that parts two marks
RIM = 4.0  # of a page, where the line of its edge comes and goes
NECK = 3.0  # the most that print which runs out through the rim measures there
FULL_STOP = 0.1  # square mm of black in the smallest; any less is dust
TAB = (2.0, 5.0)  # its least depth and length
STRAIGHT, EVEN = 0.9, 0.06  # share of its rectangle that a tab fills, and the spread of its darkness


def paper_under(picture: np.ndarray, mm: float) -> np.ndarray:
    """Return an 8-bit picture (h, w, c) without its marks. There are `mm` pixels to a millimetre."""
    height, width = picture.shape[:2]
    ground = cv2.morphologyEx(cv2.blur(picture, (3, 3)), cv2.MORPH_CLOSE, np.ones((round(STROKE * mm) | 1,) * 2))
    coarse = resized(ground, (max(1, round(width / mm)), max(1, round(height / mm))))
    coarse = cv2.morphologyEx(coarse, cv2.MORPH_CLOSE, np.ones((round(PATCH) | 1,) * 2))
    return np.atleast_3d(cv2.max(cv2.resize(coarse, (width, height)), ground))


def darkness_of(picture: np.ndarray, paper: np.ndarray) -> np.ndarray:
    """Return the share of the paper's light that each pixel lacks, in the channel that lacks most."""
    left = cv2.divide(cv2.blur(picture, (2, 2)), np.maximum(paper, 12), scale=255)
    return 1 - functools.reduce(cv2.min, cv2.split(left)) / np.float32(255)


def _sampled(mask: np.ndarray) -> tuple[np.ndarray, ...]:
    """Return the rows and columns of some of a mask's pixels, or of any if it has none."""
    sparse = mask[::4, ::4]
    return tuple(4 * index for index in np.nonzero(sparse | ~sparse.any()))


class Inventory:
    """Its maps have the picture's size."""

    def __init__(self, picture: np.ndarray, outside: np.ndarray, mm: float) -> None:
        """`picture` is (h, w, c) in 8 bits. `outside` is true beyond the page's edge, and on its fold."""
        self.mm, self.outside = mm, outside
        sampled = _sampled(~outside)
        self.is_negative = bool(np.median(picture[sampled]) < DARKEST_PAPER)
        picture = 255 - picture if self.is_negative else picture
        paper = paper_under(picture, mm)
        typical = np.quantile(paper[sampled], 0.8, axis=0).astype(np.uint8)
        paper[functools.reduce(cv2.max, cv2.split(paper)) < (1 - SOLID) * typical.max()] = typical
        self._paper, self.darkness = paper, darkness_of(picture, paper)
        self.marked = self.darkness > PLAIN

    @property
    def bare(self) -> np.ndarray:
        """The picture without its marks."""
        return 255 - self._paper if self.is_negative else self._paper

    def darkness_in(self, other: np.ndarray) -> np.ndarray:
        """Return the darkness of another picture of the same page, in the same light."""
        return darkness_of(255 - other if self.is_negative else other, self._paper)

    @functools.cached_property
    def _rim(self) -> np.ndarray:
        return grown(self.outside, RIM * self.mm)

    @functools.cached_property
    def foreign(self) -> np.ndarray:
        """True on the marks that come from outside. In the page's rim, a faint trace is link enough."""
        traces = (self.darkness > FAINT) & self._rim
        parts = Parts(self.marked | traces | self.outside, CLEARANCE * self.mm)
        linked = self.marked & parts.where(parts.mean(self.outside) > 0)
        return linked & ~self._running_out(linked)

    def _running_out(self, linked: np.ndarray) -> np.ndarray:
        """Return the marks that lie inside the page, and leave it by a narrow neck, as a rule or a pen's stroke may."""
        parts = Parts(linked & ~self._rim, CLEARANCE * self.mm)
        necks = parts.mean(grown(self._rim, self.mm)) * parts.areas / self.mm**2
        inner = parts.where((necks < NECK) & (parts.sizes.max(1) > PATCH * self.mm))
        return grown(inner, RIM * self.mm) & ~self.outside

    @functools.cached_property
    def own(self) -> np.ndarray:
        """True on the marks that have bare paper all around them, and are no dust."""
        marks = Parts(self.marked & ~self.foreign, CLEARANCE * self.mm)
        return marks.where(marks.mean(self.darkness) * marks.areas > FULL_STOP * self.mm**2)

    @functools.cached_property
    def tabs(self) -> np.ndarray:
        """True on the rectangles of even tone that come in from the page's edge, with paper at both their ends."""
        reach = TAB[0] * self.mm / 2
        broad = Parts(grown(shrunk(self.foreign & ~self.outside, reach), reach))
        found = np.zeros_like(self.outside)
        for index in np.flatnonzero(broad.sizes.max(1) > TAB[1] * self.mm):
            part = broad.only(index)
            if self._is_even_rectangle(part) and self._has_paper_at_both_ends(broad.boxes[index]):
                found |= part
        return found

    def _is_even_rectangle(self, part: np.ndarray) -> bool:
        sides = cv2.minAreaRect(cv2.findNonZero(part.view(np.uint8)))[1]
        tones = np.quantile(self.darkness[shrunk(part, 2) if shrunk(part, 2).any() else part], (0.1, 0.9))
        return bool(part.sum() > STRAIGHT * np.prod(np.add(sides, 1)) and np.ptp(tones) < 2 * EVEN)

    def _has_paper_at_both_ends(self, box: np.ndarray) -> bool:
        left, top, right, bottom = box
        bare = ~self.marked & ~self.outside
        if right - left > bottom - top:
            along, start, stop = bare[top:bottom].mean(0), left, right
        else:
            along, start, stop = bare[:, left:right].mean(1), top, bottom
        length = round(TAB[1] * self.mm)
        return min(along[max(0, start - length) : start].sum(), along[stop : stop + length].sum()) > length / 2
