"""How far a page is from level: by its lines of text, or else by its edges or a square frame, never by a drawing."""

import numpy as np

from physdewarp.analyse.lines import SLIGHT, edge_angles, steep_text_angle
from physdewarp.masks import Parts, grown, shrunk
from physdewarp.pixels import grey_of
from physdewarp.render.pages.miniature import Miniature

SHORTEST_LINE = 25  # mm of text; a word or two gives no angle to a quarter of a degree
WORD_GAP = 4.0
PAGE_EDGE = 3.0  # mm within which the network places it
SQUARE = 0.3  # degrees within which the two directions of a frame or a table agree
FEW_WORDS, MUCH_TEXT = 0.02, 0.08  # shares of the page
ASLANT = 3.0  # degrees against the page's edges; printers and binders err by less
AGREEING = 1.0  # degrees between the edges of one page
TEXT_IN_PICTURES = 0.03  # with less, that in a picture is its lettering or a row of windows, and lies any way
STICKING_OUT = 0.05  # share of a line


def measure_tilt(small: Miniature) -> float | None:
    """Degrees by which the page's lines fall to the right, or None if nothing tells."""
    grey = grey_of(small.picture)
    by_text = _by_text(small, grey)
    if by_text is not None and _text_share(small) >= FEW_WORDS:
        return by_text
    on_page = small.page > 0.5
    inside = shrunk(small.own, 3)
    edge = grown(on_page, PAGE_EDGE * small.mm) & ~shrunk(on_page, PAGE_EDGE * small.mm)
    found = edge_angles(grey, edge & inside & grown(small.marks.debris > 0.5, 2), steep=True)
    if by_text is not None:
        return tilt_by_edges(found) if is_stamp(by_text, found) else by_text
    if (angle := tilt_by_edges(found)) is not None:
        return angle
    found = edge_angles(grey, (np.maximum(small.marks.print, small.marks.picture) > 0.3) & inside)
    return found[0] if _is_square(found) else None


def _by_text(small: Miniature, grey: np.ndarray) -> float | None:
    text = (small.text > 0.5) & shrunk(small.own, 2)
    if text.mean() < TEXT_IN_PICTURES:
        text = lines_clear_of(grown(small.marks.picture > 0.5, WORD_GAP * small.mm), text)
    if Parts(text, WORD_GAP * small.mm).sizes.max(initial=0) > SHORTEST_LINE * small.mm:
        # Handwriting keeps to no baseline, but the bands that its lines fill are straight enough.
        bands = (255 * (1 - small.text)).astype(np.uint8)
        for image, where in ((grey, text), (bands, shrunk(small.own, 2))):
            if (angle := steep_text_angle(image, where)) is not None:
                return angle
    return None


def is_stamp(by_text: float, by_edges: list[float]) -> bool:
    """A few words that lie aslant to edges that agree are a stamp or a note, and the page is not to follow them."""
    return bool(by_edges) and max(by_edges) - min(by_edges) < AGREEING and abs(by_text - by_edges[0]) > ASLANT


def lines_clear_of(pictures: np.ndarray, text: np.ndarray) -> np.ndarray:
    """A line that sticks out of them stays whole: the tips of a caption's letters, cut off, give any angle."""
    lines = Parts(text)
    return lines.where(lines.mean(~pictures) > STICKING_OUT)


def tilt_by_edges(angles: list[float]) -> float | None:
    """Unless they make a corner, one may be a picture's own: so the lesser turn is taken, and never a steep one."""
    if _is_square(angles):
        return angles[0]
    return min((angle for angle in angles if abs(angle) < SLIGHT), key=abs, default=None)


def _is_square(angles: list[float]) -> bool:
    return len(angles) == 2 and abs(angles[0] - angles[1]) < SQUARE


def has_much_text(small: Miniature) -> bool:
    return _text_share(small) > MUCH_TEXT


def _text_share(small: Miniature) -> float:
    page = (small.own & (small.page > 0.5)).sum()
    return float(((small.text > 0.5) & small.own).sum() / page) if page else 0.0
