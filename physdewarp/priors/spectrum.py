"""Blur from the print's spectrum, which is the Fourier transform of the paper's radial correlation.

Near the spine the spectrum is that of the same lines' flat part, times the square of the blur's
transfer function, plus noise. It is read along and across the spine apart, because the rod lenses
of a contact sensor blur far more along the sensor than across it.
"""

import functools

import torch
from torch import Tensor
from torch.nn.functional import avg_pool2d, conv1d, pad

from physdewarp.filters import box, ramp, resize
from physdewarp.networks.prior import CELL
from physdewarp.physics.blur import transfer
from physdewarp.priors.protocol import Candidate, Reading

WINDOW, ZONES = 128, 4  # pixels in each transform, and stretches of the spine read apart
SCALES = (2.8, 1.9, 1.3, 0.9, 0.6)  # of the short filters across the spine, where the blur changes quickly
SIGMAS = torch.arange(31) * 0.15
FINEST = 0.22  # a σ below this cannot be told from none
HALF_SEEN = {"blur_along": 0.27, "blur_across": 0.33}  # and of this one, in pixels, only half is read
NOISES = torch.logspace(-5, -2.3, 6)  # relative to the strongest band


@functools.cache
def _powers() -> Tensor:
    """|H|² for a Gaussian and a disc of each σ: (2, σ, frequency)."""
    form = (torch.tensor([0.0, 1.0]), torch.zeros(1))
    spectra = [transfer(float(sigma), *form, 1, WINDOW).expand(2, -1, -1, -1) for sigma in SIGMAS]
    return torch.stack(spectra, 1)[:, :, 0, 0] ** 2


def _by_zone(values: Tensor, axis: int) -> Tensor:
    return torch.stack([zone.mean(axis) for zone in values.tensor_split(ZONES, axis)])


def _along(ink: Tensor) -> tuple[Tensor, Tensor]:
    """Power seen (zone, column, band), and that expected (zone, kernel, σ, band)."""
    pieces = avg_pool2d(ink, (1, CELL))[0, 0].T.unfold(1, WINDOW, WINDOW // 2)
    pieces = (pieces - pieces.mean(-1, keepdim=True)) * torch.hann_window(WINDOW, device=ink.device)
    power = _by_zone(torch.fft.rfft(pieces).abs().square()[..., 4:52], 1) / WINDOW + 1e-9
    far = power[:, power.shape[1] // 2 :]
    flat = (far * far.sum(-1, keepdim=True)).sum(1) / far.sum((1, 2))[:, None]
    expected = (0.7 * flat + 0.3 * flat.mean(0))[:, None, None] * _powers()[..., 4:52].to(flat)
    return power.unflatten(-1, (-1, 4)).mean(-1), expected.unflatten(-1, (-1, 4)).mean(-1)


def _across(ink: Tensor) -> tuple[Tensor, Tensor]:
    rows = avg_pool2d(ink, (4, 1))[0, 0]
    x = torch.arange(-10, 11, device=ink.device) / ink.new_tensor(SCALES)[:, None]
    filters = (1 - x**2) * torch.exp(-(x**2) / 2)
    filters = filters - filters.mean(1, keepdim=True)
    filters = filters / filters.norm(dim=1, keepdim=True)
    energy = conv1d(pad(rows[:, None], (10, 10), "replicate"), filters[:, None]) ** 2
    seen = _by_zone(energy, 0).unflatten(-1, (-1, CELL)).mean(-1).mT + 1e-9

    far = rows[:, -min(WINDOW, rows.shape[1] // 2) :]
    far = (far - far.mean(1, keepdim=True)) * torch.hann_window(far.shape[1], device=ink.device)
    spectrum = torch.fft.rfft(far, WINDOW).abs().square().mean(0) + 1e-9
    passed = (spectrum * _powers().to(ink)) @ torch.fft.rfft(filters, WINDOW).abs().square().T
    far = seen[:, seen.shape[1] // 2 :]
    flat = (far * far.sum(-1, keepdim=True)).sum(1) / far.sum((1, 2))[:, None]
    return seen, (0.7 * flat + 0.3 * flat.mean(0))[:, None, None] * passed / passed[:, :1]


def _likelihood(seen: Tensor, expected: Tensor, scatter: float) -> tuple[Tensor, Tensor]:
    """Log likelihood (zone, column, kernel, σ), and whether each column holds print like that of the flat part."""
    flat = expected[:, 0, 0]
    model = expected[..., None, :] + NOISES.to(seen)[:, None] * flat.amax(-1)[:, None, None, None, None]
    misfit = seen.log()[:, :, None, None, None] - model.log()[:, None]
    # Columns hold more or less ink, but not by much.
    level = misfit.mean(-1, keepdim=True).clamp(-1.8, 0.9)
    cost = (((misfit - level) / scatter) ** 2).sum(-1) + (level[..., 0] / 0.5) ** 2
    likelihood = (-0.5 * cost).clamp(min=-60).logsumexp(-1)
    has_print = ramp(seen[..., 0] / flat[:, None, 0], 0.08, 0.2) * ramp(flat[:, None, 0], 0.001, 0.003)
    return likelihood, has_print * ramp(likelihood.amax((2, 3)), -22, -10)


class SpectralReading(Reading):
    """Of a blur, which it understates where that is narrow: see `HALF_SEEN`."""


def spectral_readings(candidate: Candidate) -> dict[str, Reading]:
    """`blur_along`, `blur_across` and `disc`, or nothing on a strip too small to transform."""
    rows, columns = candidate.paper.shape
    if rows * CELL < WINDOW * (ZONES + 1) / 2 or columns < 10:
        return {}
    paper = resize(box(candidate.paper[None, None], 5, 1), *candidate.blurred.shape[-2:])
    ink = (1 - candidate.blurred) * ramp(paper, 0.6, 0.95)
    found = {"blur_along": _likelihood(*_along(ink), 0.45), "blur_across": _likelihood(*_across(ink), 0.17)}
    # Only the long transforms resolve the zeros that tell a disc from a Gaussian.
    likelihood, has_print = found["blur_along"]
    wide = ramp(likelihood.flatten(2).argmax(-1) % len(SIGMAS) * SIGMAS[1], 0.8, 1.3)
    kernel = (likelihood.logsumexp(-1) * (has_print * wide)[..., None]).sum((0, 1)) / 3
    zone = torch.arange(rows, device=ink.device) * ZONES // rows
    sigmas = SIGMAS.to(ink)
    mass = _by_zone(avg_pool2d(ink, CELL)[0, 0], 0)
    inked = ramp(mass / mass[:, columns // 2 :].quantile(0.7, 1, keepdim=True).clamp(min=1e-3), 0.25, 0.5)
    evenly = torch.ones_like(candidate.paper)
    readings = {"disc": Reading(evenly * (kernel.softmax(0)[1] - 0.5), evenly * 1000 / evenly.numel())}
    for name, (likelihood, has_print) in found.items():
        chance = (likelihood + kernel[:, None]).flatten(2).softmax(-1).unflatten(2, (2, -1)).sum(2)
        sigma = chance @ sigmas
        variance = chance @ sigmas**2 - sigma**2 + (0.08 * sigma) ** 2 + 0.05**2
        # What the flat part reads is the method's own error: large where the print is sparse or mixed.
        sigma = (sigma**2 - FINEST**2).clamp(min=0).sqrt()
        has_print = has_print * inked
        far = (..., slice(columns // 2, None))
        variance = variance + (has_print * sigma**2)[far].sum() / (has_print[far].sum() + 1e-3) / 2
        readings[name] = SpectralReading(sigma[zone], (has_print / variance)[zone] * ZONES / rows)
    return readings
