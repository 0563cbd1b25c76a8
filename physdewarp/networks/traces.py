"""Linear filters that lift the faint traces a blur leaves, so that a small network need not learn them.

Some undo the fitted blur, and are all it needs where the fit is right. The others are fixed, and serve where it is not.
"""

import math

import torch
from torch import Tensor, nn
from torch.nn.functional import pad

from physdewarp.filters import box
from physdewarp.networks.blocks import compressed
from physdewarp.physics.blur import fast_length

# σ, in pixels, of the fixed smears that are undone: many across the spine, which is how most run.
ACROSS, ALONG = (1.0, 1.4, 1.85, 2.4, 3.1, 4.0), (1.6,)
DAMPING, REACH, BLOCK = 0.012, 20, 24
CHANNELS = 2 + len(ACROSS) + len(ALONG)
FITTED_DAMPINGS = (1.5e-3, 2e-2)
FINEST, RATIO = 0.5, 1.2  # the fitted blur is undone at σ from the first, each this many times the last
RUN, MARGIN = 100, 14  # columns that are solved together, and beside them
PHASE_STEP = 0.02
PHASES = (torch.arange(1000) + 0.5) * PHASE_STEP  # frequency times σ, in radians, at which responses are tabulated
GAMMA = 2.2


def fitted_solutions(page: Tensor, across: Tensor, along: Tensor, disc: float) -> Tensor:
    """The changes (1, 2, H, W) that undo the fitted blur, boldly and gently. Each σ is (1, 1, H or 1, W)."""
    light, columns = page[0, 0].clamp(min=0) ** GAMMA, page.shape[-1]
    sigmas = torch.cat([along, across], 1)[0]
    rung = (sigmas.amax(0).clamp(min=1e-3) / FINEST).log() / math.log(RATIO)
    changes, rows = light.new_zeros(len(FITTED_DAMPINGS), *light.shape), len(light)
    # The transform wraps around, so the rows that make its length a quick one lead from the last to the first.
    light = torch.cat([light, light[torch.linspace(-1.49, 0.49, fast_length(rows) - rows).round().long()]])
    for start in range(0, columns, RUN):
        span = slice(start, min(columns, start + RUN))
        steps = torch.arange(max(0, math.ceil(rung[:, span].max()) + 1), device=page.device)
        weights = (1 - (rung[:, span] - steps[:, None, None]).abs()).clamp(min=0)
        weights = weights[weights.flatten(1).any(1)]
        if len(weights):
            typical = weights.flatten(1) @ sigmas[..., span].flatten(1).T / weights.sum((1, 2))[:, None]
            source = torch.arange(start - MARGIN, start + RUN + MARGIN, device=page.device).clamp(0, columns - 1)
            solved = _solved(light[:, source], typical, disc)[..., :rows, MARGIN : MARGIN + span.stop - start]
            changes[..., span] = (solved * weights).sum(1)
    return compressed(3 * changes[None])


def _solved(light: Tensor, sigmas: Tensor, disc: float) -> Tensor:
    """The change (dampings, N, H, W) for each σ down and across, (N, 2), of a Gaussian mixed with a disc."""
    phase = PHASES.to(light.device)
    transfer = torch.lerp(torch.exp(-0.5 * phase.clamp(max=6) ** 2), torch.special.bessel_j1(2 * phase) / phase, disc)
    responses = transfer * (1 - transfer) / (transfer**2 + light.new_tensor(FITTED_DAMPINGS)[:, None])
    down, across = (
        (sigma[:, None] * (2 * math.pi / PHASE_STEP) * frequencies.to(light.device)) ** 2
        for sigma, frequencies in zip(
            sigmas.T, (torch.fft.fftfreq(len(light)), torch.fft.rfftfreq(light.shape[1])), strict=True
        )
    )
    index = (down[:, :, None] + across[:, None]).sqrt_().long().clamp_(max=len(phase) - 1)
    return torch.fft.irfft2(
        torch.fft.rfft2(light) * responses.index_select(1, index.flatten()).view(-1, *index.shape), light.shape
    )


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
            light = page.float() ** 2
            across, along = _along_rows(light, self.across), _along_rows(light.mT, self.along).mT
            edges = 48 * (page - box(page, 1, 5)), 24 * (page - box(page, 5, 1))
            return compressed(torch.cat([*edges, 4 * across, 4 * along], 1))
