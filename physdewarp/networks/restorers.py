"""The networks that bring print back: from blur, dither and coarse pixels. Each sees a few letters around a pixel."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.nn.functional import pixel_shuffle

from physdewarp.filters import dilate
from physdewarp.networks import traces
from physdewarp.networks.unet import UNet


class SharpenNet(nn.Module):
    """Undoes a blur of unknown form on a lit, flattened strip. The fitted physics is a hint that may be wrong."""

    kind = "sharpen"
    LINE_PITCH = 28  # larger print is scaled down to this many pixels from line to line
    WIDEST = 12.0  # the largest σ hinted in training, in pixels

    def __init__(self, width: int = 32) -> None:
        super().__init__()
        self.width = width
        self.traces = traces.Traces()
        self.body = UNet(7 + traces.CHANNELS, 2, width, deep=False)

    @classmethod
    def inputs(cls, page: Tensor, across: Tensor, along: Tensor, gain: Tensor, stretch: Tensor, disc: float) -> Tensor:
        """(1, 7, H, W) from pixel values with paper at 1, σ in each direction, and the gain and stretch applied."""
        across, along = (sigma.clamp(max=cls.WIDEST) for sigma in (across, along))
        maps = torch.broadcast_tensors(
            4 * (1 - page), across.log1p() - 0.6, along.log1p() - 0.6, gain.log(), stretch.log()
        )
        return torch.cat([*maps, traces.fitted_solutions(page, across, along, disc)], 1)

    def forward(self, inputs: Tensor) -> tuple[Tensor, Tensor]:
        """The sharp page and its doubt, which is the error to be expected at each pixel: both (B, 1, H, W)."""
        page = 1 - inputs[:, :1] / 4
        change, doubt = self.body(torch.cat([inputs, self.traces(page)], 1)).chunk(2, 1)
        return page + change / 4, (doubt - 2).sigmoid() / 2


class DitherNet(nn.Module):
    """Tells print from the dots, bands and show-through that a copier makes of a shadow."""

    kind = "dither"
    LARGEST_PITCH, LINE_PITCH = 44, 36  # print larger than the first is scaled down to the second

    def __init__(self, width: int = 24) -> None:
        super().__init__()
        self.width = width
        self.body = UNet(2, 2, width, deep=True)

    @staticmethod
    def inputs(page: Tensor, from_spine: Tensor) -> Tensor:
        """(B, 2, H, W) from a strip with ink at 0 and paper at 1, and the distance to the spine in lines of print."""
        return torch.cat(torch.broadcast_tensors(2 * (1 - page), 2 * torch.exp(-from_spine.abs() / 4)), 1)

    def forward(self, inputs: Tensor) -> tuple[Tensor, Tensor]:
        """Logits, each (B, 1, H, W), of ink and of paper that the shadow has soiled."""
        ink, shaded = (3 * self.body(inputs)).chunk(2, 1)
        return ink, shaded


class InkNet(nn.Module):
    """Draws the strokes of a coarse grey scan at 300 dpi, where a threshold would break or clog them."""

    kind = "ink"
    DPI, ZOOM = 300, 2  # of its result; and that result's pixels to one of its input

    def __init__(self, width: int = 32) -> None:
        super().__init__()
        self.width, self.body = width, UNet(2, self.ZOOM**2, width, deep=False)

    @staticmethod
    def inputs(page: Tensor) -> Tensor:
        """(B, 2, H, W) from pixel values with paper at 1: the darkness, and the same against the darkest nearby."""
        dark = 1 - page
        return torch.cat([4 * dark, 3 * dark / (dilate(dark, 7, 7) + 0.1)], 1)

    def forward(self, inputs: Tensor) -> tuple[Tensor, ...]:
        """Logits of ink, (B, 1, H, W) for each part of a pixel."""
        return (4 * self.body(inputs)).split(1, 1)

    @classmethod
    def enlarged(cls, parts: Sequence[Tensor]) -> Tensor:
        """Those as one map."""
        return pixel_shuffle(torch.cat([*parts], 1), cls.ZOOM)
