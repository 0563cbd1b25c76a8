"""Tell a page's ink from the lid, the page block and their shadows, and draw its outline between the two."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage
from torch import Tensor

from physdewarp.filters import box, odd
from physdewarp.findings import Box
from physdewarp.finish.miniature import Miniature, is_like
from physdewarp.networks.layout import OUTSIDE, PICTURE
from physdewarp.scan import luma

NOT_PAPER = (0.12, 0.12)  # departures in brightness and in hue, as shares of the paper's
LID_COLOUR = 0.02  # in pixel values, within which a lid is even
LEAST_LID = 0.02  # share of the miniature; less may be the dark end of a picture
LETTERING, FEWEST_LETTERS = 0.2, 12  # contrast in pixel values, and number, that make a panel of a supposed lid
MOTTLED = 0.25  # share of such a ground that is dark, at which it is a copier's speckle instead
# Lengths are in mm.
SPECK = 1.3  # anything shorter is dust or dither
WORD = (1.0, 8.0, 24.0)  # the least and greatest height of a word or a number, and its greatest length
CORE = 4.0  # farther than this from the lid and the image's edge, whatever is not paper is printed
WEDGE = 14.0  # the deepest that a lid reaches into a page
CLEARANCE = 1.0  # kept from what is cut away
# The layout network's chances of a pixel lying outside the page.
SURELY_PAGE, MAYBE_OUTSIDE, LIKELY_OUTSIDE, SURELY_OUTSIDE = 0.2, 0.5, 0.7, 0.92
WELL_INSIDE = 0.15  # share of a mark that must lie beyond `CORE`; the fringe of a lid has less
TAPER = 2.5  # a wedge is this many times as long at the edge as at its tip, and as it is deep
BLOCKED = 0.25  # share of a row or a column that is not page, at which the outline stops
DENSE = 0.25  # of the typical column's ink, in the columns of the text block


class Outline(NamedTuple):
    """In the miniature's pixels."""

    page: Box
    ink: Box | None
    block: Box | None  # without marginal notes
    strays: np.ndarray  # true on what is no part of the page, such as the notches at the spine's ends


def find_outline(small: Miniature, bound: bool) -> Outline:
    """Only a `bound` page is cut where no edge shows, as a loose sheet may fill the image."""
    own, outside = small.own[0, 0].cpu().numpy(), small.regions[0, OUTSIDE].cpu().numpy()
    ink, debris = _sorted_marks(small, own, outside)
    margin = round(CLEARANCE * small.mm)
    strays = (_grown(debris, margin) | _grown(~own, 1)) & ~_grown(ink, 1) | ~own
    if inked := _bounds(ink):  # a lid comes from outside, so a stray wholly among the print is none
        around = np.ones_like(own)
        around[inked[1] + 1 : inked[3] - 1, inked[0] + 1 : inked[2] - 1] = False
        strays = _reaching(strays, around)
    seed = inked or _bounds(_core(own, outside, 3 * CORE * small.mm)) or (0, 0, own.shape[1], len(own))
    page = _widened(seed, strays | ((outside > SURELY_OUTSIDE) & bound))
    return Outline(page, inked, _text_block(ink, small.mm), strays)


def _grown(mask: np.ndarray, pixels: float) -> np.ndarray:
    return ndimage.maximum_filter(mask, 2 * round(pixels) + 1)


def _bounds(mask: np.ndarray) -> Box | None:
    columns, rows = np.flatnonzero(mask.any(0)), np.flatnonzero(mask.any(1))
    return (int(columns[0]), int(rows[0]), int(columns[-1]) + 1, int(rows[-1]) + 1) if len(rows) else None


def _near_edge(own: np.ndarray, pixels: float) -> np.ndarray:
    return ndimage.maximum_filter(~own, 2 * round(pixels) + 1, mode="constant", cval=True)


def _core(own: np.ndarray, outside: np.ndarray, pixels: float) -> np.ndarray:
    return ~_near_edge(own & (outside < MAYBE_OUTSIDE), pixels) & (outside < SURELY_PAGE)


def _reaching(mask: np.ndarray, targets: np.ndarray, share: float = 0.0) -> np.ndarray:
    """The connected parts of `mask` of which more than that share are `targets`."""
    labels, count = ndimage.label(mask, np.ones((3, 3)))
    hits, sizes = (np.bincount(labels[pixels], minlength=count + 1) for pixels in (targets & mask, mask))
    return (hits > share * sizes)[labels]


def _lid(picture: Tensor, own: np.ndarray, outside: np.ndarray) -> np.ndarray:
    """What has the colour of the scan's surround and joins it, short of where the page surely is."""
    surround, colours = own & (outside > SURELY_OUTSIDE), picture[0].cpu().numpy()
    if surround.mean() < LEAST_LID:
        return np.zeros_like(own)
    alike = abs(colours - np.median(colours[:, surround], 1)[:, None, None]).max(0) < LID_COLOUR
    return _grown(_reaching(alike & (outside > SURELY_PAGE / 4), surround), 2)  # with its soft edge


def _sides(labels: np.ndarray, mm: float) -> np.ndarray:
    """The shorter and the longer side of each label's box, from label 0 on."""
    return np.sort([(0, 0), *((y.stop - y.start, x.stop - x.start) for y, x in ndimage.find_objects(labels))], 1) / mm


def _is_word(sides: np.ndarray) -> np.ndarray:
    return (sides[:, 0] > WORD[0]) & (sides[:, 0] < WORD[1]) & (sides[:, 1] < WORD[2])


def _lettered(small: Miniature, suspect: np.ndarray) -> np.ndarray:
    """The part of `suspect` that is an even ground with print on it. No lid is."""
    ground, grey = (luma(image)[0, 0].cpu().numpy() for image in (small.solid, small.picture))
    labels, count = ndimage.label((ground - grey > LETTERING) & suspect, np.ones((3, 3)))
    at_rim = np.bincount(labels[_near_edge(suspect, CLEARANCE * small.mm)], minlength=count + 1) > 0
    words = _is_word(_sides(labels, small.mm)) & ~at_rim
    if words.sum() < FEWEST_LETTERS:
        return np.zeros_like(suspect)
    letters = words[labels]
    panel = _reaching(suspect & (abs(ground - np.median(ground[letters])) < LETTERING / 2), letters)
    return panel & (((ground - grey > LETTERING / 2) & panel).sum() < MOTTLED * panel.sum())


def _wedges(marks: np.ndarray, page: np.ndarray, pictured: np.ndarray, mm: float) -> np.ndarray:
    """The `marks` along the page's edge that taper, as a lid at the spine's end does and a printed bar does not."""
    wedges = np.zeros_like(marks)
    if not marks.any():
        return wedges
    depth = ndimage.distance_transform_cdt(np.pad(page, 1))[1:-1, 1:-1]
    labels = ndimage.label(marks, np.ones((3, 3)))[0]
    for label, part in enumerate(ndimage.find_objects(labels), 1):
        mark = labels[part] == label
        lengths = np.bincount(depth[part][mark])[1:]  # along the edge, at each depth
        if CORE * mm < len(lengths) < WEDGE * mm and pictured[part][mark].mean() < MAYBE_OUTSIDE:
            outer, inner = (third.mean() for third in np.array_split(lengths, 3)[::2])
            wedges[part] |= mark & (outer > TAPER * max(inner, len(lengths)))
    return wedges


def _sorted_marks(small: Miniature, own: np.ndarray, outside: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """What is not paper, as ink and as debris. Specks are neither."""
    paper, mm = small.tones[0], small.mm
    smooth = box(small.picture, 3, 3)
    darker = luma(small.picture) < (1 - 1.5 * NOT_PAPER[0]) * luma(paper)
    marks = (darker | ~is_like(smooth, paper, *NOT_PAPER))[0, 0].cpu().numpy() & own
    labels, count = ndimage.label(marks, np.ones((3, 3)))
    if not count:
        return marks, marks
    sides = _sides(labels, mm)

    def mean(values: np.ndarray) -> np.ndarray:
        sums, areas = (np.bincount(labels[marks], weights, count + 1) for weights in (values[marks], None))
        return sums / areas.clip(1)

    at_edge, beyond = mean(_near_edge(own, CLEARANCE * mm)) > 0, mean(outside)
    speck = sides[:, 1] < SPECK
    # A page number may lie where blank margin looks like a white lid.
    word = _is_word(sides) & (beyond < np.where(at_edge, SURELY_PAGE, SURELY_OUTSIDE))
    doubtful = (at_edge | (mean(outside > LIKELY_OUTSIDE) > 0)) & ~word
    # A picture that bleeds off the page is joined to the lid, so there the network draws the line.
    pictured = small.regions[0, PICTURE].cpu().numpy() > MAYBE_OUTSIDE
    core = _core(own, outside, CORE * mm)
    printed = _reaching(doubtful[labels] & marks & (outside < SURELY_OUTSIDE), core, WELL_INSIDE)
    printed |= _reaching(doubtful[labels] & marks & (outside < MAYBE_OUTSIDE), core, WELL_INSIDE)
    printed &= ~_wedges(printed, own & (outside < MAYBE_OUTSIDE), pictured, mm)
    panel = _lettered(small, doubtful[labels] & marks & ~printed)
    lid = _lid(smooth, own, outside) & ~panel
    printed, pictured = printed & ~lid | panel, pictured & ~lid
    debris = doubtful[labels] & marks & ~printed
    ink = marks & ~doubtful[labels] & ~speck[labels]
    crumbs = (mean(_grown(debris & ~speck[labels], 2 * CLEARANCE * mm)) > 0) & (beyond > SURELY_PAGE)
    ink = (ink & ~crumbs[labels]) | printed | (pictured & _core(own, outside, mm) & _reaching(pictured, printed))
    if printed.any():
        ink |= marks & ndimage.binary_fill_holes(printed) & ~lid
    if inked := _bounds(ink):  # a lid does not reach in between the print, so what does is part of a picture
        among_print = slice(inked[1], inked[3]), slice(inked[0], inked[2])
        ink[among_print] |= _reaching(marks & ~lid, printed)[among_print]
    return ink, (debris | (marks & crumbs[labels])) & ~ink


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
    if not (inked := _bounds(ink)):
        return None
    spans = []
    for axis in (0, 1):
        amounts = ndimage.maximum_filter1d(ink.sum(axis), odd(2 * mm))
        dense = np.flatnonzero((amounts > DENSE * np.median(amounts[amounts > 0])) & ink.any(axis))
        spans.append((int(dense[0]), int(dense[-1]) + 1) if len(dense) else inked[axis::2])
    return spans[0][0], spans[1][0], spans[0][1], spans[1][1]
