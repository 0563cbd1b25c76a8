"""The search for one page's parameters: a start from the shadow, then candidates judged by a prior."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import torch
from torch import Tensor

from physdewarp.estimate.fit import Measured, banded, fit, misfit, predict, residuals_of
from physdewarp.estimate.judge import Judge, Verdict
from physdewarp.estimate.lighting import would_burn
from physdewarp.estimate.paper import Field, Paper, fit_field
from physdewarp.estimate.spine import Layout
from physdewarp.estimate.strip import Strip
from physdewarp.estimate.unknowns import MEAN, NAMES, SPREAD, Belief
from physdewarp.physics.surface import Surface
from physdewarp.priors import Prior
from physdewarp.priors.target import TargetPrior
from physdewarp.scan import Scan, luma

ROUNDS = 2  # more would let small biases in the readings add up
OPTIONAL = {"perspective": 0.08, "astigmatism": 0.5, "veil": 0.03}  # the least worth keeping


@dataclass(frozen=True)
class Estimate:
    belief: Belief
    shape_seen: bool  # print lies where the page is lifted, so its shape is measured and not assumed
    blur_seen: bool
    paper_seen: bool


def search_side(
    layout: Layout, sign: int, paper: Paper, pitch: float, cleared: Scan | None, prior: Prior, held: Mapping[str, float]
) -> Estimate:
    """The page on that side of the spine. A copy is judged once `cleared` of its shadow, and has no blur to find."""
    field, gamma = fit_field(paper), held.get("gamma", 2.2)
    strip = Strip(layout, layout.side(sign), pitch)
    if cleared:
        held = {"blur": 0.0, "disc": 0.0, "astigmatism": 0.0, "veil": 0.0, "gamma": gamma, **held}
        light = cleared.grey_light(*strip.span, gamma)
        strip.load(light, float(light[..., ::8, ::8].quantile(0.8).clamp(min=0.1)), 0.0)
    else:
        level = paper.lookup(luma((field.flat + field.rest)[None].exp())[0].log(), strip.u, strip.v)
        noise = gamma * paper.noise / level.exp() * min(1.0, strip.zoom * layout.scan.reduction)
        strip.load(layout.scan.grey_light(*strip.span, gamma), torch.exp(gamma * level), noise)
    found = search(strip, paper, field, prior, held)
    surface = Surface.of(found.belief.parameters(), layout.scan.device)
    if not cleared and found.paper_seen and would_burn(layout, layout.side(sign), paper, field, surface):
        return replace(found, paper_seen=False, shape_seen=False, blur_seen=False)  # all three rest on that shadow
    return found


def search(strip: Strip, paper: Paper, field: Field, prior: Prior, held: Mapping[str, float]) -> Estimate:
    height = float(strip.layout.scan.height)
    held = {**_from_colour(paper, field), **held}
    shadow = _shadow(paper, field)
    belief, shadow = _start(shadow, height, held)

    def shade(u: Tensor, v: Tensor) -> Tensor:
        return 2.2 * paper.lookup(field.rest.mean(0, keepdim=True), u, v)[0, 0]

    tried: list[tuple[float, Belief, Verdict]] = []
    judge = Judge(strip, prior, shade)
    known = isinstance(prior, TargetPrior)  # its readings have no bias to rehearse or to add up
    for round_ in range(2 * ROUNDS if known else ROUNDS):
        verdict = judge(belief, rehearse=round_ == 1 and not known)
        tried.append((verdict.score, belief, verdict))
        belief, _cost = fit(belief, {"paper": shadow, **verdict.measured}, verdict.direct)
    # The last step is taken on trust only while the score holds up; otherwise the best candidate stands.
    best_score, best, _ = min(tried, key=lambda trial: trial[0])
    if verdict.score > 1.3 * best_score:
        belief = best

    # Most scanners lack these terms altogether, so one that the evidence does not demand is dropped.
    absent = {
        name: 0.0 for name, least in OPTIONAL.items() if abs(belief.value(name)) < max(least, 3 * belief.spread(name))
    }
    absent |= {"lens_axis": 0.0} if "perspective" in absent.keys() - held.keys() else {}
    belief, _cost = fit(replace(belief, held=absent | held), {"paper": shadow, **verdict.measured}, verdict.direct, 3)
    return Estimate(
        belief,
        shape_seen=_shape_seen(belief, verdict),
        blur_seen=belief.value("blur") > 3 * belief.spread("blur"),
        paper_seen=float(field.weight[:, : paper.u.shape[-1] // 2].sum(0).median()) > 0.5,
    )


def _from_colour(paper: Paper, field: Field) -> dict[str, float]:
    """The terms that need no search: the shadow's tint, and no clipping where the paper is not white."""
    values = {"tint_red": 0.0, "tint_blue": 0.0}
    if len(field.rest) == 3:
        weight = field.weight * (paper.level.amax(0) < -0.02) * (field.rest[1] < -0.1)
        shadow = field.rest
        for name, channel in (("tint_red", 0), ("tint_blue", 2)):
            excess = (weight * shadow[1] * (shadow[channel] - shadow[1])).sum() / (
                (weight * shadow[1] ** 2).sum() + 0.1
            )
            values[name] = round(float(excess.clamp(-0.8, 1.5)), 4)
    return values if field.clipped[len(field.clipped) // 2] else values | {"exposure": 1.0}


def _shadow(paper: Paper, field: Field) -> Measured:
    level = (paper.level - field.flat)[len(paper.level) // 2]
    (u, v, value), count = banded(torch.stack(torch.broadcast_tensors(paper.u[0], paper.v[0], level)), field.weight, 4)
    # The crease obeys the binding, not the elastica; and the narrow bins beside it are not independent.
    share = (torch.gradient(u, dim=1)[0] / (0.012 * paper.extent)).clamp(max=1) * (u > 0.006 * paper.extent)
    return Measured(u, v, value, share * (count / (count + 1)) / (0.004 + 0.02 * value.abs()) ** 2)


def _start(shadow: Measured, height: float, held: Mapping[str, float]) -> tuple[Belief, Measured]:
    """The fit to the shadow alone, and the shadow weighted by how well the model can draw it."""
    fits = []
    for length in (0.015, 0.06):
        vector = MEAN.copy()
        vector[[NAMES.index(name) for name in ("length_px", "lamp_distance")]] = math.log(length)
        fits.append(fit(Belief(vector, np.diag(SPREAD**2), height, held), {"paper": shadow}, {}, 8))
    belief = min(fits, key=lambda result: result[1])[0]
    residuals = residuals_of("paper", shadow, Surface.of(belief.parameters()), height)[0]
    shaded = (shadow.weight > 0) & (shadow.value < -0.01)
    roughness = float((residuals[shaded] ** 2).mean()) if shaded.any() else 1.0
    # What the model misses is systematic, so it counts many times over.
    shadow = shadow._replace(weight=shadow.weight / (0.25 + 12 * roughness))
    vector = belief.mean.copy()
    vector[[NAMES.index(name) for name in ("blur", "perspective", "veil")]] = 0
    return replace(belief, mean=vector), shadow


def _shape_seen(belief: Belief, verdict: Verdict) -> bool:
    """Whether the print could tell this shape from a flat page."""
    surface, evidence = Surface.of(belief.parameters()), 0.0
    for name in {"stretch", "slope"} & verdict.measured.keys():
        data = verdict.measured[name]
        model = predict(name, surface, surface.under_scan(data.u[None], data.v[None]), data.v[None], belief.height)
        evidence += float(misfit(name, data._replace(value=0 * data.value), model).square().sum())
    return evidence > 6
