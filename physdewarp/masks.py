"""Boolean maps and their connected parts, by OpenCV."""

import cv2
import numpy as np

from physdewarp.attention import Box


def _square(reach: float) -> np.ndarray:
    return np.ones((2 * round(reach) + 1,) * 2, np.uint8)


def grown(mask: np.ndarray, reach: float) -> np.ndarray:
    return cv2.dilate(mask.view(np.uint8), _square(reach)).view(bool)


def shrunk(mask: np.ndarray, reach: float) -> np.ndarray:
    return cv2.erode(mask.view(np.uint8), _square(reach)).view(bool)


def bridged(mask: np.ndarray, gap: float) -> np.ndarray:
    """With gaps up to that wide filled. The way to the image's edge is no gap."""
    reach = round(gap / 2) + 1
    return shrunk(grown(np.pad(mask, reach), gap / 2), gap / 2)[reach:-reach, reach:-reach].copy()


def bounds(mask: np.ndarray) -> Box | None:
    left, top, width, height = cv2.boundingRect(mask.view(np.uint8))
    return (left, top, left + width, top + height) if width else None


def within(box: Box | tuple[float, ...], shape: tuple[int, ...]) -> np.ndarray:
    mask, (left, top, right, bottom) = np.zeros(shape[:2], bool), (max(0, round(edge)) for edge in box)
    mask[top:bottom, left:right] = True
    return mask


class Parts:
    """The connected parts of a mask. Those no farther apart than `gap` count as one."""

    def __init__(self, mask: np.ndarray, gap: float = 0.0) -> None:
        joined = bridged(mask, gap) if gap else mask
        count, labels, stats, _ = cv2.connectedComponentsWithStats(joined.view(np.uint8))
        self._mask, self._labels, self._count = mask, labels[mask] - 1, count - 1
        self.sizes = stats[1:, 2:4]  # widths and heights
        self.boxes = np.hstack([stats[1:, :2], stats[1:, :2] + self.sizes])
        self.areas = np.bincount(self._labels, minlength=self._count)

    def mean(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self._labels, values[self._mask], self._count) / np.maximum(self.areas, 1)

    def where(self, chosen: np.ndarray) -> np.ndarray:
        """The mask of the chosen parts."""
        mask = np.zeros_like(self._mask)
        mask[self._mask] = chosen[self._labels]
        return mask
