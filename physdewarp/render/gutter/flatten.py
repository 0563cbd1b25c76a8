"""Undo the squeeze and the lens in one resampling. The flat parts only slide apart, by whole pixels."""

import math

import numpy as np
import torch
from torch import Tensor

from physdewarp.analyse.spine import Layout
from physdewarp.physics.surface import Surface
from physdewarp.resample import decided, resampled
from physdewarp.scan import Scan

STILL = 0.08  # a movement, in pixels, too small to make


class Flattening:
    """Where each pixel of the result comes from. `surfaces` holds the sides, by sign, that are to be flattened."""

    def __init__(self, layout: Layout, surfaces: dict[int, Surface]) -> None:
        self.layout, self.surfaces = layout, surfaces
        growth = {sign: self._growth(sign) if sign in surfaces else 0 for sign in (-1, 1)}
        self.added = growth[-1] + growth[1]
        self.spine = layout.x + growth[-1]
        spans = [layout.side(sign).span(self._reach(sign), layout.scan.width) for sign in (-1, 1)]
        self.span = (spans[0][0], spans[1][1])  # of the scan's columns that move

    def _rows(self) -> Tensor:
        return torch.linspace(-0.5, 0.5, 9, device=self.layout.scan.device)[None, :, None]

    def _growth(self, sign: int) -> int:
        """Enough columns for the paper nearest the spine, in the row that needs most."""
        scan = self.layout.scan
        surface = self.surfaces[sign]
        v = self._rows()
        edge = torch.full_like(v, 0 if sign > 0 else scan.width)
        u = self.layout.side(sign).to_book(edge, (v + 0.5) * scan.height)[0].clamp(min=0)
        return round(float((u + surface.lost_width - surface.under_scan(u, v).s).max()) / math.cos(self.layout.skew))

    def _reach(self, sign: int) -> float:
        if sign not in self.surfaces:
            return 0.0
        surface = self.surfaces[sign]
        v = self._rows()
        u = torch.arange(0, max(1, self.layout.side(sign).room(self.layout.scan.width)), 2, device=v.device)[None, None]
        point = surface.under_scan(u, v)
        moves = (u + surface.lost_width - point.s).abs() + (
            surface.seen_at(v, point.z) - v
        ).abs() * self.layout.scan.height
        return float((u * (moves > STILL)).max()) + 2

    def of(self, scan: Scan, one_bit: bool | None = None) -> np.ndarray:
        """`scan` flattened and no more. With `one_bit`, which is its own by default, every grey is decided."""
        one_bit = scan.one_bit if one_bit is None else one_bit
        parts = [scan.pixels]
        first, last = self.span
        if self.surfaces:
            size = (last - first + self.added, scan.height)
            moved = resampled(scan, lambda x, y: self.source(x + first, y), size, one_bit)
            parts = [scan.pixels[:, :first], moved, scan.pixels[:, last:]]
        pixels = np.concatenate(parts, 1)
        return decided(pixels, scan.white) if one_bit else pixels

    def _on_right(self, x: Tensor, y: Tensor) -> Tensor:
        return x >= self.spine + math.tan(self.layout.skew) * (y - self.layout.scan.height / 2)

    def source(self, x: Tensor, y: Tensor) -> tuple[Tensor, Tensor]:
        """Points (1, rows, columns) of the result, in the scan."""
        right = self._on_right(x, y)
        sides = [self._shift(sign, x - self.added * (sign > 0), y) for sign in (1, -1) if (right == (sign > 0)).any()]
        shift = torch.where(right[:, None], sides[0], sides[-1])
        return x - self.added * right + shift[:, 0], y + shift[:, 1]

    def _shift(self, sign: int, x: Tensor, y: Tensor) -> Tensor:
        """From where a point would be, were the page flat, to where the scan shows it: (1, 2, rows, columns)."""
        side = self.layout.side(sign)
        u, v = side.to_book(x, y)
        if sign in self.surfaces:
            surface = self.surfaces[sign]
            point = surface.on_page(u + surface.lost_width, v)
            u, v = point.u.clamp(min=0.5), surface.seen_at(v, point.z)
        source = side.to_scan(u, v)
        return torch.stack([source[0] - x, source[1] - y], 1)

    def move(self, points: np.ndarray) -> np.ndarray:
        """Points (N, 2) of the scan, in the result."""
        x, y = torch.tensor(points, dtype=torch.float32, device=self.layout.scan.device).T[:, None, None]
        moved = torch.zeros_like(torch.stack([x, y]))
        for sign in (-1, 1):
            side = self.layout.side(sign)
            u, v = side.to_book(x, y)
            mine = u >= 0
            if sign in self.surfaces:
                point = self.surfaces[sign].under_scan(u, v)
                u, v = point.s - self.surfaces[sign].lost_width, self.surfaces[sign].printed_at(v, point.z)
            flat_x, flat_y = side.to_scan(u, v)
            moved = torch.where(mine, torch.stack([flat_x + (self.added if sign > 0 else 0), flat_y]), moved)
        return moved[:, 0, 0].T.cpu().numpy()
