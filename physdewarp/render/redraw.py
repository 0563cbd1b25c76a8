"""Draw a tilted page straight from the lit scan, so that its squeeze and its tilt cost one resampling."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from physdewarp.filters import fill_rows, over_sparse_rows, row_chunks
from physdewarp.findings import Box
from physdewarp.physics.squeeze import centres, sample
from physdewarp.render.flatten import Flattening, Source
from physdewarp.scan import Scan

Sharpen = Callable[[np.ndarray, Source], list[Box]]


def affine(matrix: np.ndarray, then: Source | None = None) -> Source:
    (a, b, c), (d, e, f) = matrix[:2].tolist()

    def source(x: Tensor, y: Tensor) -> tuple[Tensor, Tensor]:
        moved = a * x + b * y + c, d * x + e * y + f
        return then(*moved) if then else moved

    return source


def resampled(scan: Scan, source: Source, size: tuple[int, int], one_bit: bool) -> np.ndarray:
    """An image of `size` whose pixels come from where `source` says. With `one_bit`, every grey is decided."""
    result, like = (
        Scan(np.empty((size[1], size[0], scan.channels), scan.pixels.dtype)),
        torch.zeros(1, device=scan.device),
    )
    points = over_sparse_rows(lambda y: torch.stack(source(centres(size[0], like)[None, None], y), 1), size[1], like)
    for rows, sparse in row_chunks(size[1]):
        x, y = fill_rows(points[0, :, sparse], len(result.pixels[rows]))
        top = min(max(0, int(y.min()) - 3), scan.height - 1)
        left = min(max(0, int(x.min()) - 3), scan.width - 1)
        lines = Scan(scan.pixels[top : max(top + 1, int(y.max()) + 4)], device=scan.device)
        band = lines.columns(left, max(left + 1, int(x.max()) + 4))
        values = sample(band, x[None] - left, y[None] - top, "bilinear" if one_bit else "bicubic")
        result.store(rows, 0, (values >= 0.5).float() if one_bit else values)
    return result.pixels


@dataclass(frozen=True)
class Redraw:
    """All in the frame in which the spine is vertical."""

    lit: Scan
    flattening: Flattening
    sharpen: Sharpen | None  # works in place, and gives the doubtful boxes

    def window(self, back: np.ndarray, size: tuple[int, int]) -> tuple[np.ndarray, list[Box]]:
        """The page that the affine map `back` takes into the flattened scan, and its doubtful boxes."""
        source = affine(back, self.flattening.source)
        pixels = resampled(self.lit, source, size, self.flattening.layout.scan.one_bit)
        return pixels, self.sharpen(pixels, source) if self.sharpen else []
