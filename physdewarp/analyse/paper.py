"""Measure how bright bare paper is across the gutter, and tell it from pictures and panels."""

from dataclasses import dataclass, replace

import torch
from torch import Tensor
from torch.nn.functional import pad

from physdewarp.analyse.ruling import is_ruled
from physdewarp.analyse.sight import OUTSIDE, PICTURE
from physdewarp.analyse.spine import Layout
from physdewarp.filters import box, closed, dilate, erode, odd, ramp, sample
from physdewarp.physics.squeeze import centres
from physdewarp.scan import Side, luma

BANDS, BINS = 44, 56
FARTHEST = 0.6  # from the spine, in image heights
WHITE = -0.008  # log pixel value above which paper is clipped
INK = 0.3  # share of the paper's brightness that print takes away, at the least
RING = 5  # preview pixels within which sharpening brightens the paper beside it
FAINTEST_RING = (0.02, 0.03)  # in log pixel values; less is the bias of picking the brightest pixels
FAR = slice(round(0.62 * BINS), round(0.85 * BINS))  # the bins where a page lies flat, and has not yet ended
PLENTY = 0.3  # share of the cells
EVEN, DARKEST_PAPER, UNSEEN_PAPER = 0.012, -0.6, -0.05  # in log pixel values
TINT, KINK = 0.08, 0.07  # in the same unit: how far a tint lies from paper, and how sharply an edge bends
SHADOW_VARIES = 0.25  # share of its depth, along the spine
NO_PICTURE, PLAIN_RUN = 0.1, 7  # the scene network's chance of one, and bins of such paper that end it
TINT_EDGE = 0.04  # in log pixel values
BESIDE_SPINE, LEAST_SHADOW = (0.01, 0.05), 0.04  # shares of the extent; and more than a browned edge loses
PALEST_INK = 0.25  # in log pixel values; paper that has browned loses less of its blue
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

    @property
    def shadow_depth(self) -> float:
        """How much darker bare paper is just clear of the spine than away from it, in log pixel values."""
        return self._depth(self.level.mean(0))

    @property
    def is_coloured_at_spine(self) -> bool:
        """Whether one colour loses over twice as much there as another. Ink does that; a shadow dims them all."""
        depths = [self._depth(channel) for channel in self.level]
        return max(depths) > 2 * min(depths) + PALEST_INK

    def _depth(self, level: Tensor) -> float:
        level = level.masked_fill(self.trust < 0.5, torch.nan)
        u = self.u[0, 0] / self.extent
        near = level[:, (u > BESIDE_SPINE[0]) & (u < BESIDE_SPINE[1])].nanmedian()
        return float((level[:, u > 0.4].nanmedian() - near).nan_to_num(0))

    def only_between(self, first: float, last: float) -> "Paper":
        """Trusted between those shares of the way along the spine, and nowhere else."""
        along = self.v[0] + 0.5
        return replace(self, trust=((along > first) & (along < last)).float().expand_as(self.trust))

    def lookup(self, cells: Tensor, u: Tensor, v: Tensor) -> Tensor:
        """Values given for each cell, (C, BANDS, BINS), at any points: (1, C, H, W)."""
        column = (u.clamp(min=0) / self.extent).sqrt() * BINS
        return sample(cells[None], column, (v + 0.5) * BANDS, "bilinear")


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
    reached = inside[0] if scan.one_bit else inside[0] * before_tint_ends(level, trust * inside[0])
    level, trust = sort_out(level, trust, regions[PICTURE])
    paper = Paper(level, trust * reached, extent, noise, is_ruled(scan, side))
    shown = paper.trust.mean() > PLENTY or even_bands(paper)
    return paper if scan.one_bit or shown else replace(paper, trust=0 * trust)


def before_tint_ends(level: Tensor, trust: Tensor) -> Tensor:
    """Return the bins short of a step, all along the spine, from paper that has stopped brightening to brighter paper.

    A shadow fades out and has no edge. So that is where a tint ends, and the tint is what the gutter should be lit to.
    """
    far = level.mean(0).masked_fill(trust < 0.5, torch.nan).nanmedian(0).values[BINS // 2 :]
    stretch = BINS // 10
    here, earlier, beyond = far[stretch:-2], far[: -stretch - 2], far[stretch + 2 :]
    brightest = far.nan_to_num(-9).cummax(0).values[stretch:-2]
    edges = (beyond - here > TINT_EDGE) & (here - earlier < TINT_EDGE / 2) & (beyond - brightest > TINT_EDGE / 2)
    return (pad(edges.to(trust), (BINS // 2 + stretch, 2)).cumsum(0) == 0).to(trust)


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


def sort_out(level: Tensor, trust: Tensor, picture_chance: Tensor) -> tuple[Tensor, Tensor]:
    """Sharpen the network's coarse regions with the rule that shadow is smooth and print has edges.

    An evenly tinted panel shows the shadow as well as paper does, once its own tone is taken off.
    """
    grey, bins = level.mean(0), torch.arange(BINS, device=level.device)
    edge = (pad(grey.diff(n=2, dim=1).abs(), (1, 1)) > KINK) & (bins > BINS // 6)
    bare = level.masked_fill(trust < 0.5, torch.nan).nanquantile(0.8, 1, keepdim=True)
    panel = ((bare - level).amax(0) > TINT)[:, FAR].all(1) & (trust[:, FAR] + picture_chance[:, FAR] > 0.3).all(1)
    trust = trust * ~_pictures(level, bare, edge, picture_chance) * ~_other_hue(level, bare)
    # Going outward, paper only gets brighter.
    brightest = grey.masked_fill((trust < 0.5) | (bins <= BINS // 5), -9).cummax(1).values
    trust = trust * (grey > brightest - 0.12)

    tone = (level - bare)[..., FAR].median(-1, keepdim=True).values
    panel &= (level - bare - tone)[..., FAR].abs().amax((0, 2)) < 0.03
    # It must reach the spine; and clipped paper hides part of the shadow that a panel shows, so the two cannot mix.
    panel &= (_nearest_outward(edge)[:, 0] >= FAR.stop) & (tone.amin((0, 2)) > -1.5) & (bare[..., FAR].mean() < WHITE)
    cells = panel[:, None] & (bins < FAR.stop)
    return torch.where(cells, level - tone, level), torch.where(cells, 0.7, trust)


def _other_hue(level: Tensor, bare: Tensor) -> Tensor:
    """True on a tint that crosses the fold, such as a map's lake. A shadow has nearly one hue all along the spine."""
    apart, depth = level - bare, (bare[..., FAR].nanmean(-1, keepdim=True) - bare).mean(0).clamp(min=0)
    return apart.amax(0) - apart.amin(0) > TINT + SHADOW_VARIES * depth


def _pictures(level: Tensor, bare: Tensor, edge: Tensor, chance: Tensor) -> Tensor:
    """True on each picture, and from it toward the spine until paper begins. `bare` is each column's paper."""
    bins, apart = torch.arange(BINS, device=level.device), (level - bare).abs().amax(0)
    # Away from the spine, what has not the tone of its column is a picture, a label or the lid.
    picture = (chance > 0.6) | ((apart > TINT) & (bins >= FAR.start) & (bins < FAR.stop))
    # The crease is an edge too, but the picture goes on inside it.
    least = TINT + SHADOW_VARIES * (bare[..., FAR].nanmean(-1, keepdim=True) - bare).clamp(min=0)
    goes_on = (bare - level > least).any(0).roll(2, 1)
    plain = erode(((apart < EVEN) & (chance < NO_PICTURE))[None, None].float(), 1, PLAIN_RUN)[0, 0] > 0
    return picture | (_nearest_outward(picture) < _nearest_outward((edge & ~goes_on) | plain))


def _nearest_outward(mask: Tensor) -> Tensor:
    return torch.where(mask, torch.arange(BINS, device=mask.device), BINS).flip(1).cummin(1).values.flip(1)
