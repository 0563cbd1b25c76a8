"""A page in layers: coarse paper, pictures at a resolution of their own, and print as a sharp 1-bit stencil."""

import functools
from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np
from PIL import Image

from physdewarp.formats import damage
from physdewarp.formats.pdf.streams import Layer, as_jpeg, as_stencil, bytes_of, decoded
from physdewarp.masks import Parts, bridged, grown, spread
from physdewarp.masks import within as box_mask
from physdewarp.page_size import INCH
from physdewarp.render.pages.separation import COARSE, Separation, scaled


class Grade(NamedTuple):
    print_dpi: float
    picture_dpi: float
    quality: int  # of the pictures


Grades = tuple[Grade, ...]
# Each is tried in turn, until one fits the page's budget.
SMALL = (Grade(300, 170, 55), Grade(300, 140, 40), Grade(240, 120, 35), Grade(200, 110, 30))
FAITHFUL = (Grade(400, 300, 80), Grade(400, 200, 65), *SMALL[:2])
PAPER_DPI, PAPER_QUALITY = 40, 78
INK_DPI, INK_QUALITY = 40, 70  # of the print's colours
OTHER_INK, OTHER_HUE = 45, 16  # grey levels from the commonest ink, from which a mark keeps its own colour
CORE = 0.25  # mm within which a stroke has its darkest pixel
AS_IT_IS = 0.15  # share by which a resolution may differ from the one wanted, and not be worth resampling
PICTURE_GAP = 6.0  # mm; pictures that are nearer share an image
REPAIRS = 2  # times that the places where the stencil does harm are made pictures


def within(page: Separation, budget: float, grades: Grades, smallest: bool = True) -> list[Layer] | None:
    """The first grade that fits `budget`, or else the last that does no harm. None if even the first does.

    Unless it is to be the `smallest`, the stencil takes the slow JBIG2 only if the page is too large without it.
    """
    best, pictures, stack = None, page.pictures, None
    for grade in grades:
        if not stack or stack.print_dpi != grade.print_dpi:
            stack = _Stack(page, pictures, grade.print_dpi)
        for repair in range(REPAIRS + 1):
            under = stack.under(grade)
            if not (harms := stack.harms(under)):
                break
            harmed = spread(np.logical_or.reduce(list(harms.values())), page.coarse_size)
            if best or repair == REPAIRS or not (harmed & ~pictures).any():
                return best
            pictures = pictures | bridged(grown(harmed, 2 * COARSE), PICTURE_GAP * COARSE)
            stack = _Stack(page, pictures, grade.print_dpi)
        best = [*under, *stack.over(0 if smallest else budget - bytes_of(*under))]
        if bytes_of(*best) <= budget:
            break
    return best


def _jpeg(pixels: np.ndarray, quality: int) -> Layer:
    grey = pixels.shape[2] == 1 or np.ptp(pixels[::2, ::2], axis=2).max() < 4
    return as_jpeg(Image.fromarray(pixels[..., pixels.shape[2] // 2] if grey else pixels), quality)


def _filled(values: np.ndarray, weight: np.ndarray, size: tuple[int, int], otherwise: np.ndarray) -> np.ndarray:
    """Weighted means over the cells of `size`, where `values` are already multiplied by their `weight`."""
    sums, total = (np.atleast_3d(cv2.resize(one, size, interpolation=cv2.INTER_AREA)) for one in (values, weight))
    near_sums, near = (np.atleast_3d(cv2.GaussianBlur(one, (0, 0), 1.5)) for one in (sums, total))
    return (sums + 0.3 * near_sums + 1e-3 * otherwise) / (total + 0.3 * near + 1e-3)


class _Stack:
    """The layers for one choice of what is picture and of the print's resolution."""

    def __init__(self, page: Separation, pictures: np.ndarray, print_dpi: float) -> None:
        self.page, self.pictures, self.print_dpi = page, pictures, print_dpi
        self._stencil: Layer | None = None
        # A scan has little to show beyond twice its own resolution.
        size = self._size(min(print_dpi, max(SMALL[0].print_dpi, INCH * page.resolution), 2.2 * INCH * page.resolution))
        self.ink = page.ink(size) & ~spread(pictures, size)
        self.seen = scaled(page.pixels, page.size_at(damage.RESOLUTION))
        self.cover = cv2.resize(self.ink * np.uint8(255), self.seen.shape[1::-1], interpolation=cv2.INTER_AREA)
        self.near_ink = grown(self.cover > 0, 1)
        clear = ~(self.near_ink | spread(pictures, self.cover.shape[::-1]))
        size = page.size_at(PAPER_DPI / INCH * (1 + page.tints.any()))
        ground = scaled(page.ground, size)
        self.paper = (
            _filled(self.seen * clear[..., None].astype("f"), clear.astype("f"), size, ground).round().astype("u1")
        )

    def _size(self, dpi: float) -> tuple[int, int]:
        own = self.page.pixels.shape[1::-1]
        wanted = self.page.size_at(dpi / INCH)
        return own if (abs(np.log(np.divide(wanted, own))) < AS_IT_IS).all() else wanted  # type: ignore[return-value]

    @functools.cached_property
    def _colours(self) -> np.ndarray:
        """The ink's, coarsely, or as one pixel. They give the stencil the weight that the print has in the scan."""
        size = self.page.size_at(INK_DPI / INCH)
        cover = self.cover / np.float32(255)
        behind = scaled(self.paper, cover.shape[::-1]).astype("f")
        taken = (behind - self.seen) * self.near_ink[..., None]
        colours = (scaled(self.paper, size) - _filled(taken, cover, size, np.array(255))).clip(0, 255)
        # Where the stencil is bolder than the print, that would be paler than the ink itself.
        side = max(2, round(CORE * self.page.resolution))
        weight = cover * cover * cover
        cores = np.atleast_3d(scaled(cv2.erode(self.page.pixels, np.ones((side, side))), cover.shape[::-1]))
        colours = np.minimum(colours, _filled(cores * weight[..., None], weight, size, colours))
        inked = cv2.resize(cover, size, interpolation=cv2.INTER_AREA) > 0.04
        commonest = np.median(colours[inked], 0) if inked.any() else np.zeros(colours.shape[2])
        offsets = np.atleast_3d(cv2.medianBlur((colours - commonest).astype("f"), 3))
        other = Parts(inked & ((abs(colours - commonest).mean(2) > OTHER_INK) | (np.ptp(offsets, axis=2) > OTHER_HUE)))
        other_ink = grown(other.where(other.areas > 3), 1)
        if not other_ink.any():
            return commonest.round().astype("u1").reshape(1, 1, -1)
        return np.where(other_ink[..., None], colours, commonest).round().astype("u1")

    def over(self, budget: float) -> list[Layer]:
        if not self.ink.any():
            return []
        colours = [_jpeg(self._colours, INK_QUALITY)] if self._colours.size > 3 else []
        ink = tuple(np.resize(self._colours[0, 0], 3).tolist())
        self._stencil = self._stencil or as_stencil(self.ink, ink, budget - bytes_of(*colours))
        return [self._stencil._replace(masks_next=bool(colours)), *colours]

    def under(self, grade: Grade) -> list[Layer]:
        pictures = list(self._pictures(grade))
        hidden = any(layer.box == (0, 0, 1, 1) for layer in pictures)
        around = self.paper[~spread(grown(self.pictures, COARSE), self.paper.shape[1::-1])]
        white = around.min(initial=255) > 251 and bool(pictures or self.ink.any())
        return pictures if hidden or white else [_jpeg(self.paper, PAPER_QUALITY), *pictures]

    def _pictures(self, grade: Grade) -> Iterator[Layer]:
        if not self.pictures.any():
            return
        size = self._size(min(grade.picture_dpi, INCH * self.page.resolution))
        behind = np.where(
            spread(grown(self.pictures, 1), size)[..., None], scaled(self.page.pixels, size), scaled(self.paper, size)
        )
        areas = grown(self.pictures, 1)
        boxes = np.zeros((0, 4))
        while len(found := Parts(areas, PICTURE_GAP * COARSE).boxes) != len(boxes):  # until no two boxes overlap
            boxes = found
            areas = np.logical_or.reduce([box_mask(tuple(box), areas.shape) for box in found])
        for box in (boxes * np.tile(np.divide(size, self.page.coarse_size), 2)).round().astype(int):
            layer = _jpeg(behind[box[1] : max(box[1] + 1, box[3]), box[0] : max(box[0] + 1, box[2])], grade.quality)
            yield layer._replace(box=tuple((box / np.tile(size, 2)).tolist()))

    def harms(self, under: list[Layer]) -> dict[str, np.ndarray]:
        """Of the page as it will show."""
        size = self.cover.shape[::-1]
        shown = np.full_like(self.seen, 255)
        for layer in under:
            left, top, right, bottom = np.multiply(layer.box, size * 2).round().astype(int).tolist()
            if right > left and bottom > top:
                shown[top:bottom, left:right] = scaled(decoded(layer), (right - left, bottom - top))
        colours = np.atleast_3d(cv2.resize(self._colours, size)).astype("f")
        shown = (shown + (colours - shown) * (self.cover / np.float32(255))[..., None]).round().astype("u1")
        return damage.damaged(self.seen, shown)
