"""What the renderer hands on."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
import torch
from torch import Tensor

from physdewarp.render.gutter.redraw import Redraw
from physdewarp.report_entry import Findings
from physdewarp.spines import HORIZONTAL


class Remapping(Protocol):
    """The way between a scan or a photo and its flat result, with the spine upright in both."""

    def source(self, x: Tensor, y: Tensor) -> tuple[Tensor, Tensor]: ...

    def move(self, points: np.ndarray) -> np.ndarray: ...


@dataclass(frozen=True)
class Restored:
    """A whole scan with its gutter corrected, or a photo laid flat."""

    whole: np.ndarray  # with a `redraw` it is not yet sharpened: see `in_one_piece`
    findings: Findings
    flattening: Remapping | None = None
    gutter: tuple[int, int] = (0, 0)  # the scan's columns, or rows, that were worked on
    redraw: Redraw | None = None
    copied: bool = False  # so its shadow was cleared, and it was neither lit nor sharpened
    dpi: float | None = None  # of a photo, whose own tag says nothing of the paper

    @property
    def horizontal(self) -> bool:
        return self.findings.spine in HORIZONTAL

    @torch.inference_mode()
    def in_one_piece(self) -> np.ndarray:
        """The whole scan, fully restored."""
        if not self.redraw or not self.redraw.sharpen:
            return self.whole
        whole = self.whole.copy()
        channels = self.redraw.lit.channels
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

    def move(self, points: np.ndarray) -> np.ndarray:
        """Points (N, 2) of the scan, in the whole."""
        if self.flattening and len(points):
            order = [1, 0] if self.horizontal else [0, 1]
            points = self.flattening.move(points[:, order])[:, order]
        return points

    def source(self, x: Tensor, y: Tensor) -> tuple[Tensor, Tensor]:
        """Points (1, rows, columns) of the whole, in the scan."""
        if not self.flattening:
            return x, y
        return self.flattening.source(y, x)[::-1] if self.horizontal else self.flattening.source(x, y)
