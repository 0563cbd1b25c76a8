"""Share evidence through a book: one scanner, one paper, and an angle that drifts slowly from page to page."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from physdewarp.analyse.search.side import Estimate
from physdewarp.analyse.search.unknowns import LEAST, MOST, NAMES

# How much each shared unknown truly differs between neighbouring pages.
SCATTER = {
    "theta0": 0.04,
    "length_px": 0.06,
    "contact": 0.05,
    "blur": 0.002,
    "disc": 0.05,
    "astigmatism": 0.05,
    "perspective": 0.06,
    "veil": 0.02,
    "lamp_distance": 0.15,
}
DRIFTING = ("theta0", "length_px")
DISAGREES = 3.5  # standard deviations


class Pooled(NamedTuple):
    estimate: Estimate
    agrees: bool


def pool(pages: dict[int, Estimate]) -> dict[int, Pooled]:
    """One side's estimates, by page number, each joined with what the other pages predict for it.

    Pages with fewer than two others to learn from are left out of the result.
    """
    donors = {number: page for number, page in pages.items() if page.shape_seen}
    numbers = np.array(list(donors))
    values = {name: np.array([page.belief.value(name) for page in donors.values()]) for name in SCATTER}
    spreads = {name: np.array([page.belief.spread(name) for page in donors.values()]) for name in SCATTER}
    blurred = np.mean([page.blur_seen for page in donors.values()] or 0) > 0.5
    result = {}
    for number, page in pages.items():
        others = numbers != number
        if others.sum() < 2:
            continue
        predicted = {
            name: _predict(name, numbers[others] - number, values[name][others], spreads[name][others])
            for name in SCATTER
            if name not in page.belief.held
        }
        joined = _join(page, predicted)
        if joined is None:
            result[number] = Pooled(page, False)
        else:
            result[number] = Pooled(replace(joined, shape_seen=True, blur_seen=page.blur_seen or bool(blurred)), True)
    return result


def _predict(name: str, distances: np.ndarray, values: np.ndarray, spreads: np.ndarray) -> tuple[float, float]:
    """A robust local line (or a constant) through the other pages, and the variance of this page about it."""
    reach = max(8.0, float(np.sort(abs(distances))[:6][-1])) if name in DRIFTING else np.inf
    variance = spreads**2 + SCATTER[name] ** 2
    nearness = np.exp(-0.5 * (distances / reach) ** 2)
    basis = np.stack([np.ones(len(values)), distances / reach], 1)
    misfit = values - np.median(values[nearness > 0.3])
    for _ in range(4):
        weight = nearness / variance / (1 + misfit**2 / (6 * variance)) ** 2
        normal = basis.T @ (basis * weight[:, None]) + np.diag([1e-9, 25.0])
        line = np.linalg.solve(normal, basis.T @ (weight * values))
        misfit = values - basis @ line
    # A book whose pages differ more than their errors explain predicts each of them less well.
    unexplained = (1.48 * np.median(abs(misfit[nearness > 0.3]))) ** 2 - np.median(spreads) ** 2
    return float(line[0]), float(np.linalg.inv(normal)[0, 0] + max(SCATTER[name] ** 2, unexplained))


def _join(page: Estimate, predicted: dict[str, tuple[float, float]]) -> Estimate | None:
    """The Kalman update of the page's belief, or None if it clearly disagrees."""
    belief = page.belief
    shared = [NAMES.index(name) for name in predicted]
    if not shared:
        return page
    mean, variance = np.array(list(predicted.values())).T
    surprise = mean - belief.mean[shared]
    together = belief.covariance[np.ix_(shared, shared)] + np.diag(variance)
    if (abs(surprise) > DISAGREES * np.sqrt(np.diag(together))).any():
        return None
    gain = belief.covariance[:, shared] @ np.linalg.inv(together)
    vector, covariance = belief.mean + gain @ surprise, belief.covariance - gain @ belief.covariance[shared]
    return replace(page, belief=replace(belief, mean=vector.clip(LEAST, MOST), covariance=covariance))
