"""Boolean maps and their connected parts, by OpenCV."""

import functools

import cv2
import numpy as np

from physdewarp.attention import Box


def _square(reach: float) -> np.ndarray:
    return np.ones((2 * round(reach) + 1,) * 2, np.uint8)


def grown(mask: np.ndarray, reach: float) -> np.ndarray:
    return cv2.dilate(mask.view(np.uint8), _square(reach)).view(bool)


def shrunk(mask: np.ndarray, reach: float) -> np.ndarray:
    return cv2.erode(mask.view(np.uint8), _square(reach)).view(bool)


def bridged(mask: np.ndarray, gap: float) -> np.ndarray:
    """With gaps up to that wide filled. The way to the image's edge is no gap."""
    reach = round(gap / 2) + 1
    return shrunk(grown(np.pad(mask, reach), gap / 2), gap / 2)[reach:-reach, reach:-reach].copy()


def bounds(mask: np.ndarray) -> Box | None:
    left, top, width, height = cv2.boundingRect(mask.view(np.uint8))
    return (left, top, left + width, top + height) if width else None


def spread(mask: np.ndarray, size: tuple[int, ...]) -> np.ndarray:
    """The mask at another size."""
    return cv2.resize(mask.view(np.uint8), size, interpolation=cv2.INTER_NEAREST_EXACT).view(bool)


def hull(mask: np.ndarray) -> np.ndarray:
    """The smallest convex area that holds it."""
    filled = np.zeros(mask.shape, np.uint8)
    if outlines := cv2.findContours(mask.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
        cv2.fillConvexPoly(filled, cv2.convexHull(np.vstack(outlines)), (1,))
    return filled.view(bool)


def hulls(mask: np.ndarray) -> np.ndarray:
    """The smallest convex area around each of its parts."""
    filled = np.zeros(mask.shape, np.uint8)
    for outline in cv2.findContours(mask.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
        cv2.fillConvexPoly(filled, cv2.convexHull(outline), (1,))
    return filled.view(bool)


def main_box(mask: np.ndarray, known: np.ndarray) -> np.ndarray:
    """The rectangle of the rows and columns that it fills at least half as well as any. Only `known` pixels count."""
    left, top, right, bottom = bounds(mask) or (0, 0, 1, 1)
    known = known & within((left, top, right, bottom), mask.shape)
    shares = (mask.sum(axis) / known.sum(axis).clip(1) for axis in (0, 1))
    columns, rows = (np.flatnonzero(one >= np.quantile(one[one > 0], 0.75) / 2) if one.any() else [0] for one in shares)
    return within((columns[0], rows[0], columns[-1] + 1, rows[-1] + 1), mask.shape)


def within(box: Box | tuple[float, ...], shape: tuple[int, ...]) -> np.ndarray:
    mask = np.zeros(shape[:2], bool)
    left, top, right, bottom = (max(0, round(edge)) for edge in box)
    mask[top:bottom, left:right] = True
    return mask


def _run_edges(mask: np.ndarray) -> np.ndarray:
    """(N, 2): where each run of true pixels starts and stops in the flattened mask. None goes on into the next row."""
    changes = np.empty((len(mask), mask.shape[1] + 1), bool)
    np.not_equal(mask[:, 1:], mask[:, :-1], out=changes[:, 1:-1])
    changes[:, 0], changes[:, -1] = mask[:, 0], mask[:, -1]
    places = np.flatnonzero(changes)
    return (places - places // changes.shape[1]).reshape(-1, 2)


class Parts:
    """The connected parts of a mask. Those no farther apart than `gap` count as one.

    It holds runs of pixels, which are far fewer than the pixels themselves.
    """

    def __init__(self, mask: np.ndarray, gap: float = 0.0) -> None:
        self._shape = mask.shape
        self._runs = _run_edges(mask)
        self._labels = np.zeros(0, int)
        self._count = 0
        if len(self._runs):
            count, labels = cv2.connectedComponents((bridged(mask, gap) if gap else mask).view(np.uint8))
            self._labels, self._count = labels.ravel()[self._runs[:, 0]] - 1, count - 1
        self.areas = np.bincount(self._labels, np.diff(self._runs)[:, 0], self._count).astype(int)

    @functools.cached_property
    def boxes(self) -> np.ndarray:
        rows, lefts = np.divmod(self._runs[:, 0], self._shape[1])
        edges = np.repeat([[self._shape[1]], [self._shape[0]], [0], [0]], self._count, 1)
        for edge, values in zip(edges[:2], (lefts, rows), strict=True):
            np.minimum.at(edge, self._labels, values)
        for edge, values in zip(edges[2:], (lefts + np.diff(self._runs)[:, 0], rows + 1), strict=True):
            np.maximum.at(edge, self._labels, values)
        return np.where(self.areas[:, None] > 0, edges.T, 0)

    @property
    def sizes(self) -> np.ndarray:
        """Widths and heights."""
        return self.boxes[:, 2:] - self.boxes[:, :2]

    @functools.cached_property
    def _pixels(self) -> tuple[np.ndarray, np.ndarray]:
        """The places of all runs' pixels in the flattened mask, and where in that list each run starts."""
        lengths = np.diff(self._runs)[:, 0]
        starts = lengths.cumsum() - lengths
        return np.arange(lengths.sum()) + np.repeat(self._runs[:, 0] - starts, lengths), starts

    def mean(self, values: np.ndarray) -> np.ndarray:
        if not self._count:
            return np.zeros(0)
        places, starts = self._pixels
        sums = np.add.reduceat(values.ravel().take(places).astype("f", copy=False), starts)
        return np.bincount(self._labels, sums, self._count) / np.maximum(self.areas, 1)

    def touching(self, coarse: np.ndarray) -> np.ndarray:
        """Return which parts have a run that starts in a mask of any size, which spans the same area."""
        rows, columns = np.divmod(self._runs[:, 0], self._shape[1])
        inside = coarse[rows * coarse.shape[0] // self._shape[0], columns * coarse.shape[1] // self._shape[1]]
        return np.bincount(self._labels, inside, self._count) > 0

    def window(self, index: int | np.integer, margin: int) -> tuple[slice, slice]:
        """The rows and columns that hold one part, and so many more around it."""
        left, top, right, bottom = self.boxes[index]
        return np.s_[max(0, top - margin) : bottom + margin, max(0, left - margin) : right + margin]

    def only(self, index: int | np.integer) -> np.ndarray:
        """The mask of one part."""
        return self.where(np.arange(self._count) == index)

    def where(self, chosen: np.ndarray) -> np.ndarray:
        """The mask of the chosen parts."""
        edges = self._runs[chosen[self._labels]].ravel()
        lengths = np.diff(edges, prepend=0, append=self._shape[0] * self._shape[1])
        return np.repeat(np.arange(len(lengths)) % 2 == 1, lengths).reshape(self._shape)
