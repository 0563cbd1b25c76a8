"""What a page held before a step, and lacks after it. Lengths are in mm."""

import cv2
import numpy as np

from physdewarp.audit.inventory import CLEARANCE, FULL_STOP, Inventory
from physdewarp.masks import Parts, grown, shrunk

DRIFT = 0.4  # by which a step may move a stroke
FADED = 0.3  # share of its darkness, under which a mark is lost
DEEP = 10.0  # into the page, which no edge or fold reaches
SYMBOL, BESIDE_PRINT = (1.2, 25.0), 7.0  # its least width and greatest length, and its distance from other print
DARK = 0.35  # darkness, that show-through and stains seldom have


def lost_in(before: Inventory, after: np.ndarray) -> np.ndarray:
    """Return the marked pixels near which little is left. `after` is the result's darkness, in the same geometry."""
    left = cv2.dilate(after, np.ones((2 * max(1, round(DRIFT * before.mm)) + 1,) * 2))
    return before.marked & (left < FADED * before.darkness)


def beyond_dust(before: Inventory, lost: np.ndarray) -> np.ndarray:
    """Return the parts of what is `lost` that hold more ink than a full stop."""
    parts = Parts(lost, CLEARANCE * before.mm)
    return parts.where(parts.mean(before.darkness) * parts.areas > FULL_STOP * before.mm**2)


def maybe_print(before: Inventory, lost: np.ndarray) -> np.ndarray:
    """Return boxes (N, 4) around what is `lost`, and was the page's own or may have been.

    What came from outside may have been if it reached deep into the page, or stood beside print as a symbol does.
    """
    mm = before.mm
    parts = Parts(lost, CLEARANCE * mm)
    dark = parts.mean(before.darkness > DARK) > 0.25
    own = parts.mean(before.own) * parts.areas > mm**2
    deep = parts.mean(shrunk(~before.outside, DEEP * mm)) * parts.areas > mm**2
    symbol = (parts.sizes.min(1) > SYMBOL[0] * mm) & (parts.sizes.max(1) < SYMBOL[1] * mm)
    stout = parts.mean(shrunk(lost, SYMBOL[0] * mm / 4)) > 0
    beside_print = parts.mean(grown(before.own & ~lost, BESIDE_PRINT * mm)) > 0
    return parts.boxes[dark & (own | deep | symbol & stout & beside_print)]
