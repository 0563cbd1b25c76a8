"""Whether two renderings of a page look alike, in colour and in fine detail. Cheap enough for every page."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from PIL import Image

from physdewarp.findings import Box

CELL = 24  # pixels over which colour is averaged: enough to hide dither, and a shift of a few pixels
LIGHTER_OR_DARKER, OTHER_HUE = 28, 14  # in grey levels, outside the range of the cells around
STRAY_CELLS = 2
TILE, TILES = 64, 5  # pixels to a side of each sample of detail, and samples to a side of the page
BUSY = 3.0  # RMS step between pixels, in grey levels, above which a sample holds detail
DETAIL = (0.62, 2.0)  # the least and most of that step that the other rendering may have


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
        grid = (max(1, size[0] // CELL), max(1, size[1] // CELL))
        cells = overview.resize(grid, Image.Resampling.BOX, reducing_gap=2).convert("RGB")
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

    around = sliding_window_view(np.pad(opponent(others), ((1, 1), (1, 1), (0, 0)), "edge"), (3, 3), (0, 1))
    shifts = [around[..., row, column] for row in range(3) for column in range(3)]
    values = opponent(cells)
    return int(((values < np.minimum.reduce(shifts) - 1) | (values > np.maximum.reduce(shifts) + 1)).any(2).sum())


def detail_kept(expected: Look, actual: Look) -> float:
    """The median ratio of the steps between pixels, over the samples in which either shows something."""
    ratios = []
    for wanted, seen in zip(expected.samples, actual.samples, strict=True):
        steps = _step(wanted), _step(seen.resize(wanted.size, Image.Resampling.BICUBIC))
        if max(steps) > BUSY:
            ratios.append((steps[1] + 1) / (steps[0] + 1))
    return float(np.median(ratios)) if ratios else 1.0


def _step(sample: Image.Image) -> float:
    values = np.asarray(sample, np.float32)
    return float(np.sqrt(sum((np.diff(values, axis=axis) ** 2).sum() for axis in (0, 1)) / values.size))
