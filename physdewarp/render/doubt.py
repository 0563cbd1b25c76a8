"""Turn a restorer's doubt at each pixel into boxes that a person can check."""

import math

import numpy as np
from torch import Tensor

from physdewarp.filters import box, dilate, odd, resize
from physdewarp.findings import Box

CELLS_A_LINE = 6
LETTER = (0.5, 0.5)  # height and width over which doubt is averaged, in lines of print
REACH = (0.45, 0.9)  # a box takes in the whole of a doubtful letter, and joins it to the next


def doubtful_boxes(doubt: Tensor, level: float, pitch: float) -> np.ndarray:
    """Left, top, right and bottom (N, 4), as shares of the map (1, 1, H, W), where a letter's doubt passes `level`."""
    cells = resize(doubt, doubt.shape[-2] * CELLS_A_LINE / pitch, doubt.shape[-1] * CELLS_A_LINE / pitch)
    unsure = box(cells, *(odd(size * CELLS_A_LINE) for size in LETTER)) > level
    if not unsure.any():
        return np.zeros((0, 4))
    from scipy import ndimage  # slow to import, and most pages have no doubt

    labels = ndimage.label(dilate(unsure.float(), *(odd(size * CELLS_A_LINE) for size in REACH))[0, 0].cpu().numpy())[0]
    boxes = np.array([(x.start, y.start, x.stop, y.stop) for y, x in ndimage.find_objects(labels)])
    return boxes / np.tile(labels.shape[::-1], 2)


def in_pixels(boxes: np.ndarray, width: int, height: int) -> list[Box]:
    """Whole pixels that hold each box, inside the image."""
    return [
        (math.floor(left), math.floor(top), math.ceil(right), math.ceil(bottom))
        for left, top, right, bottom in boxes.clip(0, [width, height] * 2)
        if right > left and bottom > top
    ]
