"""The marks on a page, sorted by where they come from. Lengths are in mm, and darkness is a share of the paper."""

import functools

import cv2
import numpy as np

from physdewarp.masks import Parts, grown
from physdewarp.pixels import resized

PLAIN, FAINT = 0.2, 0.08  # the darkness of a mark, and of a trace that is no bare paper
STROKE, PATCH = 3.0, 15.0  # what is broader than the second is a ground, unless it is `SOLID`
DARKEST_PAPER = 80  # grey level; on a darker ground, marks are light
SOLID = 0.4  # darkness against the page's typical paper
CLEARANCE = 1.0  # of bare paper, that parts two marks
RIM = 4.0  # of a page, where the line of its edge comes and goes
NECK = 3.0  # the most that print which runs out through the rim measures there
FULL_STOP = 0.1  # square mm of black in the smallest; any less is dust
ROUND = 0.55  # share of its square that a full stop fills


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


def edge_of(shape: tuple[int, ...]) -> np.ndarray:
    """Return the outside of a picture that shows nothing but a page: its outermost pixels."""
    edge = np.ones(shape[:2], bool)
    edge[1:-1, 1:-1] = False
    return edge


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
        solid = [plane < (1 - SOLID) * tone for plane, tone in zip(cv2.split(paper), typical, strict=True)]
        paper[functools.reduce(np.logical_or, solid)] = typical
        self._paper, self._typical = paper, typical
        self.darkness = darkness_of(picture, paper)
        self.marked = self.darkness > PLAIN

    @property
    def bare(self) -> np.ndarray:
        """The picture without its marks."""
        return 255 - self._paper if self.is_negative else self._paper

    @functools.cached_property
    def on_paper(self) -> np.ndarray:
        """True where the ground has the tone of the page's paper."""
        tones = cv2.split(cv2.absdiff(self._paper, np.resize(self._typical, 4).astype(float)))
        return functools.reduce(cv2.max, tones) < FAINT * self._typical.max()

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
        faint = Parts((self.darkness > FAINT) | self.outside, CLEARANCE * self.mm)
        pale = faint.where(faint.mean(self.outside) == 0) & ~self._rim
        marks = Parts(self.marked & ~self.foreign | pale, CLEARANCE * self.mm)
        return marks.where(marks.mean(self.darkness) * marks.areas > FULL_STOP * self.mm**2)
