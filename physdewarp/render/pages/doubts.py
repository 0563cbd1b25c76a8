"""The places on a finished page that a person should look at."""

import cv2
import numpy as np

from physdewarp.analyse.sight import Sight
from physdewarp.attention import CUT_OFF, EDGE_LEFT, PRINT_IN_DOUBT, PRINT_REMOVED, SPLIT_THROUGH_PRINT, Attention, Box
from physdewarp.audit.losses import DARK, lost_in, maybe_print
from physdewarp.masks import Parts, bounds, grown, shrunk
from physdewarp.pixels import grey_of
from physdewarp.render.gutter.restored import Restored
from physdewarp.render.pages.fill import laid_over
from physdewarp.render.pages.marks import SortedMarks
from physdewarp.render.pages.miniature import Miniature
from physdewarp.render.pages.tones import Tones

DARK_BLOT = 60  # grey levels between a blot and the paper
ONE_TONE = 3  # grey levels of spread
SURELY_PRINT = 0.7  # the scene network's chance
TOUCHING = 3  # pixels of the miniature
# Lengths are in mm, and areas in square mm.
RIM = 3.0  # of a scan, which a copier's border may cover
WORD_GAP = 3.0
SMALLEST_BLOT = 30.0
A_LETTER = 2.0  # of ink
READABLE = 18.0  # width of a facing page's print from which it holds words, and not just their ends
HALF_A_PAGE = 60.0
CUT_LINES = 30.0  # along the scan's edge, that text must touch for a page to count as cut off
ON_PRINT = 0.2  # share of a doubtful box
TALLEST_LINE, BLURRED_LINE = 0.025, 0.08  # share of the spine; and of the paper's brightness, that a line takes
MUCH_DOUBT = 0.002  # share of the scan in such boxes, from which a person is asked


def removed_print(small: Miniature, result: np.ndarray, area: np.ndarray) -> Attention:
    """Where something like print is missing from the `result`, which spans that `area` of the miniature."""
    before = small.inventory
    lost = lost_in(before, before.darkness_in(laid_over(before.bare, result, area)))
    lost &= small.own & ~small.beyond_spine & ~grown(small.erased, 2)
    ink = lost & (before.darkness > DARK)
    if small.is_photo:  # a desk may have any pattern
        ink &= ~small.outside
    boxes = [maybe_print(before, lost), taken_for_print(ink, small.marks.print, small.mm)]
    return Attention(PRINT_REMOVED, small.in_scan(np.vstack(boxes)))


def taken_for_print(lost: np.ndarray, chance: np.ndarray, mm: float) -> np.ndarray:
    """Return boxes (N, 4) around the `lost` ink that the network saw as print, but that went with some debris."""
    parts = Parts(lost & (chance > 0.5), WORD_GAP * mm)
    return parts.boxes[parts.areas > A_LETTER * mm**2]


def dropped_facing_page(small: Miniature, shown: np.ndarray) -> Attention:
    """Print on the facing page that is not `shown`, if there is enough of it to read.

    A camera is aimed at one page, and seldom misses the other altogether.
    """
    parts = Parts(
        (np.maximum(small.marks.facing, small.marks.text) > 0.5)
        & small.beyond_spine
        & small.own
        & ~shown
        & ~small.erased,
        2 * WORD_GAP * small.mm,
    )
    return Attention(
        CUT_OFF,
        small.in_scan(parts.boxes[parts.sizes.min(1) > (HALF_A_PAGE if small.is_photo else READABLE) * small.mm]),
    )


def text_at_the_edge(small: Miniature, narrow: bool) -> Attention:
    """Where line after line runs out of the scan. On the `narrow` half of a spread, a border may hide that."""
    reach = round(RIM * small.mm) if narrow else TOUCHING
    edge = ~shrunk(np.pad(small.scanned, 1), reach)[1:-1, 1:-1]
    return Attention(CUT_OFF, _lines_ending_in(edge & (small.from_cut > 2 * reach), small, reach))


def text_at_the_cut(small: Miniature) -> Attention:
    """Where line after line runs into the cut between two pages."""
    return Attention(SPLIT_THROUGH_PRINT, _lines_ending_in(small.from_cut < TOUCHING, small, TOUCHING))


def _lines_ending_in(edge: np.ndarray, small: Miniature, width: int) -> tuple[Box, ...]:
    parts = Parts((small.marks.text > 0.5) & small.own & edge & ~small.erased, 3 * WORD_GAP * small.mm)
    # A single line that lies along the edge touches it without a break.
    broken = parts.areas < 0.85 * width * parts.sizes.max(1)
    return small.in_scan(parts.boxes[(parts.sizes.max(1) > CUT_LINES * small.mm) & broken])


def blots_left(small: Miniature, tones: Tones, marks: SortedMarks, shown: np.ndarray) -> Attention:
    """Dark debris that may have stayed, away from text and pictures. A picture lies on the page, and has many tones."""
    dark = cv2.subtract(grey_of(tones.wide), cv2.blur(grey_of(small.picture), (2, 2))) > DARK_BLOT
    pictured = Parts(shrunk(small.marks.picture > 0.3, WORD_GAP * small.mm))
    grey = grey_of(tones.ground).astype("f")
    has_tones = pictured.mean(grey**2) - pictured.mean(grey) ** 2 > ONE_TONE**2
    on_page = pictured.mean(small.page) > 0.5
    pictures = grown(pictured.where(has_tones & on_page), 3 * WORD_GAP * small.mm)
    blots = Parts(dark & shown & ~grown(small.marks.text > 0.5, WORD_GAP * small.mm), WORD_GAP * small.mm)
    unsure = blots.mean(marks.unsure & ~pictures) * blots.areas > SMALLEST_BLOT * small.mm**2
    # Debris comes from outside, so what lies within the print's own bounds is part of a drawing or a panel.
    printed = bounds((small.marks.print > SURELY_PRINT) & shown) or (*small.size, 0, 0)
    outside = ((blots.boxes - printed) * (-1, -1, 1, 1) > WORD_GAP * small.mm).any(1)
    return Attention(EDGE_LEFT, small.in_scan(blots.boxes[unsure & outside]))


def _blurred_print(sight: Sight, horizontal: bool) -> np.ndarray:
    """Lines too blurred to look like print. Unlike a shadow, they come and go along the spine."""
    grey = cv2.resize(sight.grey, sight.marks.print.shape[::-1], interpolation=cv2.INTER_AREA)
    window = (round(TALLEST_LINE * grey.shape[horizontal]) | 1, 1)
    paper = cv2.morphologyEx(grey, cv2.MORPH_CLOSE, np.ones(window[::-1] if horizontal else window))
    return (grey < (1 - BLURRED_LINE) * paper) & (sight.marks.picture < 0.5)


def on_print(sight: Sight, boxes: list[Box], restored: Restored) -> tuple[Box, ...]:
    """The scan's boxes, each cut down to the print in it. A restorer may also doubt paper, which nobody need check."""
    if not boxes:
        return ()
    printed, found = sight.marks.print > 0.5, []
    if not restored.copied:
        printed |= _blurred_print(sight, restored.horizontal)
    zoom = np.tile(np.divide(printed.shape[::-1], (sight.scan.width, sight.scan.height)), 2)
    for box in boxes:
        left, top, right, bottom = (np.multiply(box, zoom) + (0, 0, 1, 1)).astype(int)
        part = printed[top:bottom, left:right].copy()
        if (inner := bounds(part)) and part.mean() > ON_PRINT:
            edges = (np.add(inner, (left - 1, top - 1, left + 1, top + 1)) / zoom).clip(box[:2] * 2, box[2:] * 2)
            found.append(tuple(edges.round().astype(int).tolist()))
    return tuple(found)


def print_in_doubt(boxes: tuple[Box, ...], sight: Sight) -> Attention:
    area = sum((right - left) * (bottom - top) for left, top, right, bottom in boxes)
    return Attention(PRINT_IN_DOUBT, boxes if area > MUCH_DOUBT * sight.scan.width * sight.scan.height else ())
