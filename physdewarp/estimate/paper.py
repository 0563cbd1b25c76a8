"""Measure how bright bare paper is across the gutter, and fit a smooth field to it.

Only paper is measured, and the field is carried across pictures and panels, so they keep their tones.
"""

import functools
from dataclasses import dataclass, replace

import numpy as np
import torch
from scipy.linalg import solveh_banded
from torch import Tensor
from torch.nn.functional import pad

from physdewarp.estimate.ruling import is_ruled
from physdewarp.estimate.spine import Layout
from physdewarp.filters import box, closed, dilate, odd, ramp
from physdewarp.networks.layout import OUTSIDE, PICTURE
from physdewarp.physics.squeeze import centres, sample
from physdewarp.scan import Side, luma

BANDS, BINS, KNOTS = 44, 56, 12
FARTHEST = 0.6  # from the spine, in image heights
WHITE = -0.008  # log pixel value above which paper is clipped
INK = 0.3  # share of the paper's brightness that print takes away, at the least
RING = 5  # preview pixels within which sharpening brightens the paper beside it
FAINTEST_RING = (0.02, 0.03)  # in log pixel values; less is the bias of picking the brightest pixels
FAR = slice(round(0.62 * BINS), round(0.85 * BINS))  # the bins where a page lies flat, and has not yet ended
PLENTY, NO_PAPER = 0.3, 0.1  # shares of the cells
FEWEST_PRINTED = 0.75  # bands' worth of cells; a horizon gives less, and a paragraph more
EVEN, DARKEST_PAPER, UNSEEN_PAPER = 0.012, -0.6, -0.05  # in log pixel values
SPACING = 2.0  # bins widen as this power, to follow the crease closely


@dataclass(frozen=True)
class Paper:
    """Log pixel values of the brightest paper in each cell, (C, BANDS, BINS), and how sure it is to be paper."""

    level: Tensor
    trust: Tensor
    extent: float  # of the bins from the spine, in pixels
    noise: float  # of a preview pixel
    ruled: bool = False  # in pale ink, which must not be taken for paper

    @property
    def u(self) -> Tensor:
        return (self.extent * (centres(BINS, self.level) / BINS) ** SPACING)[None, None]

    @property
    def v(self) -> Tensor:
        return (centres(BANDS, self.level) / BANDS - 0.5)[None, :, None]

    def only_between(self, first: float, last: float) -> "Paper":
        """Trusted between those shares of the way along the spine, and nowhere else."""
        along = self.v[0] + 0.5
        return replace(self, trust=((along > first) & (along < last)).float().expand_as(self.trust))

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
        return self.flat.mean((1, 2)) > WHITE


def measure_paper(layout: Layout, side: Side) -> Paper:
    scan, step = layout.scan, layout.scan.reduction
    extent = max(4.0, min(side.room(scan.width), FARTHEST * scan.height * scan.aspect))
    rows = max(4, round(scan.height / step / BANDS))
    paper = Paper(scan.preview.new_zeros(1), scan.preview.new_zeros(1), extent, 0.0)
    u = extent * (centres(4 * BINS, scan.preview)[None, None] / (4 * BINS)) ** SPACING
    x, y = side.to_scan(u, centres(BANDS * rows, u)[None, :, None] / (BANDS * rows) - 0.5)
    strip = sample(scan.preview, x / step, y / step, "bilinear")
    noise = 1.05 * float(luma(strip)[..., ::2, ::4].diff(dim=-2).abs().flatten().quantile(0.4) / 0.78)
    strip = box(strip, odd(rows / 4) if scan.one_bit else 3, 1)
    bright = _bare(luma(strip), rows, 2 if scan.one_bit else 8, noise)
    level = ((strip[0].unflatten(1, (BANDS, rows)) * bright).sum(2) / bright.sum(1).clamp(min=1)).clamp(min=0.015).log()
    # Rules and stems along the spine hide the paper; only the crease itself may be a narrow valley.
    filled = closed(level[None], 1, 15)[0]
    hidden = ((filled - level).mean(0) > 0.04) & (u[0] > 0.012 * scan.height)
    level = torch.where(hidden, filled, level)
    if not scan.one_bit:
        rings = halo(strip, level)
        level = level - torch.where(hidden, dilate(rings[None], 1, 15)[0], rings)
    level = level.unflatten(-1, (BINS, 4)).mean(-1)

    x, y = side.to_scan(paper.u, paper.v)
    inside = (x > 0) & (x < scan.width) & (y > 0) & (y < scan.height)
    regions = layout.regions_at(x, y)[0]
    # A blank margin and a white lid look alike, so only a sure lid is ruled out.
    trust = ramp(regions[PICTURE], 0.6, 0.25) * ramp(regions[OUTSIDE], 0.85, 0.55)
    level, trust = _sort_out(level, trust, regions[PICTURE])
    paper = Paper(level, trust * inside[0], extent, noise, is_ruled(scan, side))
    shown = (paper.trust.mean() > PLENTY or even_bands(paper)) and not is_sky(paper, luma(strip), regions[PICTURE])
    return paper if scan.one_bit or shown else replace(paper, trust=0 * trust)


def is_sky(paper: Paper, grey: Tensor, picture_chance: Tensor) -> bool:
    """Whether all that looks like paper is unprinted, and lies at one end of a picture.

    Its own gradients would pass for a shadow that grows along the spine, and burn the other end.
    """
    halves = zip(paper.trust[:, : BINS // 2].chunk(2), picture_chance.chunk(2), strict=True)
    if not any(trust.mean() < NO_PAPER and chance.mean() > 0.5 for trust, chance in halves):
        return False
    cells = grey[0, 0].unflatten(0, (BANDS, -1)).unflatten(-1, (BINS, -1))
    printed = cells.amin((1, 3)) < (1 - INK) * cells.amax((1, 3))
    return float((printed * paper.trust)[:, BINS // 2 :].sum() / BINS) < FEWEST_PRINTED


def even_bands(paper: Paper) -> int:
    """How many bands are bright, and as even away from the spine as a margin is and a sky or a wall seldom is."""
    level, trusted = paper.level.mean(0)[:, FAR], (paper.trust[:, : FAR.stop] > 0.5).float().mean(1) > 0.7
    return int((trusted & (level.std(1) < EVEN) & (level.mean(1) > DARKEST_PAPER)).sum())


def _bare(grey: Tensor, rows: int, one_in: int, noise: float) -> Tensor:
    """1 on the brightest pixels of each band, (BANDS, rows, columns)."""
    grey = grey[0, 0].unflatten(0, (BANDS, rows))
    brightest = grey.topk(max(1, rows // one_in), 1).values.mean(1, keepdim=True)
    # Everything within the noise of the brightest counts, or noise itself would be taken for brightness.
    return (grey >= brightest - 0.004 - 2 * noise).float()


def halo(strip: Tensor, level: Tensor) -> Tensor:
    """How much of each cell's `level` is the white ring that a scanner's sharpening draws around print.

    It is measured on the flat part, against the paper just beyond the rings, and grows with a cell's contrast.
    """
    grey, far = luma(strip), slice(strip.shape[-1] * 2 // 3, None)
    bright = luma(level[None].exp())[0, 0]
    darkness = 1 - grey[0, 0].unflatten(0, (BANDS, -1)) / bright[:, None]
    contrast, ink = darkness.amax(1), (darkness > INK).flatten(0, 1)[None, None].float()
    beyond = ((dilate(ink, 2 * RING + 1, 3) == 0) & (dilate(ink, 6 * RING + 1, 3) > 0))[0, 0, :, far]
    printed = (contrast > INK)[:, far]
    if beyond.sum() < 200 or printed.float().mean() < 0.3:
        return torch.zeros_like(level)
    paper = strip[0, :, :, far][:, beyond].quantile(0.6, 1).clamp(min=0.015).log()
    excess = level[..., far][:, printed].median(1).values - paper
    share = (contrast / contrast[:, far][printed].median()).clamp(max=1)
    return excess[:, None, None] * ramp(excess.mean(), *FAINTEST_RING) * share * ramp(share, 0.15, 0.35)


def _sort_out(level: Tensor, trust: Tensor, picture_chance: Tensor) -> tuple[Tensor, Tensor]:
    """Sharpen the network's coarse regions with the rule that shadow is smooth and print has edges.

    A picture runs on toward the spine until it meets an edge. An evenly tinted panel shows the
    shadow as well as paper does, once its own tone is taken off.
    """
    grey, bins = level.mean(0), torch.arange(BINS, device=level.device)
    kink = pad(grey.diff(n=2, dim=1).abs(), (1, 1))
    edge = (kink > 0.07) & (bins > BINS // 6)

    def nearest_outward(mask: Tensor) -> Tensor:
        return torch.where(mask, bins, BINS).flip(1).cummin(1).values.flip(1)

    # Away from the spine, whatever is darker than the paper in its column is printed, whatever the network says.
    bare = level.masked_fill(trust < 0.5, torch.nan).nanquantile(0.8, 1, keepdim=True)
    tinted = (bare - level).amax(0) > 0.08
    picture = (picture_chance > 0.6) | (tinted & (bins >= FAR.start) & (bins < FAR.stop))
    panel = tinted[:, FAR].all(1) & (trust[:, FAR] + picture_chance[:, FAR] > 0.3).all(1)
    trust = trust * ~(picture | (nearest_outward(picture) < nearest_outward(edge)))
    # Going outward, paper only gets brighter.
    brightest = grey.masked_fill((trust < 0.5) | (bins <= BINS // 5), -9).cummax(1).values
    trust = trust * (grey > brightest - 0.12)

    tone = (level - bare)[..., FAR].median(-1, keepdim=True).values
    panel &= (level - bare - tone)[..., FAR].abs().amax((0, 2)) < 0.03
    # It must reach the spine; and clipped paper hides part of the shadow that a panel shows, so the two cannot mix.
    panel &= (nearest_outward(edge)[:, 0] >= FAR.stop) & (tone.amin((0, 2)) > -1.5) & (bare[..., FAR].mean() < WHITE)
    cells = panel[:, None] & (bins < FAR.stop)
    return torch.where(cells, level - tone, level), torch.where(cells, 0.7, trust)


def fit_field(paper: Paper, expected: Tensor | None = None, flat: Tensor | None = None) -> Field:
    """The smooth, robust fit to the paper's brightness. With no paper in sight, it is as `expected`."""
    level = paper.level if expected is None else paper.level - expected
    flat = _flat_level(paper, level) if flat is None else flat
    level = level - flat
    along = (1 - ((paper.v[0] + 0.5) * (KNOTS - 1) - torch.arange(KNOTS, device=level.device)).abs()).clamp(min=0)
    # A white lid or a stray picture stands out from the bands around it.
    grey = level.mean(0)
    nearby = pad(grey.masked_fill(paper.trust < 0.3, torch.nan).T[None], (5, 5), "reflect")[0].unfold(1, 11, 1)
    usual = nearby.nanmedian(-1).values.T.nan_to_num(0)
    weight = paper.trust / (1 + ((grey - usual) / (0.04 + 0.12 * usual.abs())) ** 4)
    # Where nothing breaks the surface, even a large departure from the fit is shadow.
    bumps = pad(grey.diff(n=2, dim=0).abs(), (0, 0, 1, 1)) + pad(grey.diff(n=2, dim=1).abs(), (1, 1))
    leeway = 1 + 2.5 * ramp(dilate(bumps[None, None], 5, 3)[0, 0], 0.07, 0.03)
    weight = weight * (0.05 + 0.95 * ramp(bumps, 0.2, 0.08).clamp(min=(paper.u[0] < 0.02 * paper.extent).float()))
    for slack in (3.0, 1.5, 1.0, 1.0):
        blocks = torch.einsum("bj,bk,bl->jkl", weight, along, along)
        pull = torch.einsum("bj,cbj,bk->jkc", weight, level, along).flatten(0, 1)
        knots = _solve(blocks, pull, 1e-5 if expected is None else 2e-3)
        rest = torch.einsum("jkc,bk->cbj", knots.view(BINS, KNOTS, -1), along)
        misfit = level - rest
        shadow = (rest if expected is None else rest + expected).mean(0).abs()
        scale = slack * leeway * (0.012 + 0.04 * shadow + 0.1 * torch.gradient(shadow, dim=1)[0].abs())
        darker = misfit.mean(0)
        distance = torch.where(darker < 0, darker, darker / 1.5) ** 2 + ((misfit - darker) ** 2).mean(0)
        weight = paper.trust / (1 + distance / scale**2) ** 2
    return Field(flat, rest, weight)


def _flat_level(paper: Paper, level: Tensor) -> Tensor:
    """Paper far from the spine: a gentle curve along it."""
    if not paper.trust.any():
        return torch.full_like(level[..., :1], UNSEEN_PAPER)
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


def _solve(blocks: Tensor, pull: Tensor, shrink: float) -> Tensor:
    """The normal equations, which are banded: `blocks` (BINS, KNOTS, KNOTS) couple only neighbouring knots."""
    bands, data = _stiffness().copy(), blocks.cpu().numpy()
    bands[0] += data.diagonal(0, 1, 2).ravel() + shrink
    bands[1] += np.pad(data.diagonal(1, 1, 2), ((0, 0), (0, 1))).ravel()
    return torch.from_numpy(solveh_banded(bands, pull.cpu().numpy(), lower=True, check_finite=False)).to(pull)


@functools.cache
def _stiffness() -> np.ndarray:
    """Lower diagonals of the penalty on curvature. It is slight at the crease, which is sharp and wanders."""
    bins, knots = np.eye(BINS), np.eye(KNOTS)
    away = np.minimum((np.arange(BINS) + 0.5) / BINS / 0.3, 1) ** 3

    def penalty(identity: np.ndarray, order: int, weights: np.ndarray | float = 1.0) -> np.ndarray:
        differences = np.diff(identity, order, axis=0)
        return differences.T * weights @ differences

    across = 3 * penalty(bins, 2, away[1:-1]) + 0.01 * penalty(bins, 1)
    along = penalty(knots, 2) + 0.02 * penalty(knots, 1)
    matrix = np.kron(across, knots) + np.kron(np.diag(0.1 + 1.5 * away), along)
    return np.array([np.pad(matrix.diagonal(offset), (0, offset)) for offset in range(2 * KNOTS + 1)])
