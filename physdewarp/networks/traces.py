"""Linear filters that lift the faint traces a blur leaves, so that a small network need not learn them.

Some undo the fitted blur, and are all it needs where the fit is right. The others are fixed, and serve where it is not.
"""

import math
from collections.abc import Iterator

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import pad

from physdewarp.filters import box
from physdewarp.networks.blocks import fast_asinh
from physdewarp.parameters import GAMMA
from physdewarp.physics.blur import fast_length

# σ, in pixels, of the fixed smears that are undone: many across the spine, which is how most run.
ACROSS, ALONG = (1.0, 1.4, 1.85, 2.4, 3.1, 4.0), (1.6,)
DAMPING, REACH, BLOCK = 0.012, 20, 24
CHANNELS = 2 + len(ACROSS) + len(ALONG)
FITTED_DAMPINGS = (1.5e-3, 2e-2)
FINEST, RATIO = 0.5, 1.2  # the fitted blur is undone at σ from the first, each this many times the last
MARGIN, RINGING = 14, 4  # a solver sees this far beside its columns: in pixels or in σ, whichever is more
PHASE_STEP = 0.02
PHASES = (torch.arange(1000) + 0.5) * PHASE_STEP  # frequency times σ, in radians, at which responses are tabulated


def fitted_solutions(page: Tensor, across: Tensor, along: Tensor, disc: float) -> Tensor:
    """The changes (1, 2, H, W) that undo the fitted blur, boldly and gently. Each σ is (1, 1, H or 1, W)."""
    light = page[0, 0].clamp(min=0) ** GAMMA
    columns = page.shape[-1]
    sigmas = torch.cat([along, across], 1)[0]
    rung = (sigmas.amax(0).clamp(min=1e-3) / FINEST).log() / math.log(RATIO)
    rows = len(light)
    # The transform wraps around, so the rows that make its length a quick one lead from the last to the first.
    light = torch.cat([light, light[torch.linspace(-1.49, 0.49, fast_length(rows) - rows).round().long()]])
    spectra = torch.fft.rfft(light.T)
    responses = _responses(disc, page.device)
    changes = light.new_zeros(len(FITTED_DAMPINGS), columns, rows)
    for step, span in _rungs(rung):
        weight = (1 - (rung[:, span] - step).abs()).clamp(min=0)
        typical = ((weight * sigmas[..., span]).sum((1, 2)) / weight.sum()).tolist()
        changes[:, span].addcmul_(_solved(spectra, len(light), span, typical, responses)[..., :rows], weight.T)
    return fast_asinh(3 * changes.mT[None])


def _rungs(rung: Tensor) -> Iterator[tuple[int, slice]]:
    """Each step of σ, with each run of columns in which some pixel lies within one step of it."""
    least, most = (values.cpu().numpy() for values in rung.aminmax(dim=0))
    for step in range(max(0, math.ceil(most.max()) + 1)):
        ends = np.flatnonzero(np.diff((least < step + 1) & (most > step - 1), prepend=False, append=False))
        for start, stop in ends.reshape(-1, 2).tolist():
            if ((rung[:, start:stop] - step).abs() < 1).any():
                yield step, slice(start, stop)


def _responses(disc: float, device: torch.device) -> Tensor:
    """The change (dampings, `PHASES`) that undoes a Gaussian mixed with a disc."""
    phase = PHASES.to(device)
    transfer = torch.lerp(torch.exp(-0.5 * phase.clamp(max=6) ** 2), torch.special.bessel_j1(2 * phase) / phase, disc)
    return transfer * (1 - transfer) / (transfer**2 + phase.new_tensor(FITTED_DAMPINGS)[:, None])


def _solved(spectra: Tensor, rows: int, span: slice, sigmas: list[float], responses: Tensor) -> Tensor:
    """The change (dampings, span, rows), from each column's spectrum, for one σ down and across."""
    margin = max(MARGIN, math.ceil(RINGING * sigmas[1]))
    width = span.stop - span.start
    seen = torch.arange(fast_length(width + 2 * margin), device=spectra.device) + span.start - margin
    down, across = (
        (sigma * (2 * math.pi / PHASE_STEP) * frequencies.to(spectra.device)) ** 2
        for sigma, frequencies in zip(sigmas, (torch.fft.rfftfreq(rows), torch.fft.fftfreq(len(seen))), strict=True)
    )
    index = (down[:, None] + across).sqrt_().long().clamp_(max=len(PHASES) - 1)
    spectrum = torch.fft.fft(spectra[seen.clamp(0, len(spectra) - 1)].T)
    changed = torch.fft.ifft(spectrum * responses.index_select(1, index.flatten()).view(-1, *index.shape))
    return torch.fft.irfft(changed[..., margin : margin + width].mT, rows)


def _inverses(sigmas: tuple[float, ...]) -> Tensor:
    """(N, taps): the change that undoes a box with soft edges of each σ, by Tikhonov's method."""
    phase = torch.tensor(sigmas)[:, None] * torch.fft.rfftfreq(256)
    transfer = torch.sinc(3.3 * phase) * torch.exp(-2 * (0.3 * math.pi * phase) ** 2)
    taps = torch.fft.irfft((transfer + DAMPING) / (transfer**2 + DAMPING) - 1).roll(REACH, 1)[:, : 2 * REACH + 1]
    taps = taps * torch.hann_window(2 * REACH + 3, periodic=False)[1:-1]
    return taps - taps.mean(1, keepdim=True)


def _banded(taps: Tensor) -> Tensor:
    """Filters (N, taps) as a matrix that gives `BLOCK` outputs of each, which is far quicker than a convolution."""
    return torch.stack([pad(taps, (shift, BLOCK - 1 - shift)) for shift in range(BLOCK)], 1).flatten(0, 1).T


def _along_rows(image: Tensor, banded: Tensor) -> Tensor:
    width = image.shape[-1]
    padded = pad(image, (REACH, REACH + -width % BLOCK, 0, 0), "replicate")[:, 0]
    blocks = padded.unfold(-1, BLOCK + 2 * REACH, BLOCK).contiguous() @ banded
    return blocks.unflatten(-1, (-1, BLOCK)).movedim(-2, 1).flatten(-2)[..., :width]


class Traces(nn.Module):
    across: Tensor
    along: Tensor

    def __init__(self) -> None:
        super().__init__()
        self.register_buffer("across", _banded(_inverses(ACROSS)), persistent=False)
        self.register_buffer("along", _banded(_inverses(ALONG)), persistent=False)

    def forward(self, page: Tensor) -> Tensor:
        """(B, CHANNELS, H, W), each of about unit size, from pixel values with paper at 1."""
        with torch.autocast(page.device.type, enabled=False):
            light = 4 * page.float() ** 2
            across, along = _along_rows(light, self.across), _along_rows(light.mT, self.along).mT
            edges = 48 * (page - box(page, 1, 5)), 24 * (page - box(page, 5, 1))
            # One at a time, they stay in the processor's cache.
            return torch.cat([fast_asinh(trace) for trace in (*edges, *across.split(1, 1), along)], 1)
