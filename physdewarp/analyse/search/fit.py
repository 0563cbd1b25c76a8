"""Fit the page model to everything measured so far, by robust least squares."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from physdewarp.analyse.search.unknowns import LEAST, MEAN, MOST, NAMES, SPREAD, Belief, terms
from physdewarp.physics.surface import Point, Surface

OUTLIER = 2.0  # in standard deviations
# How far a reading's zero may lie from the page's in one band: headings and quotations are set differently.
BAND_SPREAD = {"stretch": 0.02, "slope": 0.002, "contrast": 0.05, "shade": 0.02}
DAMPINGS = np.array([1e-3, 0.3, 10.0, 300.0, 1e4])
CONVERGED = 0.2  # fall in the cost over one step
Direct = Mapping[str, tuple[float, float]]  # a parameter's own value and spread, in place of the typical ones


class Measured(NamedTuple):
    """Values of one quantity at points (u, v) of the scan, each (bands, columns), on the CPU."""

    u: Tensor
    v: Tensor
    value: Tensor
    weight: Tensor
    independent: float = 1.0  # share of the values that count, where neighbours repeat each other's errors
    half_seen: float = 0.0  # the σ of which a reading of blur shows only half


class Evidence(NamedTuple):
    measured: dict[str, Measured]
    direct: Direct

    def plus(self, other: "Evidence") -> "Evidence":
        return Evidence(self.measured | other.measured, {**self.direct, **other.direct})


def banded(values: Tensor, weight: Tensor, bands: int) -> tuple[Tensor, Tensor]:
    """Weighted means of `values` (N, rows, columns) over bands of rows, and the summed weights."""
    rows = weight.shape[0]
    band = torch.arange(rows, device=weight.device) * bands // rows
    member = (band == torch.arange(bands, device=weight.device)[:, None]).to(weight.dtype)
    total = member @ (weight + 1e-9)
    return (member @ (values * (weight + 1e-9)) / total.clamp(min=1e-12)).cpu(), total.cpu()


def predict(name: str, surface: Surface, point: Point, v: Tensor, height: float) -> Tensor:
    """What the page shows of one quantity, up to a constant."""
    if name == "stretch":
        return torch.log(torch.cos(point.theta) / surface.magnification(point.z))
    if name == "slope":
        rate = surface.terms["perspective"] / surface.terms["length_px"] * surface.magnification(point.z)
        return (v - surface.terms["lens_axis"]) * height * rate * torch.tan(point.theta)
    if name == "blur":
        return surface.sigma(point.z)
    if name in ("blur_across", "blur_along"):
        return surface.sigma(point.z) * torch.sqrt(
            1 + (1 if name == "blur_across" else -1) * surface.terms["astigmatism"]
        )
    if name == "contrast":
        return surface.terms["veil"] * surface.log_shade(point, v)
    if name == "height":
        return point.z
    if name.endswith("light"):  # from one column to the next
        return torch.gradient(predict("paper", surface, point, v, height), dim=2)[0]
    if name in ("paper", "shade"):  # paper is in log pixel values
        seen = surface.log_shade(point, v)
        exposure = surface.terms["exposure"].log()
        seen = torch.where(exposure > 0, (seen + exposure).clamp(max=0), seen)
        return seen / surface.terms["gamma"] if name == "paper" else seen
    raise KeyError(name)


def misfit(name: str, measured: Measured, model: Tensor) -> Tensor:
    """Standardised residuals (B, bands, columns), once the page's own zero is taken out."""
    weight = measured.weight
    if name in ("light", "broad_light", "height"):
        return (measured.value - model) * weight.sqrt()
    if name.startswith("blur"):
        # Flat print is not perfectly sharp, and its own blur adds in quadrature.
        sharp = weight * (model < 0.3 * model.amax((1, 2), keepdim=True) + 0.1) + 1e-9
        excess = (sharp * (measured.value.clamp(min=0) ** 2 - model**2)).sum((1, 2), keepdim=True)
        own = (excess / sharp.sum((1, 2), keepdim=True)).clamp(min=1e-6)
        return (measured.value - torch.sqrt(model**2 + own)) * weight.sqrt()
    error = measured.value - model
    error = error - (error * weight).sum((1, 2), keepdim=True) / (weight.sum() + 1e-9)
    if name in BAND_SPREAD:
        error = error - (error * weight).sum(2, keepdim=True) / (weight.sum(1, keepdim=True) + BAND_SPREAD[name] ** -2)
    return error * weight.sqrt()


def softened(residuals: Tensor) -> Tensor:
    """Residuals whose squares sum to the Cauchy loss."""
    return residuals.sign() * OUTLIER * torch.log1p((residuals / OUTLIER) ** 2).sqrt()


def residuals_of(name: str, measured: Measured, surface: Surface, height: float) -> Tensor:
    point = surface.under_scan(measured.u[None], measured.v[None])
    return misfit(name, measured, predict(name, surface, point, measured.v[None], height))


def robust_residuals(name: str, measured: Measured, surface: Surface, height: float) -> Tensor:
    """(B, N), whose squares sum to the cost. The fold's height is a fact, and never an outlier."""
    residuals = residuals_of(name, measured, surface, height).flatten(1)
    return residuals if name == "height" else measured.independent**0.5 * softened(residuals)


def fit(
    start: Belief,
    measured: Mapping[str, Measured],
    direct: Direct,
    steps: int = 20,
    to_beat: float = math.inf,
) -> tuple[Belief, float]:
    """The best belief near `start`, and its cost. It is given up once it falls too slowly to reach `to_beat`."""
    mean, spread = MEAN.copy(), SPREAD.copy()
    for name, (value, width) in direct.items():
        mean[NAMES.index(name)], spread[NAMES.index(name)] = value, width
    free = np.array([name not in start.held for name in NAMES])

    def residuals(vectors: np.ndarray) -> np.ndarray:
        surface = Surface({name: value.float() for name, value in terms(vectors, start.height, start.held).items()})
        parts = (robust_residuals(name, data, surface, start.height).numpy() for name, data in measured.items())
        return np.hstack([*parts, ((vectors - mean) / spread)[:, free]])

    best, covariance, cost = _levenberg_marquardt(residuals, start.mean.clip(LEAST, MOST), free, steps, to_beat)
    return Belief(best, covariance, start.height, start.held), cost


def _levenberg_marquardt(
    residuals: Callable[[np.ndarray], np.ndarray], vector: np.ndarray, free: np.ndarray, steps: int, to_beat: float
) -> tuple[np.ndarray, np.ndarray, float]:
    """Each step is two batches: one for the Jacobian by differences, and one for several dampings."""
    axes = np.diag(SPREAD)[free]
    for steps_left in reversed(range(steps)):
        nudge = np.where((vector + 2e-3 * SPREAD > MOST)[free], -2e-3, 2e-3)[:, None]
        rows = residuals(np.vstack([vector, vector + nudge * axes]))
        jacobian = (rows[1:] - rows[0]) / nudge
        cost = float((rows[0] ** 2).sum())
        # einsum stays off BLAS, whose threads cost far more than these small products.
        curvature, gradient = np.einsum("in,jn", jacobian, jacobian), np.einsum("in,n", jacobian, rows[0])
        pinned = ((vector <= LEAST)[free] & (gradient > 0)) | ((vector >= MOST)[free] & (gradient < 0))
        systems = curvature + np.diag(1e12 * pinned) + DAMPINGS[:, None, None] * np.eye(len(axes))
        trials = (vector - np.linalg.solve(systems, gradient[None, :, None])[..., 0] @ axes).clip(LEAST, MOST)
        costs = (residuals(trials) ** 2).sum(1)
        gain = cost - costs.min()
        if gain > 0:
            vector = trials[costs.argmin()]
            cost = float(costs.min())
        if not gain > CONVERGED or cost - gain * steps_left > to_beat:
            break
    return vector, axes.T @ np.linalg.inv(curvature) @ axes, cost
