"""Print at a page's edge, where debris is too, which is known by its shape. Lengths are in mm."""

import functools

import cv2
import numpy as np

from physdewarp.audit.inventory import FAINT, Inventory
from physdewarp.masks import Parts, grown, shrunk

THINNEST, SHORTEST = 2.0, 5.0  # of a tab or a band
STRAIGHT, EVEN = 0.9, 0.12  # share of its rectangle that it fills, and the spread of its darkness
COLOURED = 60  # grey levels between channels, which no lid has
SHORTEST_BAND = 40.0  # a browned page block has colour too, but is even only in pieces
SYMBOL = (1.2, 25.0)  # its least width and greatest length
BAR = (0.6, 4.0)  # its least and greatest width; a lid inside a copier's white border is as square
LONGEST_BAR = 60.0  # a page block is as square, and runs the length of the page
SQUAT = 4.0  # its length over its width, at most; the pieces of an edge are longer
APART = 3.0  # from all other marks, as the pieces of an edge are not
FRAME, ALIKE = 30.0, 1.3  # a ruled frame's shortest side; and its heaviest stretch over its lightest


def tabs(page: Inventory) -> np.ndarray:
    """Return the even rectangles that come in from the page's edge, with paper at both their ends."""
    parts = _broad(page.foreign & ~page.outside, page.mm)
    chosen = [
        _is_even_rectangle(page, parts, index) and _has_paper_at_both_ends(page, box)
        for index, box in enumerate(parts.boxes)
    ]
    return parts.where(np.array(chosen, bool))


def bands(page: Inventory, picture: np.ndarray) -> np.ndarray:
    """Return the long, even rectangles of colour along the page's edge. A lid is black, grey or white."""
    channels = cv2.split(picture)
    coloured = functools.reduce(cv2.max, channels) - functools.reduce(cv2.min, channels) > COLOURED
    parts = _broad(page.foreign & coloured, page.mm)
    long = parts.sizes.max(1) > SHORTEST_BAND * page.mm
    chosen = [one and _is_even_rectangle(page, parts, index) for index, one in enumerate(long)]
    return parts.where(np.array(chosen, bool))


def lone_symbols(page: Inventory, border: np.ndarray) -> np.ndarray:
    """Return the symbols and bars that stand alone on paper like the page's, clear of the scan's `border`."""
    traces = page.darkness > FAINT
    parts = Parts(traces, APART * page.mm)
    alone = (parts.mean(grown(border, page.mm)) == 0) & (parts.mean(page.on_paper) > 0.5)
    alone &= parts.mean(page.marked) > 0.5
    bars = [one and _is_ruled_bar(page, parts, index) for index, one in enumerate(alone)]
    return parts.where(are_symbols(parts, page.marked, page.mm) & alone | np.array(bars, bool))


def _is_ruled_bar(page: Inventory, parts: Parts, index: int) -> bool:
    """Return whether it is solid, with straight sides and square ends. A piece of a page's edge tapers."""
    if not SHORTEST < parts.sizes[index].max() / page.mm < LONGEST_BAR:
        return False
    near = parts.window(index, 1)
    darkness = page.darkness[near] * parts.only(index)[near]
    core = (darkness > darkness.max() / 2).view(np.uint8)
    sides = np.add(cv2.minAreaRect(cv2.findNonZero(core))[1], 1)
    return bool(BAR[0] < sides.min() / page.mm < BAR[1] and core.sum() > STRAIGHT * sides.prod())


def stripes(page: Inventory) -> np.ndarray:
    """Return the stripes that run off the page only at their ends, and are broader than the line of a leaf's edge."""
    parts = Parts(page.foreign & ~grown(page.outside, THINNEST * page.mm))
    solid = parts.mean(shrunk(page.marked, SYMBOL[0] * page.mm / 2)) > 0.25
    slender = parts.sizes.max(1) > 2 * SQUAT * parts.sizes.min(1)
    clear = parts.mean(grown(page.outside, APART * page.mm)) < 1 - STRAIGHT
    return grown(parts.where(solid & slender & clear), THINNEST * page.mm) & page.marked & ~page.outside


def frames(page: Inventory, border: np.ndarray) -> np.ndarray:
    """Return the lines that turn a corner on the page's paper, and keep one weight. A page's edge swells and fades."""
    parts, chosen = Parts(page.marked), []
    thin = parts.mean(shrunk(page.marked, THINNEST * page.mm / 2)) == 0
    clear = (parts.mean(grown(border, page.mm)) == 0) & (parts.mean(page.on_paper) > STRAIGHT)
    for index in np.flatnonzero(thin & clear & (parts.sizes.min(1) > FRAME * page.mm)):
        line = parts.only(index)
        weights = cv2.blur(page.darkness * grown(line, 1), (round(2 * THINNEST * page.mm) | 1,) * 2)[line]
        if np.quantile(weights, 0.9) < ALIKE * np.quantile(weights, 0.1):
            chosen.append(index)
    return parts.where(np.isin(np.arange(len(thin)), chosen))


def are_symbols(parts: Parts, marked: np.ndarray, mm: float) -> np.ndarray:
    """Return which parts have the size of a letter, a number or a sign, and are no hairlines."""
    sized = (parts.sizes.min(1) > SYMBOL[0] * mm) & (parts.sizes.max(1) < SYMBOL[1] * mm)
    squat = parts.sizes.max(1) < SQUAT * parts.sizes.min(1)
    return sized & squat & (parts.mean(shrunk(marked, SYMBOL[0] * mm / 4)) > 0)


def _broad(mask: np.ndarray, mm: float) -> Parts:
    reach = THINNEST * mm / 2
    return Parts(grown(shrunk(mask, reach), reach))


def _is_even_rectangle(page: Inventory, parts: Parts, index: int) -> bool:
    if parts.sizes[index].max() < SHORTEST * page.mm:
        return False
    near = parts.window(index, 1)
    part = parts.only(index)[near]
    sides = cv2.minAreaRect(cv2.findNonZero(part.astype(np.uint8)))[1]
    inner = shrunk(part, THINNEST * page.mm / 4)
    tones = np.quantile(page.darkness[near][inner], (0.1, 0.9))
    return bool(part.sum() > STRAIGHT * np.prod(np.add(sides, 1)) and np.ptp(tones) < EVEN)


def _has_paper_at_both_ends(page: Inventory, box: np.ndarray) -> bool:
    left, top, right, bottom = box
    bare = ~page.marked & ~page.outside
    if right - left > bottom - top:
        along = bare[top:bottom].mean(0)
        start = left
        stop = right
    else:
        along = bare[:, left:right].mean(1)
        start = top
        stop = bottom
    length = round(SHORTEST * page.mm)
    return min(along[max(0, start - length) : start].sum(), along[stop : stop + length].sum()) > length / 2
