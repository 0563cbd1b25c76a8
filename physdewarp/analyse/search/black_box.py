"""The paper's search: the physics layer makes candidates, any function scores them, and SciPy picks the best."""

import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import torch
from torch import Tensor

from physdewarp.analyse.field import fit_field
from physdewarp.analyse.paper import Paper
from physdewarp.analyse.search.shadow import on_paper
from physdewarp.analyse.search.side import BEYOND_THE_ELASTICA, Estimate, simplified
from physdewarp.analyse.search.strip import Strip
from physdewarp.analyse.search.unknowns import NAMES, Belief
from physdewarp.analyse.spine import Layout
from physdewarp.errors import UsageError
from physdewarp.networks.prior import CELL, DAMPING, LARGEST_SIGMA
from physdewarp.parameters import PAPER_TERMS, RANGES, Parameters
from physdewarp.physics.layer import ScanLayer
from physdewarp.physics.light import encode
from physdewarp.physics.surface import Surface
from physdewarp.scan import Scan, luma

Scorer = Callable[[Tensor], float]  # of a grey candidate (H, W) in 0..1, with the spine at the left
SEARCHED = ("theta0", "blur", "lamp_distance")
PAPER = 0.9  # its value in a candidate, which leaves room to see one that is too bright
WIDTH = 0.3  # of a candidate, in image heights
EVALUATIONS = 50  # after the grid
# The search moves what shows: θ0, the σ at the spine in a candidate's pixels, and the log of z/d over the shadow's.
LEAST, MOST, FIRST_STEPS = np.array([0.05, 0, -5]), np.array([1.45, 2 * LARGEST_SIGMA, 3]), np.array([0.15, 0.5, 0.08])
# Scores are noisy enough to trap a simplex, so it starts from the best of these angles and σ.
GRID = ((0.2, 0.4, 0.6, 0.8, 0.95, 1.1, 1.25), (0.3, 1.2, 2.2), (0.0,))
FROM_THE_SHADOW = ("length_px", "lamp_power", "lamp_distance")
SPREADS = {"theta0": 0.15, "blur": 0.008}  # a bare number has no error bars; these are typical


class Candidates:
    """Restorations of one gutter. All but the three searched parameters come from its shadow, or are `held`."""

    def __init__(
        self, layout: Layout, sign: int, paper: Paper, pitch: float, cleared: Scan | None, held: Mapping[str, float]
    ) -> None:
        field = fit_field(paper)
        scan = cleared or layout.scan
        neutral = Parameters().as_dict()
        shadow = on_paper(paper, field, scan.height, held)
        shown = simplified(shadow.belief, shadow.evidence).parameters().as_dict()
        others = {
            name: (shown if name in BEYOND_THE_ELASTICA else neutral)[name] for name in neutral.keys() - PAPER_TERMS
        }
        self.belief = on_paper(paper, field, scan.height, others | dict(held)).belief
        self._shadows = [
            on_paper(paper, field, scan.height, {**others, "theta0": angle, **held}).belief.parameters()
            for angle in GRID[0]
        ]
        self.start = self.belief.parameters()
        self.is_copy = cleared is not None
        self.free = [name not in held and (name == "theta0" or not cleared) for name in SEARCHED]
        strip = Strip(layout, layout.side(sign), pitch, WIDTH)
        gamma = self.start.gamma
        level = 1.0 if cleared else float(luma(field.flat[None].exp()).mean())
        strip.load(scan.grey_light(*strip.span, gamma), (level / PAPER) ** gamma)
        self.zoom = strip.zoom
        self.scan = encode(strip.light, gamma)

    def __call__(self, parameters: Parameters) -> Tensor:
        small = replace(parameters, length_px=max(RANGES["length_px"][0], parameters.length_px * self.zoom))
        layer = ScanLayer(replace(small, lamp_power=0.0) if self.is_copy else small)
        # The flat part moves by whole cells, or resampling it would change the score more than a slight curl does.
        start = float(Surface.of(small).lost_width) % CELL
        return layer.inverse(self.scan, self.scan.shape[-1], DAMPING, start=start)[0, 0].clamp(0, 1)

    def _height(self, theta0: float) -> float:
        """Of the page at the spine, over its bending length."""
        return max(2 * math.sin(theta0 / 2), 1e-3)

    def _from_shadow(self, theta0: float) -> Parameters:
        """The page that casts this shadow at that angle: each angle needs another length and lamp."""
        logs = {name: np.log([max(getattr(one, name), 1e-9) for one in self._shadows]) for name in FROM_THE_SHADOW}
        values = {name: float(np.exp(np.interp(theta0, GRID[0], logs[name]))) for name in FROM_THE_SHADOW}
        values["lamp_distance"] *= self._height(theta0) / self._height(np.clip(theta0, GRID[0][0], GRID[0][-1]))
        free = {name: float(np.clip(values[name], *RANGES[name])) for name in values.keys() - self.belief.held.keys()}
        return replace(self.start, theta0=theta0, **free)

    def point(self, parameters: Parameters) -> np.ndarray:
        shadow = self._from_shadow(parameters.theta0)
        sigma = parameters.blur * self._height(parameters.theta0) * shadow.length_px * self.zoom
        return np.array([parameters.theta0, sigma, math.log(shadow.lamp_distance / parameters.lamp_distance)])

    def at(self, point: np.ndarray) -> Parameters:
        """The inverse of `point`, for the free parameters."""
        shadow = self._from_shadow(float(point[0]) if self.free[0] else self.start.theta0)
        blur = point[1] / (self._height(shadow.theta0) * shadow.length_px * self.zoom)
        chosen = zip(SEARCHED, (point[0], blur, shadow.lamp_distance / math.exp(point[2])), self.free, strict=True)
        return replace(shadow, **{name: float(np.clip(v, *RANGES[name])) for name, v, free in chosen if free})


def scored(scorer: Scorer, candidate: Tensor) -> float:
    value = scorer(candidate)
    try:
        value = float(value)
    except (TypeError, ValueError) as error:
        raise UsageError(f"the prior must return one number, not {type(value).__name__}") from error
    return value if math.isfinite(value) else math.inf


def best_of(candidates: Candidates, scorer: Scorer) -> Parameters:
    from scipy.optimize import minimize  # slow to import, and the default search does not need it

    free = np.array(candidates.free)
    if not free.any():
        return candidates.start
    grid = itertools.product(*(axis if moves else axis[:1] for axis, moves in zip(GRID, free, strict=True)))
    start = min(map(np.array, grid), key=lambda point: scored(scorer, candidates(candidates.at(point))))

    def at(steps: np.ndarray) -> Parameters:
        point = start.copy()
        point[free] += steps * FIRST_STEPS[free]
        return candidates.at(point)

    found = minimize(
        lambda steps: scored(scorer, candidates(at(steps))),
        np.zeros(free.sum()),
        method="Nelder-Mead",
        bounds=list(zip(((LEAST - start) / FIRST_STEPS)[free], ((MOST - start) / FIRST_STEPS)[free], strict=True)),
        options={"maxfev": EVALUATIONS, "xatol": 0.08, "fatol": math.inf, "initial_simplex": _simplex(free.sum())},
    )
    if not math.isfinite(found.fun):
        raise UsageError("the prior gave no candidate a finite score")
    return at(found.x)


def _simplex(count: int) -> np.ndarray:
    return np.vstack([np.zeros(count), np.eye(count)])


@torch.no_grad()
def search_blindly(candidates: Candidates, scorer: Scorer) -> Estimate:
    """A correction counts as seen if the candidate scores worse without it."""
    best = best_of(candidates, scorer)
    start = candidates.belief
    point = candidates.point(best)
    score = scored(scorer, candidates(best))
    shape_seen, blur_seen, light_seen = (
        free and scored(scorer, candidates(candidates.at(np.where(axis, LEAST, point)))) > score
        for free, axis in zip(candidates.free, np.eye(3, dtype=bool), strict=True)
    )
    mean, variances = start.mean.copy(), np.diag(start.covariance).copy()
    distance = math.log(best.lamp_distance * best.length_px / start.height)
    mean[[NAMES.index(name) for name in SEARCHED]] = best.theta0, best.blur, distance
    mean[[NAMES.index("length_px"), NAMES.index("lamp_power")]] = (
        math.log(best.length_px / start.height),
        best.lamp_power,
    )
    variances[[NAMES.index(name) for name in SPREADS]] = np.square(list(SPREADS.values()))
    return Estimate(Belief(mean, np.diag(variances), start.height, start.held), shape_seen, blur_seen, light_seen)
