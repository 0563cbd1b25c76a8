"""Make a photo of a clean page: the forward model of `render/photo`."""

import math

import cv2
import numpy as np
import torch

from physdewarp.analyse.photo.view import extent_of
from physdewarp.physics.posed import Posed, knots
from physdewarp.physics.shape import interpolate
from physdewarp.pose import KNOTS, Pose

SENSOR = (4, 3)
FILLED = 0.8  # share of the photo's width or height that a usual page takes
DESK = (0.42, 0.29, 0.2)
LAMP, AMBIENT = 0.3, 0.45  # radians from the camera's axis; and the share of the light that comes from all sides
COARSE = 4  # pixels between the points that are computed
NO_PAGE = 0.01  # the width of a side without one


def photo_extent(page_aspect: float) -> np.ndarray:
    """Return the width and height of the photo of a page, which lies the same way, as shares of its diagonal."""
    return extent_of(*SENSOR[:: 1 if page_aspect > 1 else -1])


def usual_pose(page_aspect: float, signs: tuple[int, ...], seed: int) -> Pose:
    """Return that of a camera held over an open book, with a page on the sides of those `signs`."""
    rng = np.random.default_rng(seed)
    height = FILLED * min(photo_extent(page_aspect) / (page_aspect, 1))
    left, right = (height * page_aspect / len(signs) if sign in signs else NO_PAGE for sign in (-1, 1))
    outward = knots(torch.zeros(1), KNOTS).numpy()
    rise, reach, sinking = rng.uniform((0.5, 0.1, 0.05), (1.0, 0.3, 0.35), (2, 3)).T[..., None]
    return Pose().within_bounds(
        origin=(0.93 * (left - right) / 2, 0.0),
        pitch=rng.normal(0, 0.1),
        roll=rng.normal(0, 0.03),
        page=(-left, -height / 2, right, height / 2),
        angles=rise * np.exp(-outward / reach) - sinking * outward,
    )


def photograph(page: np.ndarray, pose: Pose) -> np.ndarray:
    """Return the photo of a page (H, W, C) in 0..1, which covers the pose's paper. It has the page's resolution."""
    left, top, right, bottom = pose.page
    left, right = (edge if abs(edge) > NO_PAGE else 0.0 for edge in (left, right))
    extent, zoom = photo_extent(page.shape[1] / len(page)), len(page) / (bottom - top)
    sides = np.round(extent * math.hypot(*SENSOR)).astype(int)
    cells = (sides * math.ceil(zoom / math.hypot(*SENSOR) / COARSE)).tolist()
    x, y = ((torch.arange(count, dtype=torch.float64) + 0.5 - count / 2) * COARSE / zoom for count in cells)
    posed = Posed(pose)
    s, along = posed.on_page(x[None, None], y[None, :, None])
    (slope,) = interpolate(s, posed.camera.book.s, posed.camera.book.theta)
    light = AMBIENT + (0.95 - AMBIENT) * torch.cos(slope - LAMP).clamp(min=0)
    columns, rows = (s - left) / (right - left) * page.shape[1] - 0.5, (along - top) * zoom - 0.5
    maps = cv2.resize(torch.cat([columns, rows, light]).permute(1, 2, 0).float().numpy(), None, fx=COARSE, fy=COARSE)
    desk = DESK if page.shape[2] == 3 else (float(np.mean(DESK)),)
    seen = cv2.remap(page, maps[..., 0], maps[..., 1], cv2.INTER_CUBIC, borderValue=desk)
    return np.atleast_3d(seen) * maps[..., 2:]
