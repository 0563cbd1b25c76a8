"""Draw a tilted page straight from the lit scan, so that its squeeze and its tilt cost one resampling."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from physdewarp.attention import Box
from physdewarp.render.gutter.flatten import Flattening
from physdewarp.resample import Source, affine, resampled
from physdewarp.scan import Scan

Sharpen = Callable[[np.ndarray, Source], list[Box]]


@dataclass(frozen=True)
class Redraw:
    """All in the frame in which the spine is vertical."""

    lit: Scan
    flattening: Flattening
    sharpen: Sharpen | None  # works in place, and gives the doubtful boxes

    def window(self, back: np.ndarray, size: tuple[int, int]) -> tuple[np.ndarray, list[Box]]:
        """The page that the affine map `back` takes into the flattened scan, and its doubtful boxes."""
        source = affine(back, self.flattening.source)
        pixels = resampled(self.lit, source, size, self.flattening.layout.scan.one_bit)
        return pixels, self.sharpen(pixels, source) if self.sharpen else []
