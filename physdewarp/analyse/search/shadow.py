"""The start of every search: the model fitted to the shadow alone, as bare paper or else a picture shows it."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import torch
from torch.nn.functional import adaptive_avg_pool2d, avg_pool2d

from physdewarp.analyse.field import Field
from physdewarp.analyse.paper import UNSEEN_PAPER, Paper
from physdewarp.analyse.search.fit import (
    Direct,
    Evidence,
    Measured,
    banded,
    fit,
    predict,
    residuals_of,
    robust_residuals,
)
from physdewarp.analyse.search.strip import Strip
from physdewarp.analyse.search.unknowns import MEAN, NAMES, SPREAD, UNSEARCHED, Belief
from physdewarp.analyse.sight import OUTSIDE
from physdewarp.analyse.spine import Layout
from physdewarp.filters import box
from physdewarp.networks.prior import CELL
from physdewarp.parameters import GAMMA, Parameters
from physdewarp.physics.squeeze import centres
from physdewarp.physics.surface import Surface
from physdewarp.priors import Prior

START_LENGTHS = (0.015, 0.06)  # in image heights
CREASE = 0.006  # of the paper's extent, within which the binding and not the elastica rules
INDEPENDENT = 0.012  # of that extent: bins any narrower repeat their neighbours
PAPER_ERROR = (0.004, 0.02)  # of a log pixel value, and more for each unit of shadow
SYSTEMATIC = 12  # times that an error of the model counts, since it is the same in many bins
FAINTEST = -0.01  # shadow, in log pixel values
TINTED = -0.1  # a shadow deep enough to show its tint
FLAT = Parameters(theta0=0)
PICTURE_BANDS, PICTURE_ROUNDS = 24, 3
PICTURE_LINES = 36  # a picture is read at the scale of print with so many lines to the page
PICTURE_ERROR = 0.002  # of a band's rise in log pixel values a cell, from the picture's own gradients
PICTURE_SHARE = 0.04  # of the rises that count as independent, as those gradients span many cells and bands
BROAD_BANDS, BROAD_CELLS = 12, 4  # of the wide columns: bands along the spine, and cells across each
UNRELATED_BANDS = 4  # a picture's shapes span several, so they count as so many
BROAD_WEIGHT = 1.5  # neighbouring rises share a column, and so err opposite ways
DARKEST = 0.001  # in linear light; keeps logs finite
LEAST_GAIN = 10.0  # fall in the cost that shows a shadow on a picture
# What a picture's shadow is expected to be like, as values and spreads in the units of `unknowns`.
USUAL_SHADOW = {"length_px": (math.log(0.065), 0.4), "lamp_distance": (math.log(0.053), 0.7), "theta0": (0.8, 0.25)}
# Too little of a picture's shadow shows for these, so they stay neutral.
UNSEEN_ON_PICTURES = ("lamp_tilt", "matte", "taper", "tint_red", "tint_blue", "exposure", "veil")


class Shadow(NamedTuple):
    belief: Belief  # with no blur, lens or veil as yet
    evidence: Evidence
    seen: bool
    gain: float = 0.0  # on a picture: how much better a shadow explains it than none


def on_paper(paper: Paper, field: Field, height: float, held: Mapping[str, float]) -> Shadow:
    level = _paper_level(paper, field)
    belief = _fitted({"paper": level}, height, {**_from_colour(paper, field), **held}, {})
    residuals = residuals_of("paper", level, Surface.of(belief.parameters()), height)[0]
    shaded = (level.weight > 0) & (level.value < FAINTEST)
    roughness = float((residuals[shaded] ** 2).mean()) if shaded.any() else 1.0
    level = level._replace(weight=level.weight / (0.25 + SYSTEMATIC * roughness))
    return Shadow(
        belief, Evidence({"paper": level}, {}), float(field.weight[:, : paper.u.shape[-1] // 2].sum(0).median()) > 0.5
    )


def on_picture(layout: Layout, sign: int, prior: Prior, held: Mapping[str, float]) -> Shadow:
    """A shadow is nearly the same in every row and a picture is not.

    The prior trusts even light most, so it understates a shadow. Each round shows it what is left of that.
    """
    scan, neutral = layout.scan, Parameters().as_dict()
    height, held = float(scan.height), {name: neutral[name] for name in UNSEEN_ON_PICTURES} | dict(held)
    views, surface, belief = _views(layout, sign), Surface.of(FLAT, scan.device), None
    broad = _broad_rises(views[0])
    for _ in range(PICTURE_ROUNDS):
        rises = _rises(views, prior, surface)
        if rises is None:
            return Shadow(_fitted({}, height, held, {}), Evidence({}, {}), False)
        evidence = Evidence({"light": rises, "broad_light": broad}, USUAL_SHADOW)
        belief = fit(belief, *evidence)[0] if belief else _fitted(evidence.measured, height, held, USUAL_SHADOW)
        surface = Surface.of(belief.parameters(), scan.device)
    assert belief and rises
    fitted, flat = (
        float(robust_residuals("light", rises, Surface.of(side), height).square().sum())
        for side in (belief.parameters(), FLAT)
    )
    return Shadow(belief, evidence, flat - fitted > LEAST_GAIN, flat - fitted)


def _views(layout: Layout, sign: int) -> list[Strip]:
    """The gutter in grey, and in its brightest channel, which stays even where only the hue changes."""
    scan, views = layout.scan, []
    for brightest in (False, True)[: scan.channels]:
        strip = Strip(layout, layout.side(sign), scan.height * scan.aspect / PICTURE_LINES)
        strip.load(scan.grey_light(*strip.span, GAMMA, brightest), math.exp(GAMMA * UNSEEN_PAPER))
        views.append(strip)
    return views


def _rises(views: list[Strip], prior: Prior, surface: Surface) -> Measured | None:
    """The rise of the scan's light from cell to cell, as the prior reads it once `surface`'s shadow is out."""
    trials = [strip.lit(surface).trial(Surface.of(FLAT, strip.light.device)) for strip in views]
    readings = [reading for trial in trials if (reading := prior.judge(trial.candidate).get("light"))]
    if not readings:
        return None
    (_, point, v, regions), (errors, weights) = trials[0], (torch.stack(part) for part in zip(*readings, strict=True))
    undone = predict("light", surface, surface.under_scan(point.u, v), v, 0)[0]
    rise = undone + (errors * weights).sum(0) / (weights.sum(0) + 1e-9)
    on_page = regions.sum(0) * (1 - regions[OUTSIDE] ** 4)
    (u, v, rise), total = banded(torch.stack([point.u[0], v[0], rise]), weights.mean(0) * on_page, PICTURE_BANDS)
    return Measured(u, v, rise, 1 / (1 / total + PICTURE_ERROR**2), PICTURE_SHARE)


def _broad_rises(strip: Strip) -> Measured:
    """The same over wide columns, in which a texture such as grass averages out, though each cell of it says little.

    They count as far as the bands agree, and the picture is level away from the spine.
    """
    levels = (avg_pool2d(strip.light.clamp(min=0), CELL) + DARKEST).log() / GAMMA
    levels = adaptive_avg_pool2d(levels, (BROAD_BANDS, max(2, levels.shape[-1] // BROAD_CELLS)))[0, 0].cpu()
    rises, count = torch.gradient(levels, dim=1)[0], levels.shape[1]
    rise = rises.mean(0, keepdim=True)
    scatter = box(rises.var(0)[None, None, None], 1, 3)[0, 0]
    variance = scatter / UNRELATED_BANDS + rise[:, count // 2 :].square().mean() + PICTURE_ERROR**2
    u = centres(count, rise)[None] * (strip.columns / strip.zoom / count)
    return Measured(u, 0 * u, rise, 1 / variance, BROAD_WEIGHT)


def _from_colour(paper: Paper, field: Field) -> dict[str, float]:
    """The terms that need no search: the shadow's tint, and no clipping where the paper is not white."""
    values = {"tint_red": 0.0, "tint_blue": 0.0}
    if len(field.rest) == 3:
        green, unclipped = field.rest[1], paper.level.amax(0) < 2 * FAINTEST
        weight = field.weight * unclipped * (green < TINTED)
        for name, channel in (("tint_red", 0), ("tint_blue", 2)):
            excess = (weight * green * (field.rest[channel] - green)).sum() / ((weight * green**2).sum() + 0.1)
            values[name] = round(float(excess.clamp(-0.8, 1.5)), 4)
    return values if field.clipped[len(field.clipped) // 2] else values | {"exposure": 1.0}


def _paper_level(paper: Paper, field: Field) -> Measured:
    level = (paper.level - field.flat)[len(paper.level) // 2]
    (u, v, value), count = banded(torch.stack(torch.broadcast_tensors(paper.u[0], paper.v[0], level)), field.weight, 4)
    share = (torch.gradient(u, dim=1)[0] / (INDEPENDENT * paper.extent)).clamp(max=1) * (u > CREASE * paper.extent)
    return Measured(u, v, value, share * (count / (count + 1)) / (PAPER_ERROR[0] + PAPER_ERROR[1] * value.abs()) ** 2)


def _fitted(measured: dict[str, Measured], height: float, held: Mapping[str, float], direct: Direct) -> Belief:
    fits, held = [], UNSEARCHED | dict(held)
    for length in START_LENGTHS:
        vector = MEAN.copy()
        vector[[NAMES.index(name) for name in ("length_px", "lamp_distance")]] = math.log(length)
        fits.append(fit(Belief(vector, np.diag(SPREAD**2), height, held), measured, direct, 2))
    belief = fit(min(fits, key=lambda result: result[1])[0], measured, direct)[0]
    vector = belief.mean.copy()
    vector[[NAMES.index(name) for name in ("blur", "perspective", "veil")]] = 0
    return replace(belief, mean=vector)
