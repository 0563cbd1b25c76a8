"""A photo with its spine upright, and the way between its pixels and the paper. Lengths are those of `Pose`."""

import math

import cv2
import numpy as np
import torch
from torch import Tensor

from physdewarp.physics.posed import Posed
from physdewarp.pose import Pose

COARSE = 4  # pixels of a drawing between the points that are computed


def extent_of(width: float, height: float) -> np.ndarray:
    """Return a photo's width and height as shares of its diagonal."""
    return np.array([width, height]) / math.hypot(width, height)


def on_page(camera: Posed, points: np.ndarray) -> np.ndarray:
    """Return `s` and `y` (..., 2) of points (..., 2) of the photo."""
    return _joined(camera.on_page(*_parted(points)), points.shape)


def in_photo(camera: Posed, points: np.ndarray) -> np.ndarray:
    """Return the inverse of `on_page`."""
    return _joined(camera.in_photo(*_parted(points)), points.shape)


def _parted(points: np.ndarray) -> tuple[Tensor, ...]:
    return torch.tensor(points, dtype=torch.float64).reshape(1, 1, -1, 2).unbind(-1)


def _joined(parts: tuple[Tensor, Tensor], shape: tuple[int, ...]) -> np.ndarray:
    return torch.stack(parts, -1).view(shape).numpy()


class Drawing:
    """A `frame` of the paper laid flat, with `zoom` pixels to a length of 1. Its sides are multiples of `step`."""

    def __init__(
        self, pose: Pose, frame: tuple[float, ...], extent: np.ndarray, zoom: float, step: int = COARSE
    ) -> None:
        self.camera = Posed(pose)
        self.zoom = zoom
        self.corner = np.array(frame[:2])
        self.size = tuple((step * np.ceil((frame[2:] - self.corner) * zoom / step)).astype(int).tolist())
        cells = np.stack(np.meshgrid(*(np.arange(COARSE / 2, side, COARSE) for side in self.size)), -1)
        self._shares = cv2.resize((self.in_photo(cells) / extent + 0.5).astype("f"), self.size)
        self.shown = (abs(self._shares - 0.5) < 0.5).all(2)

    def in_photo(self, pixels: np.ndarray) -> np.ndarray:
        """Return where the photo shows those points (..., 2) of the drawing."""
        return in_photo(self.camera, self.corner + pixels / self.zoom)

    def of(self, over_photo: np.ndarray) -> np.ndarray:
        """Return an image or a map of any size that spans the photo, as it lies on the paper."""
        places = self._shares * np.array(over_photo.shape[1::-1], "f") - 0.5
        return cv2.remap(over_photo, places, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)  # type: ignore[call-overload]
