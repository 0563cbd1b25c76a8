"""A wide family of blurs that grow from column to column."""

import functools
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

POINTS = np.linspace(-3, 3, 49, dtype=np.float32)  # where a kernel is tabulated, in units of its σ
TERMS = 5  # separable terms kept of a kernel that is not separable
PHASES = np.arange(1024, dtype=np.float32) / 32  # frequency times σ, in radians
WAVES = torch.from_numpy(np.exp(-1j * POINTS[:, None] * PHASES).astype(np.complex64))


def _profile(rng: np.random.Generator, copies: float) -> np.ndarray:
    """A kernel in one direction, with mean 0 and variance 1. `copies` is the chance of a comb."""
    x = np.linspace(-1.6, 1.6, 257)
    if rng.random() < copies:  # the rod lenses of a contact sensor each make their own image
        centres = np.linspace(-1, 1, rng.integers(2, 7))
        heights = (1 - rng.uniform(0, 0.7) * centres**2) * rng.lognormal(0, 0.2, len(centres))
        spread = (centres[1] - centres[0]) * rng.uniform(0.08, 0.45)
        weights = (heights * np.exp(-0.5 * ((x[:, None] - centres) / min(spread, 0.4)) ** 2)).sum(1)
    else:  # from a cusp through a Gaussian to a box
        power = rng.choice([2, rng.uniform(1.3, 4), rng.uniform(4, 16)], p=[0.17, 0.3, 0.53])
        weights = np.exp(-4 * abs(x / 1.3) ** power) * np.exp(x * rng.normal(0, 0.2))
    weights = weights / weights.sum()
    x = x - weights @ x
    edges = np.append(POINTS - 1 / 16, 3 + 1 / 16) * np.sqrt(weights @ x**2)
    return np.diff(np.interp(edges, x + (x[1] - x[0]) / 2, weights.cumsum()))


class Kernel(NamedTuple):
    """Separable terms, each (terms, points): one factor for the long direction, and one for the other."""

    long: Tensor
    short: Tensor
    disc: float | None = None  # its share, if the kernel is one that the physics layer has

    def turned(self) -> "Kernel":
        return Kernel(self.short, self.long, self.disc)


def random_kernel(rng: np.random.Generator, streaked: bool) -> Kernel:
    draw = rng.random()
    if draw < (0.08 if streaked else 0.65):
        return _modelled(float(rng.choice([0, 0.5, 1], p=[0.42, 0.08, 0.5])))
    if draw < (0.9 if streaked else 0.85):
        return _kernel(_profile(rng, 0.42 if streaked else 0.3)[None], _profile(rng, 0.05)[None])
    # A lens's disc, soft, and perhaps hollow or slanted.
    slant, rim = rng.normal(0, 0.25) * (rng.random() < 0.3), rng.normal(0, 0.2)
    radius = np.sqrt(POINTS**2 + (POINTS[:, None] - slant * POINTS) ** 2)
    return _separated(((2 - radius) / rng.uniform(0.15, 0.8) + 0.5).clip(0, 1) * np.exp(rim * radius))


@functools.cache
def _modelled(disc: float) -> Kernel:
    radius = np.hypot(POINTS, POINTS[:, None])
    bell, flat = np.exp(-0.5 * radius**2), ((2 - radius) / 0.2 + 0.5).clip(0, 1)
    return _separated((1 - disc) * bell / bell.sum() + disc * flat / flat.sum(), TERMS if disc else 1)._replace(
        disc=disc
    )


def _separated(weights: np.ndarray, terms: int = TERMS) -> Kernel:
    left, values, right = np.linalg.svd(weights)
    return _kernel(left.T[:terms] * values[:terms, None], right[:terms])


def _kernel(long: np.ndarray, short: np.ndarray) -> Kernel:
    long = long / (long.sum(1) @ short.sum(1))
    return Kernel(torch.tensor(long, dtype=torch.float32), torch.tensor(short, dtype=torch.float32))


def defocus(light: Tensor, kernel: Kernel, across: Tensor, along: Tensor) -> Tensor:
    """`light` (H, W) blurred by `kernel` (across, along), scaled to each column's σ, both (W,). Rows wrap round."""
    rows, columns = light.shape
    source = (torch.arange(columns)[:, None] + across[:, None] * torch.from_numpy(POINTS)).clamp(0, columns - 1.001)
    left, share = source.long().expand(len(kernel.long), -1, -1), source.frac()
    mixing = light.new_zeros(len(kernel.long), columns, columns)
    mixing.scatter_add_(2, left, kernel.long[:, None] * (1 - share)).scatter_add_(
        2, left + 1, kernel.long[:, None] * share
    )
    phase = along[:, None] * (2 * np.pi * torch.fft.rfftfreq(rows) / PHASES[1])
    transfer = (kernel.short.to(WAVES.dtype) @ WAVES)[:, phase.round().long().clamp(max=len(PHASES) - 1)]
    return torch.fft.irfft((torch.fft.rfft(mixing @ light.T) * transfer).sum(0), rows).T.clamp(min=0)
