"""Measure how bright bare paper is across the gutter, and fit a smooth field to it.

Only paper is measured, and the field is carried across pictures and panels, so they keep their tones.
"""

from dataclasses import dataclass

import torch
from torch import Tensor

from physdewarp.estimate.spine import Layout
from physdewarp.filters import box, dilate, erode, odd, ramp
from physdewarp.networks.layout import PAPER
from physdewarp.physics.squeeze import centres, sample
from physdewarp.scan import Side, luma

BANDS, BINS, KNOTS = 44, 56, 12
FARTHEST = 0.6  # from the spine, in image heights
SPACING = 2.0  # bins widen as this power, to follow the crease closely


@dataclass(frozen=True)
class Paper:
    """Log pixel values of the brightest paper in each cell, (C, BANDS, BINS), and how sure it is to be paper."""

    level: Tensor
    trust: Tensor
    extent: float  # of the bins from the spine, in pixels
    noise: float  # of a preview pixel

    @property
    def u(self) -> Tensor:
        return (self.extent * (centres(BINS, self.level) / BINS) ** SPACING)[None, None]

    @property
    def v(self) -> Tensor:
        return (centres(BANDS, self.level) / BANDS - 0.5)[None, :, None]

    def lookup(self, cells: Tensor, u: Tensor, v: Tensor) -> Tensor:
        """Values given for each cell, (C, BANDS, BINS), at any points: (1, C, H, W)."""
        column = (u.clamp(min=0) / self.extent).sqrt() * BINS
        return sample(cells[None], column, (v + 0.5) * BANDS, "bilinear")


@dataclass(frozen=True)
class Field:
    """level ≈ flat + expected + rest, in log pixel values."""

    flat: Tensor  # (C, BANDS, 1), paper on the glass
    rest: Tensor  # (C, BANDS, BINS), what the expected shadow leaves unexplained
    weight: Tensor  # (BANDS, BINS), near 1 in the cells that proved to be paper

    @property
    def clipped(self) -> Tensor:
        """(C,) whether flat paper is pure white."""
        return self.flat.mean((1, 2)) > -0.008


def measure_paper(layout: Layout, side: Side) -> Paper:
    scan, step = layout.scan, layout.scan.reduction
    extent = max(4.0, min(side.room(scan.width), FARTHEST * scan.height * scan.aspect))
    rows = max(4, round(scan.height / step / BANDS))
    paper = Paper(scan.preview.new_zeros(1), scan.preview.new_zeros(1), extent, 0.0)
    u = extent * (centres(4 * BINS, scan.preview)[None, None] / (4 * BINS)) ** SPACING
    x, y = side.to_scan(u, centres(BANDS * rows, u)[None, :, None] / (BANDS * rows) - 0.5)
    strip = sample(scan.preview, x / step, y / step, "bilinear")
    noise = 1.05 * float(luma(strip)[..., ::2, ::4].diff(dim=-2).abs().flatten().quantile(0.4) / 0.78)
    strip = box(strip, odd(rows / 4) if scan.one_bit else 3, 1)[0].unflatten(1, (BANDS, rows))

    grey = luma(strip[None].flatten(2, 3))[0, 0].unflatten(0, (BANDS, rows))
    brightest = grey.topk(max(1, rows // (2 if scan.one_bit else 8)), 1).values.mean(1, keepdim=True)
    # Everything within the noise of the brightest counts, or noise itself would be taken for brightness.
    bright = (grey >= brightest - 0.004 - 2 * noise).float()
    level = ((strip * bright).sum(2) / bright.sum(1).clamp(min=1)).clamp(min=0.015).log()
    # Rules and stems along the spine hide the paper; only the crease itself may be a narrow valley.
    closed = erode(dilate(level[None], 1, 15), 1, 15)[0]
    hidden = ((closed - level).mean(0) > 0.04) & (u[0] > 0.012 * scan.height)
    level = torch.where(hidden, closed, level).unflatten(-1, (BINS, 4)).mean(-1)

    x, y = side.to_scan(paper.u, paper.v)
    inside = (x > 0) & (x < scan.width) & (y > 0) & (y < scan.height)
    trust = ramp(layout.regions_at(x, y)[0, PAPER], 0.3, 0.8) * inside[0]
    return Paper(level, trust, extent, noise)


def fit_field(paper: Paper, expected: Tensor | None = None, flat: Tensor | None = None) -> Field:
    """The smooth upper envelope of the paper's brightness. With no paper in sight, it is as `expected`."""
    level = paper.level if expected is None else paper.level - expected
    flat = _flat_level(paper, level) if flat is None else flat
    level = level - flat
    along = (1 - ((paper.v[0] + 0.5) * (KNOTS - 1) - torch.arange(KNOTS, device=level.device)).abs()).clamp(min=0)
    stiffness = _stiffness(level, 1e-5 if expected is None else 2e-3)
    # Paper is the brightest thing at each distance from the spine, so the brighter cells start the fit.
    grey = level.mean(0)
    brightest = grey.masked_fill(paper.trust < 0.5, -9).amax(0)
    tolerance = 0.06 + 0.6 * (paper.level - flat).mean(0).masked_fill(paper.trust < 0.5, -9).amax(0).abs().clamp(max=1)
    weight = paper.trust / (1 + ((brightest - grey).clamp(min=0) / tolerance) ** 4)
    for slack in (4.0, 2.0, 1.5, 1.0, 1.0):
        blocks = torch.einsum("bj,bk,bl->jkl", weight, along, along)
        pull = torch.einsum("bj,cbj,bk->jkc", weight, level, along).flatten(0, 1)
        knots = torch.linalg.solve(torch.block_diag(*blocks).double() + stiffness, pull.double()).float()
        rest = torch.einsum("jkc,bk->cbj", knots.view(BINS, KNOTS, -1), along)
        misfit = level - rest
        shadow = (rest if expected is None else rest + expected).mean(0).abs()
        scale = slack * (0.012 + 0.04 * shadow + 0.1 * torch.gradient(shadow, dim=1)[0].abs())
        darker = misfit.mean(0)
        distance = torch.where(darker < 0, darker, darker / 3) ** 2 + ((misfit - darker) ** 2).mean(0)
        weight = paper.trust / (1 + distance / scale**2) ** 2
    return Field(flat, rest, weight)


def _flat_level(paper: Paper, level: Tensor) -> Tensor:
    """Paper far from the spine: a gentle curve along it."""
    seen = (paper.trust > 0.5).any(0).nonzero()
    last = float(paper.u[0, 0, seen[-1]]) if len(seen) else paper.extent
    far = (paper.u[0, 0] > 0.5 * last) & (paper.u[0, 0] <= last)
    values, trust = level[..., far].flatten(1), paper.trust[:, far].flatten() + 1e-3
    v = paper.v[0].expand(-1, int(far.sum())).flatten()
    basis = torch.stack([torch.ones_like(v), v, v**2 - 1 / 12], 1)
    order = values.mean(0).argsort()
    typical = values[:, order[torch.searchsorted(trust[order].cumsum(0), 0.75 * trust.sum())]]
    misfit = values - typical[:, None]
    for scale in (0.05, 0.02, 0.012):
        weight = trust / (1 + (misfit**2).mean(0) / scale**2) ** 2
        normal = basis.T @ (basis * weight[:, None]) + torch.diag(v.new_tensor([1e-6, 0.1, 0.1]))
        curve = torch.linalg.solve(normal, basis.T @ ((values - typical[:, None]) * weight).T)
        misfit = values - typical[:, None] - (basis @ curve).T
    v = paper.v[0]
    return (typical + curve[0] + v * curve[1] + (v**2 - 1 / 12) * curve[2]).T[..., None].clamp(max=0)


def _stiffness(like: Tensor, shrink: float) -> Tensor:
    """Penalty on the field's curvature. It is slight at the crease, which is sharp and wanders."""
    bins, knots = (torch.eye(count, dtype=torch.float64, device=like.device) for count in (BINS, KNOTS))
    away = (centres(BINS, bins) / BINS / 0.3).clamp(max=1) ** 3
    across, along = bins.diff(n=2, dim=0) * away[1:-1, None].sqrt(), knots.diff(n=2, dim=0)
    gentle = knots.diff(dim=0)
    return (
        3 * torch.kron(across.T @ across, knots)
        + 0.01 * torch.kron(bins.diff(dim=0).T @ bins.diff(dim=0), knots)
        + torch.kron(torch.diag(0.1 + 4 * away), along.T @ along + 0.02 * gentle.T @ gentle)
        + shrink * torch.kron(bins, knots)
    )
