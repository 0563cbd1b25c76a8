"""A small copy of one output page, with what is known of each of its pixels."""

import functools
import math

import cv2
import numpy as np
import torch

from physdewarp.analyse.sight import Marks, Sight
from physdewarp.attention import Box
from physdewarp.audit.inventory import Inventory, edge_of
from physdewarp.cuts import spine_line
from physdewarp.masks import grown, hull, main_box
from physdewarp.pixels import resized
from physdewarp.render.gutter.restored import Restored
from physdewarp.render.pages.windows import Window
from physdewarp.resample import affine
from physdewarp.spines import SIGNS

LONGEST = 1000  # pixels
COARSE = 6  # of those, between the points at which the way back to the scan is computed
PAGE_AREA = 150 * 220  # of a typical page, in mm: resolution tags are too often false to measure by
MARGIN = 10.0  # mm
LINEAR_BACKWARD = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP


class Miniature:
    """Its pixels are square. Each map is made when it is first asked for."""

    def __init__(self, whole: np.ndarray, restored: Restored, sight: Sight, window: Window, longest: int) -> None:
        """`whole` is the restored scan's picture, in 8 bits."""
        self._whole, self._restored, self._sight, self._window = whole, restored, sight, window
        width, height = window.size[0], window.size[1] * sight.scan.aspect
        # A long page is judged at the resolution of a page of its area, or its print would vanish.
        shrink = min(1.0, longest / min(max(width, height), math.sqrt(2 * width * height)))
        self.size = (max(1, round(width * shrink)), max(1, round(height * shrink)))
        self.zoom = np.divide(window.size, self.size)  # the window's pixels to one of these
        self._places: dict[tuple[int, ...], list[np.ndarray]] = {}  # of each pixel, in maps of each size
        self._back = window.back @ np.diag([*self.zoom, 1])

    @property
    def is_photo(self) -> bool:
        return self._restored.findings.pose is not None

    @functools.cached_property
    def picture(self) -> np.ndarray:
        """(h, w, 1 or 3), in 8 bits."""
        full = self._whole.shape[1::-1]
        width, height = np.maximum(np.round(full / self.zoom), 1).astype(int).tolist()
        matrix = (np.diag([width / full[0], height / full[1], 1]) @ self._back)[:2]
        matrix[:, 2] += matrix[:, :2].sum(1) / 2 - 0.5  # OpenCV counts from the middle of a pixel
        reduced = resized(self._whole, (width, height))
        return np.atleast_3d(cv2.warpAffine(reduced, matrix, self.size, None, LINEAR_BACKWARD, cv2.BORDER_REPLICATE))

    @functools.cached_property
    def _grid(self) -> np.ndarray:
        """Every sixth pixel's x and y in the whole, and then in the scan."""
        x, y = (0.5 + COARSE * torch.arange(n // COARSE + 2.0, device=self._sight.scan.device) for n in self.size)
        in_whole = affine(self._back)(x[None, None], y[None, :, None])
        return torch.cat(torch.broadcast_tensors(*in_whole, *self._restored.source(*in_whole))).cpu().numpy()

    def _filled_in(self, coarse: np.ndarray) -> np.ndarray:
        return cv2.warpAffine(coarse.astype("f"), np.eye(2, 3) / COARSE, self.size, None, LINEAR_BACKWARD)

    @functools.cached_property
    def _shares(self) -> list[np.ndarray]:
        """Each pixel's x and y, as shares of the scan's size."""
        scan = self._sight.scan
        return [self._filled_in(self._grid[2] / scan.width), self._filled_in(self._grid[3] / scan.height)]

    def moved(self, over_scan: np.ndarray) -> np.ndarray:
        """A map of any size that spans the scan, as it lies on this page."""
        if (size := over_scan.shape[1::-1]) not in self._places:
            self._places[size] = [share * count - 0.5 for share, count in zip(self._shares, size, strict=True)]
        x, y = self._places[size]
        return cv2.remap(over_scan, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)

    def in_scan(self, boxes: np.ndarray) -> tuple[Box, ...]:
        """Boxes (N, 4) of the scan that hold these."""
        scan, edges = self._sight.scan, np.reshape(boxes, (-1, 4)).clip(0, np.tile(self.size, 2) - 1).astype(int)
        rows, columns = edges[:, [1, 1, 3, 3]], edges[:, [0, 2, 0, 2]]
        points = np.stack([share[rows, columns] for share in self._shares], -1).clip(0, 1) * (scan.width, scan.height)
        return tuple(map(tuple, np.hstack([np.floor(points.min(1)), np.ceil(points.max(1))]).astype(int).tolist()))

    def _depth(self, line: np.ndarray) -> np.ndarray:
        return self._filled_in(line[0] * self._grid[0] + line[1] * self._grid[1] + line[2])

    @functools.cached_property
    def scanned(self) -> np.ndarray:
        """True where the scan reaches."""
        x, y, (height, width) = *self._grid[:2], self._whole.shape[:2]
        depths = [x, width - x, y, height - y, *self._grid[2:]]
        depths += [self._sight.scan.width - self._grid[2], self._sight.scan.height - self._grid[3]]
        return functools.reduce(np.minimum, map(self._filled_in, depths)) > 0.4 * self.zoom.min()

    @functools.cached_property
    def from_cut(self) -> np.ndarray:
        """Pixels from the cut between two pages, positive on this one's side."""
        cut = self._window.cut_line
        return np.full(self.size[::-1], np.inf, "f") if cut is None else self._depth(cut) / self.zoom.max()

    @functools.cached_property
    def own(self) -> np.ndarray:
        """True where the scan shows this page's side of the cut."""
        return self.scanned & (self.from_cut > 0)

    @functools.cached_property
    def beyond_spine(self) -> np.ndarray:
        """True on the far side of a single page's spine."""
        findings, scan = self._restored.findings, self._sight.scan
        if len(signs := SIGNS.get(findings.spine, ())) != 1:
            return np.zeros(self.size[::-1], bool)
        order = -1 if self._restored.horizontal else 1
        (start, end), (across, along) = (
            np.array(spine_line(findings, (scan.width, scan.height))).T[::order][0],
            self._shares[::order],
        )
        return signs[0] * (across * (scan.width, scan.height)[::order][0] - start - (end - start) * along) < 0

    @functools.cached_property
    def page(self) -> np.ndarray:
        """The chance of lying on a page."""
        return self.moved(self._sight.page)

    @functools.cached_property
    def border(self) -> np.ndarray:
        """True at the scan's own edge, and on and beyond a spine. A cut through flat paper is neither."""
        cut, edge = self._window.cut_line, edge_of(self.own.shape)
        if cut is None or self._restored.findings.spine != "none":
            return edge | ~self.own | self.beyond_spine
        return ~self.scanned | edge & (self.from_cut > 2)

    @functools.cached_property
    def outside(self) -> np.ndarray:
        """True beyond the page's edge, its spine and its cut. A page is convex, so a bay in it is a mark.

        Under a white lid its edge may not show, but it goes on for a margin beyond its text.
        A photo's page has been squared up, so there it is a rectangle.
        """
        mine = self.own & ~self.beyond_spine
        paper = mine & (self.page > 0.5)
        margins = mine & grown((self.text > 0.5) & mine, MARGIN * self.mm)
        inside = (main_box(paper, mine) if self.is_photo else hull(paper | margins)) & mine
        return ~inside | edge_of(inside.shape)

    @functools.cached_property
    def inventory(self) -> Inventory:
        return Inventory(self.picture, self.outside, self.mm)

    @functools.cached_property
    def text(self) -> np.ndarray:
        """Of the `marks`, all that levelling mostly needs."""
        return self.moved(self._sight.marks.text)

    @functools.cached_property
    def marks(self) -> Marks:
        printed, _, *others, highlight = self._sight.marks
        printed, picture, debris, facing = cv2.split(self.moved(cv2.merge([printed, *others])))  # in half the time
        return Marks(printed, self.text, picture, debris, facing, self.moved(highlight))

    @functools.cached_property
    def show_through(self) -> np.ndarray:
        """True on and around the print of the leaf's other side."""
        return self.moved(self._sight.show_through.view(np.uint8)).view(bool)

    def _inside(self, boxes: tuple[Box, ...]) -> np.ndarray:
        mask, scan = np.zeros(self.size[::-1], bool), self._sight.scan
        for left, top, right, bottom in np.reshape(boxes, (-1, 4)) / ((scan.width, scan.height) * 2):
            x, y = self._shares
            mask |= (x >= left) & (x <= right) & (y >= top) & (y <= bottom)
        return mask

    @functools.cached_property
    def kept(self) -> np.ndarray:
        """True where the findings say that nothing may be removed."""
        return self._inside(self._restored.findings.kept) & self.own & ~self.erased

    @functools.cached_property
    def erased(self) -> np.ndarray:
        """True where they say that all is to be paper."""
        return self._inside(self._restored.findings.erased)

    @functools.cached_property
    def mm(self) -> float:
        """Pixels to a millimetre, roughly."""
        area = float(np.count_nonzero(self.own & (self.page > 0.5)))
        if area < self.own.size / 100:  # a blank page under a white lid does not show
            area = self.own.size
        return max(1.0, math.sqrt(max(area, self.own.size / 8) / PAGE_AREA))
