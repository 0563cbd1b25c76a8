"""Account for a scan's marks in the finished page, and name the places that a person should look at."""

import cv2
import numpy as np

from physdewarp.attention import CUT_OFF, EDGE_LEFT, PRINT_IN_DOUBT, PRINT_REMOVED, Attention, Box
from physdewarp.estimate.sheet import Sheet
from physdewarp.finish.marks import SortedMarks
from physdewarp.finish.miniature import Miniature
from physdewarp.finish.tones import Tones
from physdewarp.masks import Parts, bounds, grown, shrunk, within
from physdewarp.pixels import as_eight_bit, grey_of, resized
from physdewarp.render.restored import Restored

CLEAR_STROKE = 30  # grey levels between a stroke in the scan and what lies beside it
DARK_BLOT = 60  # and between a blot and the paper
FADED = 0.2  # of that, under which the stroke is lost
SURELY_PRINT = 0.7  # the sheet network's chance
# Lengths are in mm, and areas in square mm.
DRIFT = 0.8  # by which restoring may move a stroke
RIM = 3.0  # of a page, where a stroke that is no text is its edge
WORD_GAP = 3.0
SMALLEST_MARK, SMALLEST_WORD, SMALLEST_BLOT = 3.0, 8.0, 30.0
READABLE = 18.0  # width of a facing page's print from which it holds words, and not just their ends
CUT_LINES = 30.0  # along the scan's edge, that text must touch for a page to count as cut off
MOSTLY_PRINT = 0.3  # share of a lost stroke
ON_PRINT = 0.2  # share of a doubtful box
TALLEST_LINE, BLURRED_LINE = 0.025, 0.08  # share of the spine; and of the paper's brightness, that a line takes
MUCH_DOUBT = 0.002  # share of the scan in such boxes, from which a person is asked


def lost_print(small: Miniature, scan: np.ndarray, result: np.ndarray, area: np.ndarray) -> Attention:
    """Where the `scan` shows print and the `result`, which spans that `area` of the miniature, shows none."""
    left, top, right, bottom = bounds(within(tuple(area.ravel()), small.own.shape)) or (0, 0, 1, 1)
    after = np.zeros_like(scan)
    after[top:bottom, left:right] = _strokes(resized(grey_of(as_eight_bit(result)), (right - left, bottom - top)))
    before, after = _strokes(scan), cv2.dilate(after, np.ones((2 * round(DRIFT * small.mm) + 1,) * 2))
    text = small.marks.text > 0.5
    printed = text | ((small.marks.print > SURELY_PRINT) & shrunk(small.page > 0.5, RIM * small.mm))
    gone = shrunk(small.own, 1) & (before > CLEAR_STROKE) & (after < FADED * before) & ~grown(small.erased, 2)
    # A short stretch of a page's edge or of a fold can look like a stroke of a pen.
    strokes = Parts(gone, DRIFT * small.mm)
    lost = gone & printed & ~small.beyond_spine & (text | strokes.where(strokes.mean(printed) > MOSTLY_PRINT))
    # Beside text that stays, a few strokes are what showed through a copy's shadow.
    beside_text = grown(printed & (after > CLEAR_STROKE) & ~grown(lost, small.mm), WORD_GAP * small.mm)
    boxes = (_boxes(lost & ~beside_text, SMALLEST_MARK, small.mm), _boxes(lost & beside_text, SMALLEST_WORD, small.mm))
    return Attention(PRINT_REMOVED, small.in_scan(np.vstack(boxes)))


def _strokes(grey: np.ndarray) -> np.ndarray:
    """The contrast of whatever is narrow, be it dark on light or light on dark."""
    smooth, wide = cv2.GaussianBlur(grey, (3, 3), 0), np.ones((7, 7))
    return cv2.morphologyEx(smooth, cv2.MORPH_CLOSE, wide) - cv2.morphologyEx(smooth, cv2.MORPH_OPEN, wide)


def _boxes(mask: np.ndarray, least_area: float, mm: float) -> np.ndarray:
    parts = Parts(mask, WORD_GAP * mm)
    return parts.boxes[parts.areas > least_area * mm**2]


def dropped_facing_page(small: Miniature, shown: np.ndarray) -> Attention:
    """Print on the facing page that is not `shown`, if there is enough of it to read."""
    parts = Parts(
        (np.maximum(small.marks.facing, small.marks.text) > 0.5)
        & small.beyond_spine
        & small.own
        & ~shown
        & ~small.erased,
        2 * WORD_GAP * small.mm,
    )
    return Attention(CUT_OFF, small.in_scan(parts.boxes[parts.sizes.min(1) > READABLE * small.mm]))


def text_at_the_edge(small: Miniature, narrow: bool) -> Attention:
    """Where line after line runs out of the scan. On the `narrow` half of a spread, a border may hide that."""
    reach = round(RIM * small.mm) if narrow else 3
    edge = ~shrunk(np.pad(small.scanned, 1), reach)[1:-1, 1:-1]
    touching = (small.marks.text > 0.5) & small.own & edge & ~small.erased
    parts = Parts(touching, 3 * WORD_GAP * small.mm)
    # A single line that lies along the edge touches it without a break.
    broken = parts.areas < 0.85 * reach * parts.sizes.max(1)
    return Attention(CUT_OFF, small.in_scan(parts.boxes[(parts.sizes.max(1) > CUT_LINES * small.mm) & broken]))


def blots_left(small: Miniature, tones: Tones, marks: SortedMarks, shown: np.ndarray) -> Attention:
    """What is dark, is likely debris and stays, away from text and pictures."""
    dark = cv2.subtract(grey_of(tones.wide), cv2.blur(grey_of(small.picture), (2, 2))) > DARK_BLOT
    pictures = grown(shrunk(small.marks.picture > 0.3, WORD_GAP * small.mm), 3 * WORD_GAP * small.mm)
    blots = Parts(dark & shown & ~grown(small.marks.text > 0.5, WORD_GAP * small.mm), WORD_GAP * small.mm)
    unsure = blots.mean(marks.unsure & ~pictures) * blots.areas > SMALLEST_BLOT * small.mm**2
    # Debris comes from outside, so what lies within the print's own bounds is part of a drawing or a panel.
    printed = bounds((small.marks.print > SURELY_PRINT) & shown) or (*small.size, 0, 0)
    outside = ((blots.boxes - printed) * (-1, -1, 1, 1) > WORD_GAP * small.mm).any(1)
    return Attention(EDGE_LEFT, small.in_scan(blots.boxes[unsure & outside]))


def _blurred_print(sheet: Sheet, horizontal: bool) -> np.ndarray:
    """Lines too blurred to look like print. Unlike a shadow, they come and go along the spine."""
    grey = cv2.resize(sheet.grey, sheet.marks.print.shape[::-1], interpolation=cv2.INTER_AREA)
    window = (round(TALLEST_LINE * grey.shape[horizontal]) | 1, 1)
    paper = cv2.morphologyEx(grey, cv2.MORPH_CLOSE, np.ones(window[::-1] if horizontal else window))
    return (grey < (1 - BLURRED_LINE) * paper) & (sheet.marks.picture < 0.5)


def on_print(sheet: Sheet, boxes: list[Box], restored: Restored) -> tuple[Box, ...]:
    """The scan's boxes, each cut down to the print in it. A restorer may also doubt paper, which nobody need check."""
    if not boxes:
        return ()
    printed, found = sheet.marks.print > 0.5, []
    if not restored.copied:
        printed |= _blurred_print(sheet, restored.horizontal)
    zoom = np.tile(np.divide(printed.shape[::-1], (sheet.scan.width, sheet.scan.height)), 2)
    for box in boxes:
        left, top, right, bottom = (np.multiply(box, zoom) + (0, 0, 1, 1)).astype(int)
        part = printed[top:bottom, left:right].copy()
        if (inner := bounds(part)) and part.mean() > ON_PRINT:
            edges = (np.add(inner, (left - 1, top - 1, left + 1, top + 1)) / zoom).clip(box[:2] * 2, box[2:] * 2)
            found.append(tuple(edges.round().astype(int).tolist()))
    return tuple(found)


def print_in_doubt(boxes: tuple[Box, ...], sheet: Sheet) -> Attention:
    area = sum((right - left) * (bottom - top) for left, top, right, bottom in boxes)
    return Attention(PRINT_IN_DOUBT, boxes if area > MUCH_DOUBT * sheet.scan.width * sheet.scan.height else ())
