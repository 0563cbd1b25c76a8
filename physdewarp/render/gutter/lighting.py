"""The shadow to undo: the model's, plus whatever the bare paper shows that the model missed."""

from dataclasses import dataclass

import torch
from torch import Tensor

from physdewarp.analyse.field import Field, fit_field
from physdewarp.analyse.paper import WHITE, Paper
from physdewarp.filters import ramp
from physdewarp.physics.surface import Surface
from physdewarp.scan import Side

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
    gamma = surface.terms["gamma"]
    channels = len(paper.level)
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
