"""The printable calibration target, and the prior that knows it."""

import math

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import avg_pool2d

from physdewarp.filters import box, ramp
from physdewarp.networks.prior import CELL
from physdewarp.parameters import GAMMA
from physdewarp.priors.protocol import Candidate, Reading

PERIOD_MM = 4.0


def draw_target(width_mm: float, height_mm: float, dpi: float) -> np.ndarray:
    """A square lattice of dashes. They are a third of a period tall, which gives two strong harmonics."""
    x, y = ((np.arange(round(size * dpi / 25.4)) + 0.5) * 25.4 / dpi / PERIOD_MM % 1 for size in (width_mm, height_mm))
    return np.where((y < 1 / 3)[:, None] & (x < 1 / 2), 0, 255).astype(np.uint8)


def _wave(light: Tensor, across: float, down: float, width: float) -> Tensor:
    """The complex wave near one frequency, in cycles a pixel."""
    size = (light.shape[-2] + 64, light.shape[-1] + 64)
    fy, fx = (torch.fft.fftfreq(count, device=light.device) for count in size)
    window = torch.exp(-(((fx - across) / width) ** 4) - ((fy[:, None] - down) / width) ** 4)
    return torch.fft.ifft2(torch.fft.fft2(light - light.mean(), size) * window)[..., :-64, :-64]


def _cells(values: Tensor) -> Tensor:
    return box(avg_pool2d(values, CELL), 3, 1)[0, 0]


def _wavenumber(wave: Tensor) -> Tensor:
    """Cycles a pixel across the strip."""
    turn = wave.roll(-1, -1) * wave.roll(1, -1).conj()
    return torch.atan2(_cells(turn.imag), _cells(turn.real)) / (4 * math.pi)


class TargetPrior:
    """Stretch from the lattice's period, slope from the phase of its rows, and blur from their harmonics."""

    def judge(self, candidate: Candidate) -> dict[str, Reading]:
        light, frequency = candidate.image.clamp(min=0) ** GAMMA, 1 / candidate.pitch
        columns = _wave(light, 1.1 * frequency, 0, 0.6 * frequency)
        first, second = (_wave(light, 0, order * frequency, 0.5 * frequency) for order in (1, 2))
        strength = [_cells(wave.abs()) + 1e-6 for wave in (columns, first, second)]
        lattice = ramp(torch.minimum(strength[0], strength[1]), 0.03, 0.06)
        if lattice.mean() < 0.3:
            return {}
        # The filters ring for over a period at the strip's edges.
        edge = round(1.5 * candidate.pitch / CELL)
        lattice[:edge] = lattice[-edge:] = 0
        lattice[:, :edge] = lattice[:, -edge:] = 0
        ratio = torch.log(strength[2] / strength[1])
        flat = ratio[:, ratio.shape[1] // 2 :].median()
        undone = _cells(candidate.sigma)
        blur = (undone**2 + (flat - ratio) / (6 * (math.pi * frequency) ** 2)).clamp(min=0).sqrt() - undone
        return {
            "stretch": Reading(torch.log(frequency / _wavenumber(columns).clamp(min=1e-3)), lattice * 3e3),
            "slope": Reading(-_wavenumber(first) / frequency, lattice * 1e4),
            "blur": Reading(blur, lattice * 10),
        }
