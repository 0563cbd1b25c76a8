"""The box to which a page is cut: out from its ink to where the page ends."""

from typing import NamedTuple

import cv2
import numpy as np

from physdewarp.attention import Box
from physdewarp.audit.inventory import FAINT
from physdewarp.masks import bounds, grown, shrunk
from physdewarp.render.pages.marks import SortedMarks
from physdewarp.render.pages.miniature import Miniature
from physdewarp.render.pages.tones import Tones

ON_PAGE, SURELY_ON_PAGE = 0.5, 0.9  # the scene network's chances; debris ends a page only short of the second
BLOCKED = 0.25  # share of a row or a column that is not page, at which the outline stops
TRACE, BLOCK = 0.06, 10.0  # the darkness of a leaf's edge; and mm from the outside, within which one is sought
CLEARANCE = 0.7  # mm that are kept around the ink
DRAWN_WIDER = 2.0  # mm; less is rounding
DENSE = 0.25  # of the typical column's ink, in the columns of the text block


class Outline(NamedTuple):
    """In the miniature's pixels."""

    page: Box
    ink: Box | None
    block: Box | None  # without marginal notes


def find_outline(small: Miniature, tones: Tones, marks: SortedMarks) -> Outline:
    blocked = ~small.own | tones.lid | (small.page < ON_PAGE) | (marks.debris & (small.page < SURELY_ON_PAGE))
    if small.is_photo:  # the page block is as pale as the page, and shows only as faint lines along it
        blocked |= small.outside | (small.inventory.darkness > TRACE) & grown(small.outside, BLOCK * small.mm)
    # The network saw the scan, so its ink may lie where a shadow has since been cleared.
    visible = marks.ink & ((small.inventory.darkness > FAINT) | (small.marks.picture > 0.5) | small.kept)
    ink = bounds(grown(visible, CLEARANCE * small.mm) & small.own & ~marks.debris)
    seed = ink or bounds(shrunk(~blocked, 12 * small.mm)) or (0, 0, *small.size)
    return Outline(_widened(seed, blocked), ink, _text_block(visible, small.mm))


def with_drawn_edges(found: Outline, drawn: np.ndarray, mm: float) -> Outline:
    """Where a person drew the box wider than it was found, all of it counts as ink, which no book's frame cuts."""
    wider = (drawn - found.page) * (-1, -1, 1, 1) > DRAWN_WIDER * mm
    return found._replace(ink=tuple(np.where(wider, drawn, found.ink or found.page).tolist())) if wider.any() else found


def _widened(seed: Box, blocked: np.ndarray) -> Box:
    """The box grown each way, until too much of its side is `blocked`."""
    left, top, right, bottom = seed

    def span(shares: np.ndarray, start: int, stop: int) -> tuple[int, int]:
        walls = np.flatnonzero(shares > BLOCKED)
        return int(walls[walls < start].max(initial=-1)) + 1, int(walls[walls >= stop].min(initial=len(shares)))

    start, stop = span(blocked[top:bottom].mean(0), left, right)
    top, bottom = span(blocked[:, left:right].mean(1), top, bottom)
    return start, top, stop, bottom


def _text_block(ink: np.ndarray, mm: float) -> Box | None:
    if not (inked := bounds(ink)):
        return None
    spans = []
    for axis in (0, 1):
        amounts = cv2.dilate(ink.sum(axis, np.float32)[None], np.ones((1, round(2 * mm) | 1)))[0]
        dense = np.flatnonzero((amounts > DENSE * np.median(amounts[amounts > 0])) & ink.any(axis))
        spans.append((int(dense[0]), int(dense[-1]) + 1) if len(dense) else inked[axis::2])
    return spans[0][0], spans[1][0], spans[0][1], spans[1][1]
