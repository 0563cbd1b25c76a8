"""Whether two renderings of a page look alike, in colour and in fine detail. Cheap enough for every page."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from PIL import Image

from physdewarp.attention import Box

CELL = 24  # pixels over which colour is averaged: enough to hide dither, and a shift of a few pixels
LIGHTER_OR_DARKER, OTHER_HUE = 28, 14  # in grey levels, outside the range of the cells around
STRAY_CELLS = 2
TILE, TILES = 64, 5  # pixels to a side of each sample of detail, and samples to a side of the page
BUSY = 3.0  # mean step between pixels, in grey levels, above which a sample holds detail
DETAIL = (0.7, 3.0)  # the least and most of that step that the other rendering may have
FEWEST_BUSY = 4  # samples; in fewer, one shifted edge would decide


@dataclass(frozen=True)
class Look:
    """The colour of each cell, (rows, columns, 3), and samples of the page, perhaps finer than its pixels."""

    cells: np.ndarray
    samples: list[Image.Image]

    @classmethod
    def of(cls, image: Image.Image) -> "Look":
        return cls.sampled(image.size, image, image.crop)

    @classmethod
    def sampled(cls, size: tuple[int, int], overview: Image.Image, window: Callable[[Box], Image.Image]) -> "Look":
        """Of a page of `size`, from an `overview` at any scale and a function that shows a box of it closely."""
        grid = (max(3, size[0] // CELL), max(3, size[1] // CELL))
        cells = overview.resize(grid, Image.Resampling.BILINEAR, reducing_gap=4).convert("RGB")
        lefts, tops = (np.linspace(0, max(0, side - TILE), TILES + 2)[1:-1].astype(int).tolist() for side in size)
        boxes = [(x, y, min(x + TILE, size[0]), min(y + TILE, size[1])) for y in tops for x in lefts]
        return cls(np.asarray(cells, np.float32), [window(box).convert("L") for box in boxes])


def unlikeness(expected: Look, actual: Look) -> str | None:
    """How `actual` differs, or None if nobody would tell the two apart."""
    if expected.cells.shape != actual.cells.shape:
        return "size"
    if max(_cells_off(expected.cells, actual.cells), _cells_off(actual.cells, expected.cells)) > STRAY_CELLS:
        return "tone or colour"
    return None if DETAIL[0] <= detail_kept(expected, actual) <= DETAIL[1] else "fine detail"


def _cells_off(cells: np.ndarray, others: np.ndarray) -> int:
    def opponent(colours: np.ndarray) -> np.ndarray:
        grey = colours.mean(2, keepdims=True)
        return np.concatenate([grey / LIGHTER_OR_DARKER, (colours - grey) / OTHER_HUE], 2)

    # The outermost cells are only neighbours: renderers round an image's edge differently.
    values = opponent(cells)[1:-1, 1:-1]
    rows, columns = cells.shape[:2]
    around = opponent(others)
    shifts = [around[y : rows - 2 + y, x : columns - 2 + x] for y in range(3) for x in range(3)]
    return int(((values < np.minimum.reduce(shifts) - 1) | (values > np.maximum.reduce(shifts) + 1)).any(2).sum())


def detail_kept(expected: Look, actual: Look) -> float:
    """The median ratio of the steps between pixels, over the samples in which either shows something."""
    ratios = []
    for wanted, seen in zip(expected.samples, actual.samples, strict=True):
        steps = _step(wanted), _step(seen.resize(wanted.size, Image.Resampling.BICUBIC))
        if max(steps) > BUSY:
            ratios.append((steps[1] + 1) / (steps[0] + 1))
    return float(np.median(ratios)) if len(ratios) >= FEWEST_BUSY else 1.0


def _step(sample: Image.Image) -> float:
    """Not squared, so that an edge counts the same however it is interpolated."""
    values = np.asarray(sample, np.float32)
    return float(sum(abs(np.diff(values, axis=axis)).sum() for axis in (0, 1)) / values.size)
