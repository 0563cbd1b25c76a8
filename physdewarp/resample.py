"""Move a page's pixels in their own 8 or 16 bits, by OpenCV. `physics.squeeze.sample` is its differentiable twin."""

from collections.abc import Callable

import cv2
import numpy as np
import torch
from torch import Tensor

from physdewarp.filters import ROW_STEP, sparse_rows
from physdewarp.physics.squeeze import centres
from physdewarp.scan import Scan

Source = Callable[[Tensor, Tensor], tuple[Tensor, Tensor]]  # points (1, rows, columns) of a result, in the scan
ROWS, COLUMNS = 64 * ROW_STEP, 4096  # of a tile: its maps stay in cache, and OpenCV takes no side over 32,767
REACH = 3  # pixels that an interpolation reads beyond a point


def affine(matrix: np.ndarray, then: Source | None = None) -> Source:
    (a, b, c), (d, e, f) = matrix[:2].tolist()

    def source(x: Tensor, y: Tensor) -> tuple[Tensor, Tensor]:
        moved = a * x + b * y + c, d * x + e * y + f
        return then(*moved) if then else moved

    return source


def resampled(scan: Scan, source: Source, size: tuple[int, int], one_bit: bool) -> np.ndarray:
    """An image of `size` whose pixels come from where `source` says. With `one_bit`, every grey is decided."""
    result = np.empty((size[1], size[0], scan.channels), scan.pixels.dtype)
    like = torch.zeros(1, device=scan.device)
    for left in range(0, size[0], COLUMNS):
        x = left + centres(min(COLUMNS, size[0] - left), like)[None, None]
        points = torch.cat([torch.stack(source(x, y), -1)[0] for y in sparse_rows(size[1], like).split(128, 1)])
        for top in range(0, size[1], ROWS):
            tile = result[top : top + ROWS, left : left + COLUMNS]
            sparse = points[top // ROW_STEP : (top + ROWS) // ROW_STEP + 1].cpu().numpy()
            tile[:] = _tile(scan, sparse, len(tile), one_bit)
    return result


def _tile(scan: Scan, sparse: np.ndarray, rows: int, one_bit: bool) -> np.ndarray:
    """`sparse` holds the x and y in the scan of every `ROW_STEP`th row."""
    (left, right), (top, bottom) = (
        (min(max(0, int(values.min()) - REACH), side - 1), max(1, int(values.max()) + REACH + 1))
        for values, side in ((sparse[..., 0], scan.width), (sparse[..., 1], scan.height))
    )
    flat = sparse.reshape(len(sparse), -1) - np.tile(np.array([left + 0.5, top + 0.5], "f"), sparse.shape[1])
    points = np.empty((len(flat) - 1, ROW_STEP, flat.shape[1]), np.float32)
    np.multiply(np.diff(flat, axis=0)[:, None], np.arange(ROW_STEP, dtype="f")[:, None] / ROW_STEP, out=points)
    points += flat[:-1, None]
    points = points.reshape(-1, sparse.shape[1], 2)[:rows]
    method = cv2.INTER_LINEAR if one_bit else cv2.INTER_CUBIC
    seen = scan.pixels[top:bottom, left:right]
    parts = [
        cv2.remap(seen[..., first : first + 4], points, None, method, borderMode=cv2.BORDER_REPLICATE)  # type: ignore[call-overload]
        for first in range(0, scan.channels, 4)
    ]
    tile = np.atleast_3d(parts[0]) if len(parts) == 1 else np.dstack(parts)
    if not one_bit:
        return tile.clip(0, 1) if scan.white == 1 else tile
    # Dots are moved whole. Blended, they would vanish wherever the grids are out of step, in a pattern of diamonds.
    nearest = cv2.remap(seen, points, None, cv2.INTER_NEAREST, borderMode=cv2.BORDER_REPLICATE).reshape(tile.shape)  # type: ignore[call-overload]
    np.copyto(tile, nearest, where=(nearest == 0) | (nearest == scan.white))
    return decided(tile, scan.white)


def decided(pixels: np.ndarray, white: float) -> np.ndarray:
    """Black or `white`, whichever is nearer."""
    return (pixels > pixels.dtype.type(white / 2)) * pixels.dtype.type(white)
