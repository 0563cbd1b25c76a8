"""The values that pass from one stage of the pipeline to the next."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from physdewarp.estimate.cut import Count
from physdewarp.estimate.paper import Paper
from physdewarp.estimate.search import Estimate
from physdewarp.estimate.spine import Layout
from physdewarp.estimate.strays import Stray
from physdewarp.estimate.upright import Votes
from physdewarp.findings import HORIZONTAL, Findings
from physdewarp.finish.frames import Placement
from physdewarp.finish.separation import Contents
from physdewarp.finish.windows import apply
from physdewarp.page_size import ASSUMED_DPI
from physdewarp.render.copies import Cleared
from physdewarp.render.flatten import Flattening
from physdewarp.render.redraw import Redraw


@dataclass(frozen=True)
class Page:
    """`pixels` is (H, W, C); channels after the first `colours`, such as alpha, only move with the picture."""

    pixels: np.ndarray
    colours: int
    aspect: float = 1.0
    dpi: tuple[float, float] | None = None

    @functools.cached_property
    def picture(self) -> np.ndarray:
        """The colour channels, or one of them if all are the same."""
        picture = self.pixels[..., : self.colours]
        grey = self.colours == 3 and all((part[..., :1] == part).all() for part in (picture[::32, ::4], picture))
        return picture[..., :1] if grey else picture

    def with_all_channels(self, picture: np.ndarray, others: np.ndarray | None) -> np.ndarray:
        pixels = picture.repeat(self.colours, 2) if picture.shape[2] < self.colours else picture
        return pixels if others is None else np.concatenate([pixels, others], 2)

    @property
    def others(self) -> np.ndarray | None:
        return self.pixels[..., self.colours :] if self.pixels.shape[2] > self.colours else None


@dataclass(frozen=True)
class Book:
    """Where a book lies, and what can be measured of each side without a model. Keys are the sides' signs."""

    layout: Layout
    paper: dict[int, Paper]
    pitch: dict[int, float]
    cleared: Cleared | None  # if the shadow is a copier's dots or band, which no gain can lift
    votes: Votes | None
    creased: bool = False  # one flat sheet, whose fold casts a shadow but squeezes nothing


class Survey(NamedTuple):
    """A page's findings, with the evidence that a whole book can pool."""

    findings: Findings
    estimates: dict[int, Estimate]
    spine_chance: float
    copied: bool
    votes: Votes | None = None
    pages: Count | None = None
    strays: tuple[Stray, ...] = ()
    size: tuple[int, int] = (0, 0)


@dataclass(frozen=True)
class Piece:
    """An output page, and the affine map (3, 3) to it from the whole restored scan."""

    pixels: np.ndarray
    transform: np.ndarray = field(default_factory=lambda: np.eye(3))
    placement: Placement | None = None  # of its print, if it was cropped
    dpi: tuple[float, ...] = (ASSUMED_DPI, ASSUMED_DPI)
    one_bit: bool = False
    colour: str = "keep"
    contents: Callable[[], Contents] | None = None  # asks the sheet network, which few pages need

    @property
    def size(self) -> tuple[int, int]:
        return self.pixels.shape[1], self.pixels.shape[0]


@dataclass(frozen=True)
class Restored:
    whole: np.ndarray  # before it is finished. With a `redraw` it is not yet sharpened: see `in_one_piece`
    findings: Findings
    flattening: Flattening | None = None
    gutter: tuple[int, int] = (0, 0)  # the scan's columns, or rows, that were worked on
    redraw: Redraw | None = None
    copied: bool = False  # so its shadow was cleared, and it was neither lit nor sharpened
    pieces: list[Piece] = field(default_factory=list)  # the output pages, once finished, less the blank ones
    backward: bool = False  # the right or lower page of the scan comes first

    @property
    def changed(self) -> bool:
        return self.findings.status == "restored"

    @property
    def horizontal(self) -> bool:
        return self.findings.spine in HORIZONTAL

    @torch.inference_mode()
    def in_one_piece(self) -> np.ndarray:
        """The whole scan, fully restored."""
        if not self.redraw or not self.redraw.sharpen:
            return self.whole
        whole, channels = self.whole.copy(), self.redraw.lit.channels
        upright = whole.swapaxes(0, 1) if self.horizontal else whole
        picture = np.ascontiguousarray(upright[..., :channels])
        self.redraw.sharpen(picture, self.redraw.flattening.source)
        upright[..., : 3 if whole.shape[2] >= 3 else 1] = picture
        return whole

    def outer_parts(self, scan: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
        """Each page's outer part, beyond all that was to be moved or lit, in the `scan` and in the result."""
        before, after = (pixels.swapaxes(0, 1) if self.horizontal else pixels for pixels in (scan, self.whole))
        start, stop = self.gutter
        parts = [
            (before[:, :start], after[:, :start]),
            (before[:, stop:], after[:, stop + after.shape[1] - before.shape[1] :]),
        ]
        return [pair for pair in parts if pair[0].size]

    def move(self, points: np.ndarray, piece: Piece | None = None) -> np.ndarray:
        """Points (N, 2) of the scan, in one of the output pages or else in the whole."""
        if self.flattening and len(points):
            order = [1, 0] if self.horizontal else [0, 1]
            points = self.flattening.move(points[:, order])[:, order]
        return apply(piece.transform, points) if piece else points

    def source(self, x: Tensor, y: Tensor) -> tuple[Tensor, Tensor]:
        """Points (1, rows, columns) of the whole, in the scan."""
        if not self.flattening:
            return x, y
        return self.flattening.source(y, x)[::-1] if self.horizontal else self.flattening.source(x, y)
