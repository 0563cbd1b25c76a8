"""The body that the restorers share."""

import math

import torch
from torch import Tensor, nn
from torch.nn.functional import avg_pool2d, pixel_shuffle, relu

from physdewarp.networks.blocks import Residual
from physdewarp.networks.precision import in_native_precision, working_type

STRIDE = 8  # of the coarsest level
TALL = 15  # of its cells, over which evidence is pooled along the spine
TILE, OVERLAP = 1600, 96  # rows


class _AlongSpine(nn.Module):
    """Blur and shadow hardly change along the spine and print does, so what a column shares gates each cell of it."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.evidence, self.gate = nn.Conv2d(width, width, 1), nn.Conv2d(width, 2 * width, (1, 3), padding=(0, 1))

    def forward(self, features: Tensor) -> Tensor:
        shared = avg_pool2d(relu(self.evidence(features)), (TALL, 1), 1, (TALL // 2, 0), count_include_pad=False)
        scale, shift = self.gate(shared).chunk(2, 1)
        return features * (2 * scale.sigmoid()) + shift


class UNet(nn.Module):
    """Three levels, at a half, a quarter and an eighth of the image, with 1, 2 and 3 times `width` channels.

    `deep` adds three residual blocks at the coarser levels. Dither needs them; trained on blur, they fall silent.
    """

    def __init__(self, inputs: int, outputs: int, width: int, deep: bool) -> None:
        super().__init__()
        fine = width
        middle = 2 * width
        coarse = 3 * width
        self.fine = nn.Sequential(nn.Conv2d(inputs, fine, 4, 2, 1), Residual(fine))
        self.middle = nn.Sequential(nn.Conv2d(fine, middle, 2, 2), Residual(middle))
        self.coarse = nn.Sequential(
            nn.Conv2d(middle, coarse, 2, 2),
            *_residuals(coarse, deep),
            _AlongSpine(coarse),
            *_residuals(coarse, deep),
            nn.ConvTranspose2d(coarse, 2 * middle, 2, 2),
        )
        self.middle_up = nn.Sequential(*_residuals(middle, 1 + deep), nn.ConvTranspose2d(middle, 2 * fine, 2, 2))
        self.fine_up = Residual(fine)
        self.leave = nn.Conv2d(fine, 4 * outputs, 3, padding=1)
        nn.init.zeros_(self.leave.weight)
        self.to(memory_format=torch.channels_last)  # type: ignore[call-overload]

    def forward(self, inputs: Tensor) -> Tensor:
        height, width = inputs.shape[-2:]
        fine = self.fine(_laid_out(inputs))
        middle = self.middle(fine)
        merged = _steered(fine, self.middle_up(_steered(middle, self.coarse(middle))))
        return pixel_shuffle(self.leave(self.fine_up(merged)), 2)[..., :height, :width].float()


def _residuals(width: int, count: int) -> list[Residual]:
    return [Residual(width) for _ in range(count)]


def _laid_out(inputs: Tensor) -> Tensor:
    """Channels last, in the convolutions' precision, with the edges repeated to whole cells: all in one copy."""
    count, channels, height, width = inputs.shape
    size = (count, height + -height % STRIDE, width + -width % STRIDE, channels)
    cells = inputs.new_empty(size, dtype=working_type(inputs))
    cells[:, :height, :width] = inputs.permute(0, 2, 3, 1)
    cells[:, :height, width:] = cells[:, :height, width - 1, None]
    cells[:, height:] = cells[:, height - 1, None]
    return cells.permute(0, 3, 1, 2)


def _steered(features: Tensor, context: Tensor) -> Tensor:
    """A product lets the coarser level choose among the finer one's filters, as an unknown blur demands."""
    scale, shift = context.chunk(2, 1)
    return torch.addcmul(shift, features, scale.contiguous(memory_format=torch.channels_last).sigmoid(), value=2)


def in_tiles(network: nn.Module, inputs: Tensor, flips: tuple[int, ...]) -> list[Tensor]:
    """A restorer's outputs, made a run of rows at a time to bound memory. Reversing `flips` sets print upright."""
    inputs = inputs.flip(flips) if flips else inputs
    parts = []
    tile = math.ceil(inputs.shape[-2] / math.ceil(inputs.shape[-2] / TILE) / STRIDE) * STRIDE
    for top in range(0, inputs.shape[-2], tile):
        first = max(0, top - OVERLAP)
        with in_native_precision(inputs.device):
            outputs = torch.cat(network(inputs[..., first : top + tile + OVERLAP, :]), 1)
        parts.append(outputs[..., top - first : top - first + tile, :])
    whole = torch.cat(parts, -2)
    return list(whole.flip(flips).split(1, 1))
