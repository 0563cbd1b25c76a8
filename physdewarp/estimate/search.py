"""The search for one page's parameters: a start from the shadow, then candidates judged by a prior."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import torch
from torch import Tensor

from physdewarp.estimate.fit import Measured, fit, misfit, predict, residuals_of, softened
from physdewarp.estimate.paper import Field, Paper
from physdewarp.estimate.strip import Strip
from physdewarp.estimate.unknowns import MEAN, NAMES, SPREAD, Belief
from physdewarp.networks.layout import OUTSIDE, PAPER, PICTURE
from physdewarp.physics.surface import Surface
from physdewarp.priors import Prior

ROUNDS = 3
BANDS = 8
# The error that remains in one band's reading however much print it holds.
FLOOR = {"stretch": 0.012, "slope": 0.002, "blur": 0.08, "contrast": 0.08, "shade": 0.1}


@dataclass(frozen=True)
class Estimate:
    belief: Belief
    shape_seen: bool  # print lies where the page is lifted, so its shape is measured and not assumed
    blur_seen: bool
    paper_seen: bool


@dataclass(frozen=True)
class _Verdict:
    measured: dict[str, Measured]
    direct: dict[str, tuple[float, float]]
    score: float  # mean squared error of the candidate's gutter against its own flat part


def search(strip: Strip, paper: Paper, field: Field, prior: Prior, held: Mapping[str, float]) -> Estimate:
    height = float(strip.layout.scan.height)
    held = {**_from_colour(paper, field), **held}
    shadow = _shadow(paper, field)
    belief, shadow = _start(shadow, height, held)

    shade = paper.lookup(field.rest.mean(0, keepdim=True), strip.u, strip.v)
    tried: list[tuple[float, Belief, _Verdict]] = []
    for _ in range(ROUNDS):
        verdict = _judge(strip, prior, belief, shade)
        tried.append((verdict.score, belief, verdict))
        belief, _cost = fit(belief, {"paper": shadow, **verdict.measured}, verdict.direct)
    # The last step is taken on trust only while the score holds up; otherwise the best candidate stands.
    best_score, best, _ = min(tried[1:], key=lambda trial: trial[0])
    if verdict.score > 1.3 * best_score:
        belief = best

    if "perspective" not in held and abs(belief.value("perspective")) < max(0.08, 3 * belief.spread("perspective")):
        straight = replace(belief, held={"perspective": 0.0, "lens_axis": 0.0, **held})
        belief, _cost = fit(straight, {"paper": shadow, **verdict.measured}, verdict.direct, 3)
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
        shadow = field.rest - field.rest.mean((1, 2), keepdim=True) * 0
        for name, channel in (("tint_red", 0), ("tint_blue", 2)):
            excess = (weight * shadow[1] * (shadow[channel] - shadow[1])).sum() / (
                (weight * shadow[1] ** 2).sum() + 0.1
            )
            values[name] = round(float(excess.clamp(-0.8, 1.5)), 4)
    return values if field.clipped[len(field.clipped) // 2] else values | {"exposure": 1.0}


def _banded(values: Tensor, weight: Tensor, bands: int) -> tuple[Tensor, Tensor]:
    """Weighted means of `values` (N, rows, columns) over bands of rows, and the summed weights."""
    rows = weight.shape[0]
    band = torch.arange(rows, device=weight.device) * bands // rows
    member = (band == torch.arange(bands, device=weight.device)[:, None]).to(weight.dtype)
    total = member @ (weight + 1e-9)
    return (member @ (values * (weight + 1e-9)) / total.clamp(min=1e-12)).cpu(), total.cpu()


def _shadow(paper: Paper, field: Field) -> Measured:
    level = (paper.level - field.flat)[len(paper.level) // 2]
    (u, v, value), count = _banded(torch.stack(torch.broadcast_tensors(paper.u[0], paper.v[0], level)), field.weight, 4)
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


def _judge(strip: Strip, prior: Prior, belief: Belief, shade: Tensor) -> _Verdict:
    """The prior's errors for one candidate, turned into measurements of the scan itself."""
    scan = strip.layout.scan
    surface = Surface.of(belief.parameters(), scan.device)
    candidate, point, v = strip.candidate(surface)
    x, y = strip.side.to_scan(point.u, v)
    regions = strip.layout.regions_at(x, y)[0]
    inside = ((x > 0) & (x < scan.width) & (y > 0) & (y < scan.height) & (point.u > 0))[0]
    # A photograph may be blurred or squeezed by nature, but its frame and the page's edge are straight.
    trust = inside * regions[PAPER] ** 2
    straight = inside * (regions[PAPER] + 0.2 * regions[PICTURE] + 0.2 * regions[OUTSIDE])

    measured, direct, scores = {}, {}, []
    for name, (error, weight) in prior.judge(candidate).items():
        weight = weight * (straight if name == "slope" else trust)
        if name in ("disc", "gamma"):
            weight = weight * (surface.sigma(point.z)[0] * strip.zoom > 0.7)
            mean, total = float((error * weight).sum() / (weight.sum() + 1e-9)), float(weight.sum()) + 1e-9
            if name == "disc":
                direct[name] = (0.5 + mean, math.sqrt(1 / total + 0.05**2))
            else:
                direct[name] = (2.2 * math.exp(mean), 2.2 * math.sqrt(1 / total + 0.15**2))
            continue
        if name == "shade":
            rows, columns = error.shape
            undone = (
                2.2
                * torch.nn.functional.grid_sample(
                    shade,
                    torch.stack(torch.broadcast_tensors(2 * point.u / strip.u.max() - 1, 2 * v), -1),
                    align_corners=False,
                    padding_mode="border",
                )[0, 0]
            )
        else:
            undone = predict(name, surface, point, v, belief.height)[0]
        unit = {"blur": torch.tensor(1 / strip.zoom), "slope": 1 / torch.cos(point.theta[0])}.get(
            name, torch.tensor(1.0)
        )
        (u, along, value, left), total = _banded(
            torch.stack([point.u[0], v[0], undone + error * unit, error * unit]), weight / unit**2, BANDS
        )
        floor = FLOOR[name] / (strip.zoom if name == "blur" else 1)
        measured[name] = Measured(u, along, value, 1 / (1 / total + floor**2))
        if name in ("stretch", "slope", "blur"):
            scores.append(softened(misfit(name, measured[name], (value - left)[None])).square().sum())
    return _Verdict(measured, direct, float(sum(scores)))


def _shape_seen(belief: Belief, verdict: _Verdict) -> bool:
    """Whether the print could tell this shape from a flat page."""
    surface, evidence = Surface.of(belief.parameters()), 0.0
    for name in {"stretch", "slope"} & verdict.measured.keys():
        data = verdict.measured[name]
        model = predict(name, surface, surface.under_scan(data.u[None], data.v[None]), data.v[None], belief.height)
        evidence += float(misfit(name, data._replace(value=0 * data.value), model).square().sum())
    return evidence > 6
