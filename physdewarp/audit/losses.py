"""What a page held before a step, and lacks after it. Lengths are in mm."""

import cv2
import numpy as np

from physdewarp.audit.edge_print import are_symbols
from physdewarp.audit.inventory import CLEARANCE, FULL_STOP, Inventory
from physdewarp.masks import Parts, grown, shrunk

DRIFT = 0.4  # by which a step may move a stroke
FADED = 0.3  # share of its darkness, under which a mark is lost
WHOLLY = 0.9  # share of a mark
DEEP = 10.0  # into the page, which no edge or fold reaches
BESIDE_PRINT = 7.0
DARK = 0.35  # darkness, that show-through and stains seldom have


def lost_in(before: Inventory, after: np.ndarray) -> np.ndarray:
    """Return the marked pixels near which little is left. `after` is the result's darkness, in the same geometry."""
    left = cv2.dilate(after, np.ones((2 * max(1, round(DRIFT * before.mm)) + 1,) * 2))
    return before.marked & (left < FADED * before.darkness)


def vanished(before: Inventory, after: np.ndarray) -> np.ndarray:
    """Return the page's own dark or coloured marks of which the darkness `after` a step shows next to nothing.

    A tint behind text that stays is no such mark, nor is show-through, which is pale.
    """
    marks = Parts(before.own & before.marked)
    gone = marks.mean(lost_in(before, after)) > WHOLLY
    weight = marks.mean(before.darkness * (before.darkness > DARK)) * marks.areas
    return grown(marks.where(gone & (weight > 2 * FULL_STOP * before.mm**2)), DRIFT * before.mm)


def maybe_print(before: Inventory, lost: np.ndarray) -> np.ndarray:
    """Return boxes (N, 4) around what is `lost`, and was the page's own or may have been.

    What came from outside may have been if it reached deep into the page, or stood beside print as a symbol does.
    """
    mm = before.mm
    parts = Parts(lost, CLEARANCE * mm)
    dark = parts.mean(before.darkness > DARK) > 0.25
    own = parts.mean(before.own) * parts.areas > mm**2
    deep = parts.mean(shrunk(~before.outside, DEEP * mm)) * parts.areas > mm**2
    stayed = Parts(before.own & before.marked & ~lost, CLEARANCE * mm)
    printed = stayed.where(stayed.mean(before.darkness > DARK) * stayed.areas > mm**2)  # old paper is full of flecks
    beside_print = parts.mean(grown(printed, BESIDE_PRINT * mm)) > 0
    wholes = Parts(before.foreign)
    symbol = parts.mean(wholes.where(are_symbols(wholes, lost, mm))) > 0.5
    return parts.boxes[dark & (own | deep | symbol & beside_print)]
