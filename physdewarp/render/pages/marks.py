"""Sort what is not paper into ink, which stays, and debris, which goes. The network only proposes."""

from typing import NamedTuple

import cv2
import numpy as np

from physdewarp.audit import edge_print
from physdewarp.audit.inventory import CLEARANCE, RIM, edge_of
from physdewarp.masks import Parts, bridged, grown, shrunk
from physdewarp.render.pages.miniature import Miniature
from physdewarp.render.pages.tones import Tones, is_like

NOT_PAPER = (0.12, 0.12)  # departures in brightness and in hue, as shares of the paper's
MAYBE, SURELY = 0.15, 0.85  # the scene network's chances, as means over a mark
# Lengths are in mm.
SPECK = 1.3  # anything shorter that stands alone is dust or dither
BESIDE_INK, BETWEEN_LINES = 0.5, 3.0  # nothing is removed there
AMONG_TEXT = 20.0  # in a gap of a line that is no longer, what may be print is
SMALLEST_PANEL, FEWEST_PANELS = 20.0, 3  # two may be the pages of a spread


class SortedMarks(NamedTuple):
    ink: np.ndarray  # print, pictures, and whatever may be either
    debris: np.ndarray  # to be painted over
    unsure: np.ndarray  # what stays, though it may be debris


def sort_marks(small: Miniature, tones: Tones) -> SortedMarks:
    mm = small.mm
    marked = ~is_like(np.atleast_3d(cv2.blur(small.picture, (2, 2))), tones.wide, *NOT_PAPER) & small.own
    content, junk = _content_and_junk(small)
    printed = _known_by_its_shape(small) | tones.lettered & ~small.beyond_spine & (not small.is_photo)
    ink = small.inventory.own | printed | _proposed_ink(small, marked, content)
    if not small.is_photo:
        ink |= likelier_ink(small.inventory.marked, content, junk, mm)
    ink = ink & small.own & ~small.erased | small.kept
    sheltered = bridged(grown(ink, BESIDE_INK * mm), BETWEEN_LINES * mm)
    rest = Parts(marked & ~sheltered, CLEARANCE * mm)
    debris = rest.where(rest.mean(junk) > MAYBE)
    unsure = ink & marked & (junk > MAYBE) & ~small.kept & ~grown(printed, CLEARANCE * mm)
    return SortedMarks(ink, grown(debris, CLEARANCE * mm) & ~sheltered, unsure)


def _content_and_junk(small: Miniature) -> tuple[np.ndarray, np.ndarray]:
    """Return the chances of ink and of debris, given where each pixel lies."""
    chances = small.marks
    # Only a spine that was found makes print the facing page's. Without one it may be this page's first column.
    content = np.maximum(np.maximum(chances.print, chances.picture), chances.facing) * ~small.beyond_spine
    around = small.outside if small.is_photo else small.beyond_spine  # a desk may have any colour or pattern
    return content, np.maximum(chances.debris, around)


def _proposed_ink(small: Miniature, marked: np.ndarray, content: np.ndarray) -> np.ndarray:
    """Return what the network takes for text, for ink well inside the page, or surely for ink at its rim.

    Its edges are rough, so a mark that is mostly ink is ink as a whole.
    """
    parts = Parts(content > 0.5, SPECK * small.mm)
    is_text = parts.mean(small.marks.text) > MAYBE
    is_inside = parts.mean(shrunk(~small.outside, RIM * small.mm)) > 0.5
    is_sure = (parts.mean(content) > SURELY) & (not small.is_photo)
    is_seen = (parts.mean(marked | small.inventory.marked) > 0) & (parts.sizes.max(1) > SPECK * small.mm)
    ink = parts.where(is_seen & (is_text | is_inside | is_sure))
    ink |= bridged(parts.where(is_seen & is_text), AMONG_TEXT * small.mm) & (content > MAYBE)
    marks = Parts(marked)
    return ink | marks.where(marks.mean(ink) > 0.5) & ~small.outside


def likelier_ink(marked: np.ndarray, content: np.ndarray, junk: np.ndarray, mm: float) -> np.ndarray:
    """Return the marks that, as a whole, are likelier ink than debris or paper, wherever they lie."""
    marks = Parts(marked, CLEARANCE * mm)
    ink = marks.mean(content)
    debris = marks.mean(junk)
    paper = 1 - ink - debris
    return marks.where((ink > np.maximum(debris, paper)) & (marks.sizes.max(1) > SPECK * mm))


def _known_by_its_shape(small: Miniature) -> np.ndarray:
    """Return the print at the page's edge that no debris resembles."""
    page = small.inventory
    printed = edge_print.tabs(page) | edge_print.bands(page, small.picture) | _printed_grounds(small)
    printed |= edge_print.frames(page, small.border) | edge_print.lone_symbols(page, small.border)
    return printed & ~small.outside | edge_print.stripes(page) if small.is_photo else printed


def _printed_grounds(small: Miniature) -> np.ndarray:
    """The dark areas that bear light lettering, or that part the paper into panels. A lid does neither."""
    mm, dark = small.mm, small.inventory.marked & small.own & ~small.beyond_spine
    solid = grown(shrunk(dark, mm), mm)
    grounds, openings = Parts(solid), Parts(~solid)
    enclosed = openings.mean(edge_of(solid.shape) | ~small.own) == 0
    lettering = enclosed & (openings.mean(dark) > 0.25) & (openings.mean(small.marks.text > 0.5) > 0.25)
    lettering &= openings.sizes.max(1) > 2 * SPECK * mm
    panels = enclosed & (openings.mean(~small.outside) * openings.areas > (SMALLEST_PANEL * mm) ** 2)
    held = openings.where(lettering | panels if panels.sum() >= FEWEST_PANELS else lettering)
    return grounds.where(grounds.mean(grown(held, 1)) > 0)


def is_blank(small: Miniature, marks: SortedMarks) -> bool:
    """Return whether all its ink is specks, or shows through from behind."""
    visible = small.inventory.marked | (np.maximum(small.marks.print, small.marks.picture) > SURELY)
    parts = Parts(marks.ink & visible & ~small.show_through)
    return not (parts.sizes.max(1) > 2 * SPECK * small.mm).any()
