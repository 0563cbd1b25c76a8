"""The small grey strip on which candidates are tried."""

import math

import torch
from torch import Tensor

from physdewarp.estimate.spine import Layout
from physdewarp.filters import box, odd, resize
from physdewarp.networks.prior import CELL, DAMPING, LINE_PITCH
from physdewarp.physics.blur import Blur
from physdewarp.physics.light import encode, fade
from physdewarp.physics.squeeze import centres, sample
from physdewarp.physics.surface import Point, Surface
from physdewarp.priors import Candidate
from physdewarp.scan import Side, luma

WIDTH = 0.36  # in image heights: the gutter, and enough flat page to compare it with
TYPICAL_LINES = 45
TALLEST = 1500


def line_pitch(layout: Layout, side: Side) -> float:
    """Pixels from line to line, by the autocorrelation of narrow columns, or a typical value if there are no lines."""
    scan, step = layout.scan, layout.scan.reduction
    rows, typical = scan.height // step, scan.height * scan.aspect / TYPICAL_LINES
    if rows < 200:
        return typical
    u = torch.linspace(0.15, 0.8, 160, device=scan.device) * min(side.room(scan.width), 0.7 * scan.height)
    x, y = side.to_scan(u[None, None], centres(rows, u)[None, :, None] / rows - 0.5)
    columns = luma(sample(scan.preview, x / step, y / step, "nearest")).unflatten(-1, (10, 16)).mean(-1)
    lines = (columns - box(columns, odd(rows / 20), 1)).clamp(-0.2, 0.2)
    lines = (lines * (layout.regions_at(x[..., 8::16], y[..., 8::16])[:, :1] > 0.5))[0, 0]
    correlation = torch.fft.irfft(torch.fft.rfft(lines, 2 * rows, 0).abs().square().sum(1))[: rows // 14]
    correlation = correlation / correlation[0].clamp(min=1e-9)
    middle = correlation[1:-1]
    rise = middle - correlation.cummin(0).values[1:-1]
    peaks = (middle > correlation[:-2]) & (middle >= correlation[2:]) & (middle > 0.1) & (rise > 0.25)
    peaks[: rows // 130] = False
    if not peaks.any():
        return typical
    lag = int((peaks & (middle > 0.7 * middle[peaks].max())).nonzero()[0]) + 1
    before, at, after = correlation[lag - 1 : lag + 2].tolist()
    return (lag + 0.5 * (before - after) / (before - 2 * at + after)) * step * scan.height / (rows * step) * scan.aspect


class Strip:
    """The gutter and some flat page in the spine's frame: linear light, paper at 1, print at the prior's size."""

    def __init__(self, layout: Layout, side: Side, pitch: float) -> None:
        scan = layout.scan
        self.layout, self.side = layout, side
        tall = scan.height * scan.aspect
        self.zoom = min(LINE_PITCH / pitch, 1.15, TALLEST / tall)
        self.pitch = pitch * self.zoom
        self.rows = max(4, round(tall * self.zoom / CELL)) * CELL
        self.columns = max(4, int(min(WIDTH * tall, side.room(scan.width)) * self.zoom / CELL)) * CELL
        self.span = side.span(self.columns / self.zoom, scan.width)
        self.u = centres(self.columns, layout.regions)[None, None] / self.zoom
        self.v = centres(self.rows, layout.regions)[None, :, None] / self.rows - 0.5

    def load(self, light: Tensor, paper: Tensor | float) -> None:
        """`light` is the scan's columns in `span`, and `paper` the brightness of paper at (`u`, `v`)."""
        small = resize(light, self.rows, light.shape[-1] * self.zoom, "bicubic" if self.zoom < 0.9 else "bilinear")
        x, y = self.side.to_scan(self.u, self.v)
        x = (x - self.span[0]) * (small.shape[-1] / light.shape[-1])
        self.light = sample(small, x, y * (self.rows / light.shape[-2])) / paper

    def candidate(self, surface: Surface) -> tuple[Candidate, Point, Tensor]:
        """The strip restored by `surface`, and the page's point and scan's `v` in each of its cells."""
        v = self.v[:, CELL // 2 :: CELL]
        under = surface.under_scan(self.u, v)
        sigma = (surface.sigma(under.z) * self.zoom).clamp(max=4.5)[:, None]
        light = self.light
        if float(surface.terms["veil"]) > 0:
            contrast = torch.exp(surface.terms["veil"] * surface.log_shade(under, v))[:, None]
            light = fade(light, 1 / resize(contrast, self.rows, self.columns))
        if float(sigma.max()) > 0.2:
            light = Blur(resize(sigma, self.rows, self.columns), surface.terms["disc"].flatten()).inverse(
                light, DAMPING
            )

        width = min(self.columns + math.floor(float(surface.lost_width) * self.zoom), 2 * self.columns) // CELL * CELL
        point = surface.on_page(centres(width, v)[None, None] / self.zoom, v)
        shift = surface.seen_at(v, point.z) - v
        fields = torch.stack([point.u, shift, (surface.sigma(point.z) * self.zoom).clamp(max=4.5)], 1)
        u, moved, undone = resize(fields, self.rows, width).unbind(1)
        image = encode(sample(light, u * self.zoom, (self.v + moved + 0.5) * self.rows), 2.2)
        cells = (..., slice(CELL // 2, None, CELL))
        in_cells = Point(*(values.expand_as(shift)[cells] for values in point))
        return Candidate(image, undone[:, None], self.pitch), in_cells, (v + shift)[cells]
