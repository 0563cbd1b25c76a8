"""The scene network's maps of a photo, with its spine upright."""

from dataclasses import dataclass

import cv2
import numpy as np

from physdewarp.analyse.photo.view import extent_of
from physdewarp.analyse.sight import Sight
from physdewarp.attention import Box
from physdewarp.masks import Parts, grown
from physdewarp.pixels import resized
from physdewarp.report_entry import Polygon

FINEST = 2400  # pixels along the diagonal, from which candidates are drawn
EDGES = 1200  # and at which edges are found
STRAY = 0.2  # of the largest area of paper, under which another is no page
BULGE = 0.05  # share of the diagonal by which a curved edge may leave the line between its corners


@dataclass(frozen=True)
class Seen:
    """Points are in the lengths of `Pose`."""

    level: bool  # so the photo was transposed
    size: tuple[int, int]  # of the photo as it lay, in pixels
    extent: np.ndarray
    sharp: np.ndarray  # the photo in 8 bits of grey
    grey: np.ndarray  # a smaller copy
    page: np.ndarray  # true on the pages; it has the size of the next three
    text: np.ndarray  # chances
    picture: np.ndarray
    debris: np.ndarray
    outlines: list[np.ndarray]  # (N, 2) around each area of paper
    corners: list[np.ndarray]  # of each page that a person has drawn

    @property
    def shows_head_and_foot(self) -> bool:
        return bool(self.page[[0, -1]].sum(1).max() < self.page.sum(1).max() / 2)

    def at(self, values: np.ndarray, points: np.ndarray) -> np.ndarray:
        """Return what a map of any size holds at those points (N, 2)."""
        size = np.array(values.shape[::-1])
        columns, rows = ((points / self.extent + 0.5) * size).astype(int).clip(0, size - 1).T
        return values[rows, columns]

    def boxes_around(self, points: np.ndarray) -> tuple[Box, ...]:
        """Return a box of the photo's own pixels for each set of points (N, M, 2)."""
        pixels = (points / self.extent + 0.5).clip(0, 1)[..., :: -1 if self.level else 1] * self.size
        return tuple(map(tuple, np.hstack([pixels.min(1), pixels.max(1)]).round().astype(int).tolist()))


def seen_in(sight: Sight, level: bool, drawn: tuple[Polygon, ...]) -> Seen:
    def upright(image: np.ndarray) -> np.ndarray:
        return cv2.transpose(image) if level else image

    scan, order = sight.scan, -1 if level else 1
    size = (scan.width, scan.height)
    extent = extent_of(scan.width, scan.height * scan.aspect)
    finest = min(FINEST, np.hypot(*size))
    sharp = resized(np.asarray(scan.grey), tuple(np.ceil(finest * extent).astype(int).tolist()))
    grey = resized(sharp, tuple(np.ceil(EDGES * extent).astype(int).tolist()))
    extent = extent[::order]
    text, picture, debris = (upright(one) for one in (sight.marks.text, sight.marks.picture, sight.marks.debris))
    shares = [np.divide(polygon, size)[:, ::order] for polygon in drawn]
    page = cv2.resize(upright(sight.page), text.shape[::-1]) > 0.5
    page = main_areas(_within_corners(page, shares) if drawn else page)
    contours = cv2.findContours(page.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0]
    outlines = [((one[:, 0] + 0.5) / page.shape[::-1] - 0.5) * extent for one in contours]
    maps = page, text * grown(page, 2), picture, debris
    corners = [(one - 0.5) * extent for one in shares]
    return Seen(level, size, extent, upright(sharp), upright(grey), *maps, outlines, corners)


def main_areas(paper: np.ndarray) -> np.ndarray:
    """Return its large parts, or the whole photo if it holds next to nothing."""
    parts = Parts(paper)
    return parts.where(parts.areas > STRAY * parts.areas.max()) if paper.mean() > 0.01 else np.ones_like(paper)


def _within_corners(page: np.ndarray, shares: list[np.ndarray]) -> np.ndarray:
    """Return the drawn pages, and what the network takes for paper just above and below them."""
    drawn = np.zeros(page.shape, np.uint8)
    for corners in shares:
        cv2.fillPoly(drawn, [(corners.clip(-1, 2) * page.shape[::-1]).round().astype(np.int32)], (1,))
    near = cv2.dilate(drawn, np.ones((2 * round(BULGE * np.hypot(*page.shape)) + 1, 1)))
    return (drawn > 0) | page & (near > 0)
