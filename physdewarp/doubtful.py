"""Turn a restorer's doubt at each pixel into boxes that a person can check."""

import math

import numpy as np
import torch
from torch import Tensor

from physdewarp.attention import Box
from physdewarp.filters import box, dilate, odd, resize
from physdewarp.masks import Parts
from physdewarp.resample import Source

CELLS_A_LINE = 6
LETTER = (0.5, 0.5)  # height and width over which doubt is averaged, in lines of print
REACH = (0.45, 0.9)  # a box takes in the whole of a doubtful letter, and joins it to the next


def doubtful_boxes(doubt: Tensor, level: float, pitch: float) -> np.ndarray:
    """Left, top, right and bottom (N, 4), as shares of the map (1, 1, H, W), where a letter's doubt passes `level`."""
    cells = resize(doubt, doubt.shape[-2] * CELLS_A_LINE / pitch, doubt.shape[-1] * CELLS_A_LINE / pitch)
    unsure = box(cells, *(odd(size * CELLS_A_LINE) for size in LETTER)) > level
    words = dilate(unsure, *(odd(size * CELLS_A_LINE) for size in REACH))[0, 0].cpu().numpy()
    return Parts(words).boxes / np.tile(words.shape[::-1], 2)


def in_scan(boxes: np.ndarray, source: Source, device: str) -> np.ndarray:
    """Boxes (N, 4) of a result, as boxes of the scan that hold their corners."""
    if not len(boxes):
        return boxes
    edges = torch.tensor(boxes, dtype=torch.float32, device=device)[None]
    corners = torch.stack(source(edges[..., [0, 2, 0, 2]], edges[..., [1, 1, 3, 3]]), -1)[0]
    return torch.cat([corners.amin(1), corners.amax(1)], 1).cpu().numpy()


def in_pixels(boxes: np.ndarray, width: int, height: int) -> list[Box]:
    """Whole pixels that hold each box, inside the image."""
    return [
        (math.floor(left), math.floor(top), math.ceil(right), math.ceil(bottom))
        for left, top, right, bottom in boxes.clip(0, [width, height] * 2)
        if right > left and bottom > top
    ]
