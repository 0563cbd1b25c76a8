"""Black strokes from a coarse scan. The threshold says what is a mark, and the ink network gives it its shape."""

import numpy as np
import torch

from physdewarp.masks import Parts, grown, spread
from physdewarp.networks.restorers import InkNet
from physdewarp.networks.unet import in_tiles
from physdewarp.page_size import INCH
from physdewarp.render.pages.separation import Separation, scaled

FINEST_SCAN, COARSEST_RESULT = 175, 240  # dpi; outside these a threshold does as well
LEFT_OUT = 0.4  # mm from the network's strokes, at which the threshold's stay


def is_worth_drawing(page: Separation, size: tuple[int, int]) -> bool:
    return page.resolution * INCH < FINEST_SCAN and size[0] >= page.size_at(COARSEST_RESULT / INCH)[0]


def drawn_ink(page: Separation, size: tuple[int, int], network: InkNet, device: str) -> np.ndarray:
    """As `page.ink(size)`, with the same marks."""
    relative = page.against_ground(page.size_at(network.DPI / network.ZOOM / INCH))
    inputs = network.inputs(torch.from_numpy(relative).to(device)[None, None] / 255)
    logits = network.enlarged(in_tiles(network, inputs, ()))[0, 0].cpu().numpy()
    drawn = (scaled(logits, size) > 0) & ~spread(page.pictures, size)
    return with_the_same_marks(drawn, page.ink(size), LEFT_OUT * size[0] / page.contents.size[0])


def with_the_same_marks(drawn: np.ndarray, thresholded: np.ndarray, reach: float) -> np.ndarray:
    """The `drawn` strokes that the threshold sees too, and those of its own that they leave out."""
    strokes, marks = Parts(drawn), Parts(thresholded)
    drawn = strokes.where(strokes.mean(thresholded) > 0)
    return drawn | marks.where(marks.mean(drawn) == 0) | (thresholded & ~grown(drawn, reach))
