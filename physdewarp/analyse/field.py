"""Fit a smooth field to the brightness of bare paper, and carry it across pictures, so that they keep their tones."""

import functools
from dataclasses import dataclass

import numpy as np
import torch
from scipy.linalg import solveh_banded
from torch import Tensor
from torch.nn.functional import pad

from physdewarp.analyse.paper import BINS, UNSEEN_PAPER, WHITE, Paper
from physdewarp.filters import dilate, ramp
from physdewarp.robust import reweighted, weights

KNOTS = 12  # along the spine


@dataclass(frozen=True)
class Field:
    """level ≈ flat + expected + rest, in log pixel values."""

    flat: Tensor  # (C, BANDS, 1), paper on the glass
    rest: Tensor  # (C, BANDS, BINS), what the expected shadow leaves unexplained
    weight: Tensor  # (BANDS, BINS), near 1 in the cells that proved to be paper

    @property
    def clipped(self) -> Tensor:
        """(C,) whether flat paper is pure white."""
        return self.flat.mean((1, 2)) > WHITE


def fit_field(paper: Paper, expected: Tensor | None = None, flat: Tensor | None = None) -> Field:
    """The smooth, robust fit to the paper's brightness. With no paper in sight, it is as `expected`."""
    level = paper.level if expected is None else paper.level - expected
    flat = _flat_level(paper, level) if flat is None else flat
    level = level - flat
    along = (1 - ((paper.v[0] + 0.5) * (KNOTS - 1) - torch.arange(KNOTS, device=level.device)).abs()).clamp(min=0)
    # A white lid or a stray picture stands out from the bands around it.
    grey = level.mean(0)
    nearby = pad(grey.masked_fill(paper.trust < 0.3, torch.nan).T[None], (5, 5), "reflect")[0].unfold(1, 11, 1)
    usual = nearby.nanmedian(-1).values.T.nan_to_num(0)
    weight = paper.trust / (1 + ((grey - usual) / (0.04 + 0.12 * usual.abs())) ** 4)
    # Where nothing breaks the surface, even a large departure from the fit is shadow.
    bumps = pad(grey.diff(n=2, dim=0).abs(), (0, 0, 1, 1)) + pad(grey.diff(n=2, dim=1).abs(), (1, 1))
    leeway = 1 + 2.5 * ramp(dilate(bumps[None, None], 5, 3)[0, 0], 0.07, 0.03)
    weight = weight * (0.05 + 0.95 * ramp(bumps, 0.2, 0.08).clamp(min=(paper.u[0] < 0.02 * paper.extent).float()))

    def fit(weight: Tensor) -> tuple[Tensor, Tensor]:
        blocks = torch.einsum("bj,bk,bl->jkl", weight, along, along)
        pull = torch.einsum("bj,cbj,bk->jkc", weight, level, along).flatten(0, 1)
        knots = _solve(blocks, pull, 1e-5 if expected is None else 2e-3)
        rest = torch.einsum("jkc,bk->cbj", knots.view(BINS, KNOTS, -1), along)
        misfit = level - rest
        shadow = (rest if expected is None else rest + expected).mean(0).abs()
        scale = leeway * (0.012 + 0.04 * shadow + 0.1 * torch.gradient(shadow, dim=1)[0].abs())
        darker = misfit.mean(0)
        distance = torch.where(darker < 0, darker, darker / 1.5) ** 2 + ((misfit - darker) ** 2).mean(0)
        return rest, distance / scale**2

    return Field(flat, *reweighted(fit, paper.trust, (3.0, 1.5, 1.0, 1.0), 2, weight))


def _flat_level(paper: Paper, level: Tensor) -> Tensor:
    """Paper far from the spine: a gentle curve along it."""
    if not paper.trust.any():
        return torch.full_like(level[..., :1], UNSEEN_PAPER)
    seen = (paper.trust > 0.5).any(0).nonzero()
    last = float(paper.u[0, 0, seen[-1]]) if len(seen) else paper.extent
    far = (paper.u[0, 0] > 0.5 * last) & (paper.u[0, 0] <= last)
    values = level[..., far].flatten(1)
    trust = paper.trust[:, far].flatten() + 1e-3
    v = paper.v[0].expand(-1, int(far.sum())).flatten()
    basis = torch.stack([torch.ones_like(v), v, v**2 - 1 / 12], 1)
    order = values.mean(0).argsort()
    typical = values[:, order[torch.searchsorted(trust[order].cumsum(0), 0.75 * trust.sum())]]
    departure = values - typical[:, None]

    def fit(weight: Tensor) -> tuple[Tensor, Tensor]:
        normal = basis.T @ (basis * weight[:, None]) + torch.diag(v.new_tensor([1e-6, 0.1, 0.1]))
        curve = torch.linalg.solve(normal, basis.T @ (departure * weight).T)
        return curve, (departure - (basis @ curve).T).square().mean(0)

    curve, _ = reweighted(fit, trust, (0.02, 0.012, 0.012), 2, weights(trust, departure.square().mean(0), 0.05, 2))
    v = paper.v[0]
    return (typical + curve[0] + v * curve[1] + (v**2 - 1 / 12) * curve[2]).T[..., None].clamp(max=0)


def _solve(blocks: Tensor, pull: Tensor, shrink: float) -> Tensor:
    """The normal equations, which are banded: `blocks` (BINS, KNOTS, KNOTS) couple only neighbouring knots."""
    bands = _stiffness().copy()
    data = blocks.cpu().numpy()
    bands[0] += data.diagonal(0, 1, 2).ravel() + shrink
    bands[1] += np.pad(data.diagonal(1, 1, 2), ((0, 0), (0, 1))).ravel()
    return torch.from_numpy(solveh_banded(bands, pull.cpu().numpy(), lower=True, check_finite=False)).to(pull)


@functools.cache
def _stiffness() -> np.ndarray:
    """Lower diagonals of the penalty on curvature. It is slight at the crease, which is sharp and wanders."""
    bins, knots = np.eye(BINS), np.eye(KNOTS)
    away = np.minimum((np.arange(BINS) + 0.5) / BINS / 0.3, 1) ** 3

    def penalty(identity: np.ndarray, order: int, weights: np.ndarray | float = 1.0) -> np.ndarray:
        differences = np.diff(identity, order, axis=0)
        return differences.T * weights @ differences

    across = 3 * penalty(bins, 2, away[1:-1]) + 0.01 * penalty(bins, 1)
    along = penalty(knots, 2) + 0.02 * penalty(knots, 1)
    matrix = np.kron(across, knots) + np.kron(np.diag(0.1 + 1.5 * away), along)
    return np.array([np.pad(matrix.diagonal(offset), (0, offset)) for offset in range(2 * KNOTS + 1)])
