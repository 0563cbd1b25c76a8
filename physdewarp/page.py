"""A scan as it enters the pipeline."""

import functools
from dataclasses import dataclass

import numpy as np

from physdewarp.pixels import is_grey


@dataclass(frozen=True)
class Page:
    """`pixels` is (H, W, C); channels after the first `colours`, such as alpha, only move with the picture."""

    pixels: np.ndarray
    colours: int
    aspect: float = 1.0
    dpi: tuple[float, float] | None = None
    focal: float | None = None  # of the camera that took it, in diagonals of the picture, if its file says

    @functools.cached_property
    def picture(self) -> np.ndarray:
        """The colour channels, or one of them if all are the same."""
        picture = self.pixels[..., : self.colours]
        return np.ascontiguousarray(picture[..., :1]) if is_grey(picture) else picture

    def with_all_channels(self, picture: np.ndarray, others: np.ndarray | None) -> np.ndarray:
        pixels = picture.repeat(self.colours, 2) if picture.shape[2] < self.colours else picture
        return pixels if others is None else np.concatenate([pixels, others], 2)

    @property
    def others(self) -> np.ndarray | None:
        return self.pixels[..., self.colours :] if self.pixels.shape[2] > self.colours else None
