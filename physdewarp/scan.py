"""A scan's pixels, and coordinates measured from its spine."""

import functools
import math
from dataclasses import dataclass

import cv2
import numpy as np
import torch
from PIL import Image, ImageChops
from torch import Tensor

from physdewarp.physics.light import decode
from physdewarp.pixels import as_eight_bit, white_of

PREVIEW_HEIGHT = 1100
LUMA = (0.299, 0.587, 0.114)


def luma(image: Tensor) -> Tensor:
    """(B, 1, H, W) from one or three channels."""
    if image.shape[1] == 1:
        return image
    return image[:, :1] * LUMA[0] + image[:, 1:2] * LUMA[1] + image[:, 2:] * LUMA[2]


class Scan:
    """Pixels (H, W, 1 or 3) as uint8, uint16 or floats in 0..1. `aspect` is a pixel's height over its width."""

    def __init__(self, pixels: np.ndarray, aspect: float = 1.0, device: str = "cpu") -> None:
        self.pixels, self.aspect, self.device = pixels, aspect, device
        self.height, self.width, self.channels = pixels.shape
        self.white = white_of(pixels)

    def __reduce__(self) -> tuple[type, tuple[np.ndarray, float, str]]:
        """Without its cached copies."""
        return Scan, (self.pixels, self.aspect, self.device)

    def transposed(self) -> "Scan":
        """Made once, as finding a level spine and measuring its sides both need it."""
        return self._transposed

    @functools.cached_property
    def _transposed(self) -> "Scan":
        return Scan(np.ascontiguousarray(self.pixels.swapaxes(0, 1)), 1 / self.aspect, self.device)

    @functools.cached_property
    def one_bit(self) -> bool:
        """Whether it holds only black and white, however it is stored."""
        samples = (self.pixels[::16], self.pixels)
        return self.channels == 1 and all(((part == 0) | (part == self.white)).all() for part in samples)

    def eight_bit(self) -> Image.Image:
        pixels = as_eight_bit(self.pixels)
        return Image.fromarray(pixels[..., 0] if self.channels == 1 else pixels)

    @functools.cached_property
    def _grey_and_reduced(self) -> tuple[Image.Image, Image.Image]:
        """Made together, so that Pillow's copy of the colours is neither made twice nor kept."""
        image = self.eight_bit()
        return image.convert("L"), image.reduce(self.reduction)

    @property
    def grey(self) -> Image.Image:
        return self._grey_and_reduced[0]

    @functools.cached_property
    def reduction(self) -> int:
        return max(1, round(self.height / PREVIEW_HEIGHT))

    @functools.cached_property
    def preview(self) -> Tensor:
        """(1, C, h, w) in 0..1, smaller by `reduction`."""
        small = np.atleast_3d(np.array(self._grey_and_reduced[1]))
        return torch.from_numpy(small).to(self.device).permute(2, 0, 1)[None].contiguous() / 255

    def columns(self, start: int, stop: int) -> Tensor:
        """(1, C, H, stop - start) in 0..1."""
        planes = np.array(self.pixels[:, start:stop].transpose(2, 0, 1), np.float32, order="C")
        return torch.from_numpy(planes).to(self.device)[None].div_(self.white)

    def store(self, rows: slice, column: int, values: Tensor) -> None:
        """The inverse of `columns`, for a scan that is being made."""
        for channel, plane in enumerate(values[0]):
            plane = plane.clamp(0, 1).mul_(self.white).add_(0.5 if self.white > 1 else 0)
            self.pixels[rows, column : column + plane.shape[1], channel] = plane.cpu().numpy()

    def grey_light(self, start: int, stop: int, gamma: float, brightest: bool = False) -> Tensor:
        """Those columns as linear grey, (1, 1, H, stop - start): their luma, or their `brightest` channel."""
        if brightest:
            part = functools.reduce(ImageChops.lighter, Scan(self.pixels[:, start:stop]).eight_bit().split())
        else:
            part = self.grey.crop((start, 0, stop, self.height))
        light = cv2.LUT(np.asarray(part), decode(torch.linspace(0, 1, 256), gamma).numpy())
        return torch.from_numpy(light).to(self.device)[None, None]


@dataclass(frozen=True)
class Side:
    """One side of a nearly vertical spine, which crosses the middle row at `x`. `sign` is 1 on its right."""

    x: float
    skew: float  # radians
    sign: int
    height: int

    def to_book(self, x: Tensor, y: Tensor) -> tuple[Tensor, Tensor]:
        """Scan pixels to the distance `u` from the spine and the position `v` along it."""
        cos, sin, x, y = math.cos(self.skew), math.sin(self.skew), x - self.x, y - self.height / 2
        return x * (self.sign * cos) - y * (self.sign * sin), y * (cos / self.height) + x * (sin / self.height)

    def to_scan(self, u: Tensor, v: Tensor) -> tuple[Tensor, Tensor]:
        cos, sin, along = math.cos(self.skew), math.sin(self.skew), v * self.height
        return u * (self.sign * cos) + (self.x + along * sin), (self.height / 2 + along * cos) - u * (self.sign * sin)

    def room(self, width: int) -> float:
        """Distance from the spine to the image's edge."""
        return width - self.x if self.sign > 0 else self.x

    def span(self, reach: float, width: int) -> tuple[int, int]:
        """The columns that hold everything within `reach` of the spine on this side."""
        lean = abs(math.tan(self.skew)) * self.height / 2
        ends = (self.x, self.x + self.sign * reach / math.cos(self.skew))
        start = min(max(0, math.floor(min(ends) - lean)), width - 1)
        return start, max(start + 1, min(width, math.ceil(max(ends) + lean)))
