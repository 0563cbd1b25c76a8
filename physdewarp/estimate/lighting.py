"""The shadow to undo: the model's, plus whatever the bare paper shows that the model missed."""

from dataclasses import dataclass

import torch
from torch import Tensor

from physdewarp.estimate.field import Field, fit_field
from physdewarp.estimate.paper import BINS, WHITE, Paper, even_bands
from physdewarp.estimate.spine import Layout
from physdewarp.filters import box, dilate, ramp
from physdewarp.physics.squeeze import centres, sample
from physdewarp.physics.surface import Surface
from physdewarp.scan import Side, luma

PLENTY_OF_PAPER = 0.45  # share of the gutter; with less, the bright parts of a picture may have passed for paper
MARGINS = 5  # even bands, which only a page's head and foot make so many of
OVERSHOOT = 0.33  # in log pixel values; a picture's own gradients seldom reach this
LARGE = -0.1  # a shadow, in the same unit
CREASE = 0.01  # of the image's height, within which no model holds
FAINT = 0.002  # half a grey level


@dataclass(frozen=True)
class Lighting:
    """One side's shadow, and its paper's brightness in the scan, as logs of pixel values in `paper`'s cells."""

    side: Side
    paper: Paper
    field: Field
    shadow: Tensor
    brightness: Tensor
    reach: float


def fit_lighting(side: Side, paper: Paper, surface: Surface | None, flat: Tensor | None, measured: bool) -> Lighting:
    """Without a `surface` (a sliver of the facing page) the paper alone decides, against the level `flat`."""
    if surface is None:
        field = fit_field(paper, flat=flat)
        shadow = (field.rest * ramp(field.weight.sum(0), 1, 6)).clamp(max=0)
        return Lighting(side, paper, field, shadow, field.flat + shadow, paper.extent)
    gamma, channels = surface.terms["gamma"], len(paper.level)
    model = surface.log_shade(surface.under_scan(paper.u, paper.v), paper.v) * surface.tint(channels)[0] / gamma
    clipped = paper.level.masked_fill(paper.trust < 0.5, -9).flatten(1).quantile(0.9, 1)[:, None, None] > WHITE
    visible = torch.where(clipped, (model + surface.terms["exposure"].log() / gamma).clamp(max=0), model)
    field = fit_field(paper, visible)
    shaded = paper.u[0, 0][model.abs().amax((0, 1)) > FAINT]
    reach = min(paper.extent, max(1.3 * float(shaded.max()) if len(shaded) else 0, 0.12 * side.height))
    rest = field.rest * ramp(paper.u, reach, 0.6 * reach) * measured
    # The shadow that clipped whites hide is a guess, and a few levels too much would bleach pale ruling away.
    shadow = (visible if paper.ruled else model) * ramp(paper.u, reach, 0.85 * reach) + rest
    return Lighting(side, paper, field, shadow, field.flat + visible + rest, reach)


def would_burn(layout: Layout, side: Side, paper: Paper, field: Field, surface: Surface) -> bool:
    """Whether a fit that rests on little paper would leave the gutter far brighter than the rest of its page.

    A shadow is nearly the same in every row and a picture is not, so the median step across the spine is the light's.
    """
    if field.weight[:, BINS // 7 : BINS * 4 // 7].mean() > PLENTY_OF_PAPER or even_bands(paper) >= MARGINS:
        return False
    scan, v = layout.scan, centres(200, paper.u)[None, :, None] / 200 - 0.5
    shadow = paper.lookup(fit_lighting(side, paper, surface, None, True).shadow, paper.u, v)[0].mean(0)
    shaded = ((shadow < LARGE) & (paper.u[0] > CREASE * scan.height)).any(0).nonzero().flatten()
    if len(shaded) < 2:
        return False
    x, y = side.to_scan(paper.u, v)
    grey = sample(box(luma(scan.preview), 3, 3), x / scan.reduction, y / scan.reduction, "bilinear")[0, 0]
    # The edge of a plate runs through every row too, so only steps well inside a picture count.
    near_paper = paper.lookup(dilate(field.weight[None, None], 1, 5)[0], paper.u, v)[0, 0] > 0.5
    lit = (grey * torch.exp(-shadow) + 0.02).log().masked_fill(near_paper, torch.nan)
    steps = lit[:, int(shaded[0]) : int(shaded[-1]) + 1].flip(1).diff()
    typical = torch.where(steps.isnan().float().mean(0) < 0.6, steps.nanmedian(0).values, 0)
    return float(typical.cumsum(0).max()) > OVERSHOOT
