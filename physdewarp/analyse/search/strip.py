"""The small grey strip on which candidates are tried."""

import copy
import math
from typing import NamedTuple

import torch
from torch import Tensor

from physdewarp.analyse.sight import PAPER
from physdewarp.analyse.spine import Layout
from physdewarp.filters import resize, sample
from physdewarp.networks.prior import CELL, DAMPING, LARGEST_SIGMA, LINE_PITCH
from physdewarp.parameters import GAMMA
from physdewarp.physics.blur import Blur
from physdewarp.physics.light import encode, fade
from physdewarp.physics.squeeze import centres
from physdewarp.physics.surface import Point, Surface
from physdewarp.priors import Candidate
from physdewarp.priors.protocol import printed
from physdewarp.scan import Side

WIDTH = 0.36  # in image heights: the gutter, and enough flat page to compare it with
TALLEST = 1500
SAMPLED_RUNS, RUN = 3, 16  # of rows of cells, for a first look


class Trial(NamedTuple):
    """A candidate and, for each of its cells, the page's point, the scan's `v` and the chance of each region."""

    candidate: Candidate
    point: Point
    v: Tensor
    regions: Tensor

    def sampled(self) -> "Trial":
        """Return only a few runs of its rows: in each part of the spine, the run that holds most print."""
        inked = (printed(self.candidate.image) * self.regions[PAPER]).sum(1)
        if len(inked) <= SAMPLED_RUNS * RUN:
            return self
        parts = torch.arange(len(inked), device=inked.device).tensor_split(SAMPLED_RUNS)
        runs = (part.unfold(0, RUN, 1) for part in parts)
        cells = torch.cat([options[inked[options].sum(1).argmax()] for options in runs])
        pixels = (CELL * cells[:, None] + torch.arange(CELL, device=inked.device)).flatten()
        image, sigma, blurred, paper, pitch = self.candidate
        candidate = Candidate(image[:, :, pixels], sigma[:, :, pixels], blurred[:, :, pixels], paper[cells], pitch)
        point = Point(*(values.expand_as(self.v)[:, cells] for values in self.point))
        return Trial(candidate, point, self.v[:, cells], self.regions[:, cells])


def _blur(surface: Surface, sigma: Tensor) -> Blur:
    return Blur(sigma, surface.terms["disc"], surface.terms["astigmatism"])


class Strip:
    """The gutter and some flat page in the spine's frame: linear light, paper at 1, print at the prior's size."""

    def __init__(self, layout: Layout, side: Side, pitch: float, width: float = WIDTH) -> None:
        scan = layout.scan
        self.layout, self.side = layout, side
        tall = scan.height * scan.aspect
        self.zoom = min(LINE_PITCH / pitch, 1.15, TALLEST / tall)
        self.pitch = pitch * self.zoom
        self.rows = max(4, round(tall * self.zoom / CELL)) * CELL
        self.columns = max(4, int(min(width * tall, side.room(scan.width)) * self.zoom / CELL)) * CELL
        self.span = side.span(self.columns / self.zoom, scan.width)
        self.u = centres(self.columns, layout.regions)[None, None] / self.zoom
        self.v = centres(self.rows, layout.regions)[None, :, None] / self.rows - 0.5
        self._cell_v = centres(self.rows // CELL, layout.regions)[None, :, None] / (self.rows // CELL) - 0.5

    def load(self, light: Tensor, paper: Tensor | float) -> None:
        """`light` is the scan's columns in `span`. `paper` is its brightness at (`u`, `v`)."""
        small = resize(light, self.rows, light.shape[-1] * self.zoom, "bicubic" if self.zoom < 0.9 else "bilinear")
        x, y = self.side.to_scan(self.u, self.v)
        x = (x - self.span[0]) * (small.shape[-1] / light.shape[-1])
        self.light = sample(small, x, y * (self.rows / light.shape[-2])) / paper

    def lit(self, surface: Surface) -> "Strip":
        """With that page's shadow taken out."""
        shade = surface.log_shade(surface.under_scan(self.u, self._cell_v), self._cell_v).exp()
        other = copy.copy(self)
        other.light = self.light / resize(shade[:, None], self.rows, self.columns)
        return other

    def _sigma(self, surface: Surface, point: Point) -> Tensor:
        sigma = (surface.sigma(point.z) * self.zoom).clamp(max=LARGEST_SIGMA)
        return resize(sigma[:, None], self.rows, sigma.shape[-1])

    def trial(self, surface: Surface, widen: float = 1.0, deblur: bool = True) -> Trial:
        """The strip restored by `surface`, and then made `widen` times as wide."""
        v, scan = self._cell_v, self.layout.scan
        under = surface.under_scan(self.u, v)
        faded, sigma = self.light, self._sigma(surface, under)
        if float(surface.terms["veil"]) > 0:
            contrast = torch.exp(surface.terms["veil"] * surface.log_shade(under, v))[:, None]
            faded = fade(faded, 1 / resize(contrast, self.rows, self.columns))
        layers = [_blur(surface, sigma).inverse(faded, DAMPING), faded] if deblur and sigma.max() > 0.2 else [faded]

        flattened = min(self.columns + float(surface.lost_width) * self.zoom, 2 * self.columns)
        width = math.floor(widen * flattened / CELL) * CELL
        point = surface.on_page(centres(width, v)[None, None] / (self.zoom * widen), v)
        u, shift = resize(torch.stack([point.u, surface.seen_at(v, point.z) - v], 1), self.rows, width).unbind(1)
        both = sample(torch.cat(layers, 1), u * self.zoom, (self.v + shift + 0.5) * self.rows)

        cells = surface.on_page(centres(width // CELL, v)[None, None] * (CELL / (self.zoom * widen)), v)
        seen = surface.seen_at(v, cells.z)
        x, y = self.side.to_scan(cells.u, seen)
        inside = (x > 0) & (x < scan.width) & (y > 0) & (y < scan.height) & (cells.u > 0)
        regions = self.layout.regions_at(x, y)[0] * inside
        image = encode(both[:, :1], GAMMA)
        candidate = Candidate(image, self._sigma(surface, point), both[:, -1:], regions[PAPER], self.pitch)
        return Trial(candidate, cells, seen, regions)
