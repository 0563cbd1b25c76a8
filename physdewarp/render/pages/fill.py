"""Make paper of whatever an output page shows that is not the page."""

import cv2
import numpy as np

from physdewarp.masks import bounds, within
from physdewarp.pixels import as_eight_bit, resized, white_of
from physdewarp.render.pages.miniature import LINEAR_BACKWARD

SHIFT = 4  # bits of a coordinate that OpenCV takes for a fraction of a pixel


def beyond(polygon: np.ndarray, size: tuple[int, ...], slack: int = 0) -> np.ndarray:
    """True on the pixels outside `polygon` by more than `slack`."""
    mask = np.ones((size[1], size[0]), np.uint8)
    points = [((polygon - 0.5) * 2**SHIFT).round().astype(np.int32)]
    cv2.fillPoly(mask, points, (0,), cv2.LINE_8, SHIFT)
    if slack:
        cv2.polylines(mask, points, True, (0,), 2 * slack + 1, cv2.LINE_8, SHIFT)
    return mask.view(bool)


def fill_beyond(pixels: np.ndarray, polygon: np.ndarray) -> None:
    """Give what lies outside `polygon` the page's commonest tone, in place."""
    tone = np.quantile(pixels[::8, ::8], 0.5, (0, 1), method="higher")
    pixels[beyond(polygon, pixels.shape[1::-1])] = tone


def enlarged(image: np.ndarray, area: np.ndarray, size: tuple[int, ...]) -> np.ndarray:
    """The part of a miniature's map between the corners `area`, at the `size` of the output page."""
    step = (area[1] - area[0]) / size
    matrix = np.column_stack([np.diag(step), area[0] + step / 2 - 0.5])
    return cv2.warpAffine(image, matrix, size, None, LINEAR_BACKWARD, cv2.BORDER_REPLICATE)


def laid_over(ground: np.ndarray, pixels: np.ndarray, area: np.ndarray) -> np.ndarray:
    """A map of the miniature in 8 bits, with an output page's `pixels` between the corners `area`."""
    left, top, right, bottom = bounds(within(tuple(area.ravel()), ground.shape)) or (0, 0, 1, 1)
    both = ground.copy()
    both[top:bottom, left:right] = np.atleast_3d(resized(as_eight_bit(pixels), (right - left, bottom - top)))
    return both


def painted(
    pixels: np.ndarray, colours: int, area: np.ndarray, wiped: np.ndarray, paper: np.ndarray, one_bit: bool
) -> np.ndarray:
    """`pixels`, which show that `area` of the miniature, with its `paper` wherever it is `wiped`."""
    size = pixels.shape[1::-1]
    white = white_of(pixels)
    share = enlarged(wiped * np.uint8(255), area, size)
    rows, columns = np.divmod(np.flatnonzero(share > (127 if one_bit else 0)), size[0])
    if not len(rows):
        return pixels
    pixels = pixels.copy()
    y, x = (
        (area[0, axis] + (index + 0.5) * (area[1, axis] - area[0, axis]) / size[axis]).astype(int)
        for axis, index in ((1, rows), (0, columns))
    )
    tone = paper[y.clip(0, len(paper) - 1), x.clip(0, paper.shape[1] - 1)] / np.float32(255)
    if one_bit:
        pixels[rows, columns, :colours] = white * (np.median(paper[::8, ::8]) > 127)
    else:
        before = pixels[rows, columns, :colours]
        weight = share[rows, columns, None] / np.float32(255)
        pixels[rows, columns, :colours] = before + weight * (tone * white - before) + (0.5 if white > 1 else 0)
    return pixels
