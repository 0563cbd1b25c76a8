"""The part of a restored scan that an output page shows. Splitting, levelling and cropping only move this window."""

import math
from dataclasses import dataclass, replace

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
    side: int = 0  # -1 for the page to the left of a spine or a cut, or above it; 1 for the other
    cut_line: np.ndarray | None = None  # a, b and c, such that ax + by + c is positive on its side of the restored scan

    @property
    def back(self) -> np.ndarray:
        return np.linalg.inv(self.transform)

    @property
    def is_tilted(self) -> bool:
        return bool(self.transform[0, 1])

    def cut(self, left: int, top: int, right: int, bottom: int) -> "Window":
        shift = np.array([[1, 0, -left], [0, 1, -top], [0, 0, 1]])
        return replace(self, transform=shift @ self.transform, size=(max(1, right - left), max(1, bottom - top)))

    def of(self, whole: np.ndarray) -> np.ndarray:
        """Its pixels, if it is not tilted."""
        left, top = (-self.transform[:2, 2]).astype(int)
        width, height = self.size
        return whole if self.size == whole.shape[1::-1] else whole[top : top + height, left : left + width].copy()

    def levelled(self, degrees: float, aspect: float) -> "Window":
        """With lines that fall by that much on paper made level, and large enough to lose nothing."""
        angle = math.radians(degrees)
        if abs(angle) < LEAST_TILT:
            return self
        cos, sin = math.cos(angle), math.sin(angle)
        turn = np.array([[cos, sin * aspect, 0], [-sin / aspect, cos, 0], [0, 0, 1]])
        ends = apply(turn, corners(0, 0, *self.size))
        turn[:2, 2] = -ends.min(0)
        width, height = np.ceil(np.ptp(ends, axis=0)).astype(int).tolist()
        return replace(self, transform=turn @ self.transform, size=(width, height))


def is_horizontal(ends: np.ndarray) -> bool:
    return bool(abs(ends[1] - ends[0]).argmax() == 0)


def split(whole: Window, ends: np.ndarray) -> list[Window]:
    """The left or upper page, then the other. They overlap by the lean of the line between them, so neither is cut."""
    horizontal = is_horizontal(ends)
    (across, along), (x, y) = (whole.size[::-1], ends.T[::-1]) if horizontal else (whole.size, ends.T)
    slope = (x[1] - x[0]) / (y[1] - y[0])
    start = x[0] - slope * y[0]
    first, last = sorted((start, start + slope * along))
    spans = (0, min(across, max(1, round(last)))), (max(0, min(across - 1, round(first))), across)
    line = np.array([-slope, 1, -start] if horizontal else [1, -slope, -start])
    halves = (whole.cut(*((0, a, along, b) if horizontal else (a, 0, b, along))) for a, b in spans)
    return [replace(half, side=sign, cut_line=sign * line) for half, sign in zip(halves, (-1, 1), strict=True)]
