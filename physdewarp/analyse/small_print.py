"""A closer look where the sheet network is torn: in its view, a line of tiny type is like a broken edge."""

import cv2
import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import avg_pool2d, interpolate

from physdewarp.networks.scene import CONTEXT
from physdewarp.networks.sheet import MARKS, SheetNet
from physdewarp.pixels import resized

PRINT, TEXT, DEBRIS = (MARKS.index(name) for name in ("print", "text", "debris"))
ZOOM = 2
FINER = 1.3  # times the view's size, from which a scan has more to show
TILE, RIM = 8, 1  # cells of the context
MOST_TILES = 6
TORN, FEWEST_TORN = 0.1, 6  # the chance that both print and debris pass, and such pixels in a tile
LIKELY_TEXT = 0.5


def with_small_print(marks: Tensor, context: Tensor, pixels: np.ndarray, network: SheetNet) -> Tensor:
    """`marks` (5, H/2, W/2) with the text that only a closer look shows. That look never takes print away.

    `pixels` are the whole scan in 8 bits, lying as the view does, and `context` is the view's.
    """
    if max(pixels.shape[:2]) < FINER * CONTEXT * context.shape[-1]:
        return marks
    marks, step = marks.clone(), CONTEXT // 2
    for row, column in _torn_tiles(marks):
        top, left = max(0, row - RIM), max(0, column - RIM)
        cells = context[..., top : row + TILE + RIM, left : column + TILE + RIM]
        rows, columns = cells.shape[-2:]
        zoom = np.divide(pixels.shape[:2], context.shape[-2:])
        (y0, x0), (y1, x1) = (np.array([(top, left), (top + rows, left + columns)]) * zoom).round().astype(int)
        view = resized(np.ascontiguousarray(pixels[y0:y1, x0:x1]), (ZOOM * CONTEXT * columns, ZOOM * CONTEXT * rows))
        view = view if view.ndim == 3 and view.shape[2] == 3 else cv2.cvtColor(view, cv2.COLOR_GRAY2RGB)
        logits = network.marks(torch.from_numpy(view)[None].to(marks.device), interpolate(cells, scale_factor=ZOOM))
        text = avg_pool2d(logits[:, TEXT].sigmoid(), ZOOM)[0]
        text = text * (text > LIKELY_TEXT)
        part = marks[:, step * top : step * (top + rows), step * left : step * (left + columns)]
        part[[PRINT, TEXT]] = torch.maximum(part[[PRINT, TEXT]], text)
        part[DEBRIS] = torch.minimum(part[DEBRIS], 1 - text)
    return marks


def _torn_tiles(marks: Tensor) -> list[tuple[int, int]]:
    """The first row and column, in cells of the context, of the tiles with most doubt."""
    torn = (torch.minimum(marks[PRINT], marks[DEBRIS]) > TORN) & (marks[TEXT] < 0.5)
    counts = avg_pool2d(torn[None].float(), TILE * CONTEXT // 2, divisor_override=1)[0]
    most, places = counts.flatten().topk(MOST_TILES)
    tiles = (divmod(place, counts.shape[1]) for place in places[most >= FEWEST_TORN].tolist())
    return [(TILE * row, TILE * column) for row, column in tiles]
