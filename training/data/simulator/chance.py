"""Random choices and random fields."""

import functools
import math
from collections.abc import Mapping, Sequence
from typing import TypeVar

import cv2
import numpy as np

T = TypeVar("T")
Colour = tuple[int, ...]


class Chance(np.random.Generator):
    """NumPy's generator, with the draws that a scene is made of."""

    def happens(self, share: float) -> bool:
        return self.random() < share

    def one_of(self, options: Sequence[T]) -> T:
        return options[int(self.integers(len(options)))]

    def weighted(self, shares: Mapping[T, float]) -> T:
        edges = np.cumsum(list(shares.values()))
        return list(shares)[int(np.searchsorted(edges, self.random() * edges[-1]))]

    def scale(self, least: float, most: float) -> float:
        """Evenly spread in its logarithm."""
        return math.exp(self.uniform(math.log(least), math.log(most)))

    def colour(self, darkest: float, lightest: float, tint: float) -> Colour:
        return tuple((self.uniform(darkest, lightest) + self.normal(0, tint, 3)).clip(0, 255).astype(int).tolist())

    def wander(self, count: int, knots: int | np.integer) -> np.ndarray:
        """A smooth curve of `count` values, with a spread of about 1."""
        return self.clouds((1, count), (1, int(knots)))[0]

    def clouds(self, shape: Sequence[int], knots: Sequence[int]) -> np.ndarray:
        """A smooth field, with a spread of about 1."""
        coarse = self.standard_normal((max(1, knots[0]), max(1, knots[1])), np.float32)
        return cv2.resize(coarse, (shape[1], shape[0]), interpolation=cv2.INTER_CUBIC)

    def grain(self, shape: Sequence[int], size: float = 0.0) -> np.ndarray:
        """Noise with a spread of 1 and grains of `size` pixels. It is cut from a stock, so do not write to it."""
        stock = _grain(size, 512 * (max(shape[:2]) // 512 + 2))
        top, left = self.integers(512, size=2)
        return stock[top : top + shape[0], left : left + shape[1]]


@functools.cache
def _grain(size: float, side: int) -> np.ndarray:
    noise: np.ndarray = np.random.default_rng(side).standard_normal((side, side), np.float32)
    noise = cv2.GaussianBlur(noise, (0, 0), size) if size else noise
    return noise / noise.std()
