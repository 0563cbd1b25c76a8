"""Where each pixel of a flattened photo comes from."""

import math

import numpy as np
import torch
from torch import Tensor

from physdewarp.analyse.photo.view import extent_of, in_photo, on_page
from physdewarp.page_size import INCH
from physdewarp.physics.posed import Posed, unknowns_of
from physdewarp.pose import Pose
from physdewarp.scan import Scan

AROUND = 0.12  # of the page's height: so much of the desk is kept, for the audit to see where the paper ends
NEAREST = 1.4  # times the origin's scale, that the nearest paper is given at most
LARGEST = 2.0  # times the photo's pixels, that the result has at most


class Unbending:
    """The result shows a `frame` of the paper's plane, with `zoom` pixels to a length of 1. No print is reduced."""

    def __init__(self, pose: Pose, photo: Scan) -> None:
        self.pose = pose
        self.extent = extent_of(photo.width, photo.height * photo.aspect)
        self._pixels = np.divide((photo.width, photo.height), self.extent)  # of the photo, to a length of 1
        self._exact, self._quick = Posed(pose), Posed(pose, unknowns_of(pose)[None].float())
        self.frame = self._frame()
        lengths = np.subtract(self.frame[2:], self.frame[:2])
        roomiest = math.sqrt(LARGEST * photo.width * photo.height / lengths.prod())
        self.zoom = min(self._pixels.max() * self._nearest_scale(), roomiest)
        self.size = tuple(np.ceil(lengths * self.zoom).astype(int).tolist())
        self.dpi = round(self.zoom * INCH / pose.mm, 2)

    def _frame(self) -> tuple[float, ...]:
        page = np.reshape(self.pose.page, (2, 2))
        steps = np.linspace(-0.5, 0.5, 17)
        shown = on_page(self._exact, np.stack(np.meshgrid(steps, steps), -1).reshape(-1, 2) * self.extent)
        margin = AROUND * (page[1, 1] - page[0, 1])
        least = np.clip(shown.min(0), page[0] - margin, page[0])
        greatest = np.clip(shown.max(0), page[1], page[1] + margin)
        return (*least.tolist(), *greatest.tolist())

    def _nearest_scale(self) -> float:
        left, top, right, bottom = self.pose.page
        s, y = np.linspace(left, right, 17), np.linspace(top, bottom, 5)
        points = in_photo(self._exact, np.stack(np.meshgrid(s, y), -1))
        scales = np.linalg.norm(np.diff(points, axis=0), axis=-1) / (y[1] - y[0])
        return float(np.clip(np.quantile(scales, 0.9), 1 / NEAREST, NEAREST))

    def source(self, x: Tensor, y: Tensor) -> tuple[Tensor, Tensor]:
        """Return where points (1, rows, columns) of the result lie in the photo."""
        on_paper = ((one.cpu() / self.zoom + start) for one, start in zip((x, y), self.frame[:2], strict=True))
        across, down = self._quick.in_photo(*torch.broadcast_tensors(*on_paper))
        (width, height), (per_x, per_y) = self.extent.tolist(), self._pixels.tolist()
        return ((across + width / 2) * per_x).to(x.device), ((down + height / 2) * per_y).to(x.device)

    def move(self, points: np.ndarray) -> np.ndarray:
        """Return where points (N, 2) of the photo lie in the result."""
        return (on_page(self._exact, points / self._pixels - self.extent / 2) - self.frame[:2]) * self.zoom
