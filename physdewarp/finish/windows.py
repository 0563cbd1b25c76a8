"""The part of a restored scan that an output page shows. Splitting, levelling and cropping only move this window."""

import math
from dataclasses import dataclass

import numpy as np

LEAST_TILT = math.radians(0.05)


def apply(matrix: np.ndarray, points: np.ndarray) -> np.ndarray:
    return points @ matrix[:2, :2].T + matrix[:2, 2]


def corners(left: float, top: float, right: float, bottom: float) -> np.ndarray:
    return np.array([(left, top), (right, top), (right, bottom), (left, bottom)], float)


def quarter_turns(turn: int, size: tuple[int, int]) -> np.ndarray:
    """The affine map that turns an image of `size` clockwise by `turn` degrees."""
    matrix = np.linalg.matrix_power(np.array([[0.0, -1, 0], [1, 0, 0], [0, 0, 1]]), turn // 90 % 4).copy()
    matrix[:2, 2] = -apply(matrix, corners(0, 0, *size)).min(0)
    return matrix


@dataclass(frozen=True)
class Window:
    transform: np.ndarray  # (3, 3), from the restored scan to the page
    size: tuple[int, int]
    signs: tuple[int, ...] = ()  # the sides of the spine that belong to it

    @property
    def back(self) -> np.ndarray:
        return np.linalg.inv(self.transform)

    @property
    def is_tilted(self) -> bool:
        return bool(self.transform[0, 1])

    def cut(self, left: int, top: int, right: int, bottom: int) -> "Window":
        shift = np.array([[1, 0, -left], [0, 1, -top], [0, 0, 1]])
        return Window(shift @ self.transform, (max(1, right - left), max(1, bottom - top)), self.signs)

    def of(self, whole: np.ndarray) -> np.ndarray:
        """Its pixels, if it is not tilted."""
        (left, top), (width, height) = (-self.transform[:2, 2]).astype(int), self.size
        return whole if self.size == whole.shape[1::-1] else whole[top : top + height, left : left + width].copy()

    def levelled(self, degrees: float, aspect: float) -> "Window":
        """With lines that fall by that much made level, and large enough to lose nothing."""
        angle = math.atan(math.tan(math.radians(degrees)) * aspect)
        if abs(angle) < LEAST_TILT:
            return self
        cos, sin = math.cos(angle), math.sin(angle)
        turn = np.array([[cos, sin * aspect, 0], [-sin / aspect, cos, 0], [0, 0, 1]])
        ends = apply(turn, corners(0, 0, *self.size))
        turn[:2, 2] = -ends.min(0)
        width, height = np.ceil(np.ptp(ends, axis=0)).astype(int).tolist()
        return Window(turn @ self.transform, (width, height), self.signs)


def split(whole: Window, spine: float, skew: float, horizontal: bool) -> list[Window]:
    """The left or upper page, then the other. They overlap by a skewed spine's lean, so that neither is cut."""
    across, along = whole.size[::-1] if horizontal else whole.size
    lean = abs(math.tan(skew)) * along / 2
    spans = (0, min(across, max(1, round(spine + lean)))), (max(0, min(across - 1, round(spine - lean))), across)
    halves = (whole.cut(*((0, a, along, b) if horizontal else (a, 0, b, along))) for a, b in spans)
    return [Window(half.transform, half.size, (sign,)) for half, sign in zip(halves, (-1, 1), strict=True)]
