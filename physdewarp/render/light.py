"""Undo the shadow: the model's gain, plus whatever the bare paper shows that the model missed."""

from dataclasses import dataclass

import torch
from torch import Tensor

from physdewarp.estimate.paper import WHITE, Field, Paper, fit_field
from physdewarp.estimate.spine import Layout
from physdewarp.filters import fill_rows, ramp, row_chunks, sparse_rows
from physdewarp.networks.layout import OUTSIDE, PICTURE
from physdewarp.physics.squeeze import centres
from physdewarp.physics.surface import Surface
from physdewarp.scan import Side, luma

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
    shadow = model * ramp(paper.u, reach, 0.85 * reach) + rest
    return Lighting(side, paper, field, shadow, field.flat + visible + rest, reach)


class Gutter:
    """The columns around the spine, with smooth maps over them."""

    def __init__(self, layout: Layout, start: int, stop: int) -> None:
        self.layout, self.start, self.stop = layout, start, stop
        self.x = start + centres(stop - start, layout.regions)[None, None]
        self.y = sparse_rows(layout.scan.height, layout.regions)
        self.u, self.v = layout.side(1).to_book(self.x, self.y)

    def join(self, maps: dict[int, Tensor]) -> Tensor:
        """One coarse map from those of the two sides, each (1, C, rows, columns); a missing side is zero."""
        right = (self.u[:, None] + 0.5).clamp(0, 1)
        return torch.stack([values * (right if sign > 0 else 1 - right) for sign, values in maps.items()]).sum(0)

    def cells(self, lights: dict[int, Lighting], name: str) -> Tensor:
        return self.join({s: one.paper.lookup(getattr(one, name), s * self.u, self.v) for s, one in lights.items()})


def brighten(gutter: Gutter, image: Tensor, gain: Tensor, paper: Tensor) -> None:
    """Multiply `image` by `gain` in place, except for a lid, which has no shadow to undo. Maps are sparse."""
    regions = gutter.layout.regions_at(gutter.x, gutter.y)
    # Nothing on bare paper is brighter than the paper: not a white lid, nor a glint at the fold.
    ceiling = paper * gain * (1.02 + 2 * ramp(regions[:, PICTURE, None], 0.15, 0.5))
    outside = ramp(regions[:, OUTSIDE, None], 0.05, 0.3) * (luma(gain) > 1.03)
    for rows, sparse in row_chunks(image.shape[-2]):
        plain = image[:, :, rows]
        height = plain.shape[-2]
        lit = fill_rows(gain[:, :, sparse], height) * plain
        lit.clamp_(max=fill_rows(ceiling[:, :, sparse], height).clamp_(min=plain))
        if outside[:, :, sparse].any():
            dark = ramp(luma(plain) / fill_rows(luma(paper[:, :, sparse]), height), 0.65, 0.4)
            lit.lerp_(plain, dark * fill_rows(outside[:, :, sparse], height))
        plain.copy_(lit)
