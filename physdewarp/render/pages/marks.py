"""Sort what is not paper into ink, which stays, and debris, which goes. The network only proposes."""

import functools
from typing import NamedTuple

import cv2
import numpy as np

from physdewarp.audit import edge_print
from physdewarp.audit.inventory import CLEARANCE, edge_of
from physdewarp.masks import Parts, bridged, grown, shrunk
from physdewarp.render.pages.miniature import Miniature
from physdewarp.render.pages.tones import Tones, is_like

NOT_PAPER = (0.12, 0.12)  # departures in brightness and in hue, as shares of the paper's
INVISIBLE, SHOW_THROUGH = 12, 24  # grey levels
# The scene network's chances.
MAYBE_INK, SURELY_INK, SURELY_DEBRIS = 0.3, 0.8, 0.95  # at a pixel
SURELY_NO_INK, MAYBE_DEBRIS = 0.1, 0.1  # as means over a mark
OFF_PAGE = 0.3
RIM, TORN = 0.93, 0.8  # the chance of the page under which a mark is at its rim; and debris over ink, in a toss-up
EVEN = (25, 0.7)  # grey levels from its median, within which that share of an even area lies
LIKELIER, MAYBE_TEXT = 2, 0.15  # ink over debris, or the chance of text, that keeps a part of a mark
MARGIN = 4  # times as likely as ink, that debris must be
PARTLY_INK, MOSTLY_INK = 0.3, 0.6  # shares of a mark that keep the parts near its ink, and all of it on the page
# Lengths are in mm.
SPECK = 1.3  # anything shorter that stands alone is dust or dither
BESIDE_INK, BETWEEN_LINES = 0.5, 3.0  # nothing is removed there
LONGEST_NUMBER, WIDEST_EDGE = 12.0, 8.0
FOLLOWED, ROUGH_EDGE = 12.0, 2.0
SMALLEST_PANEL, FEWEST_PANELS = 20.0, 3  # two may be the pages of a spread
FRINGE = 1.0  # of debris, which goes with it


class SortedMarks(NamedTuple):
    ink: np.ndarray  # print, pictures, and whatever may be either
    debris: np.ndarray  # to be painted over
    unsure: np.ndarray  # more likely debris than ink, but not surely enough to go


def sort_marks(small: Miniature, tones: Tones) -> SortedMarks:
    mm, inventory = small.mm, small.inventory
    marked = ~is_like(np.atleast_3d(cv2.blur(small.picture, (2, 2))), tones.wide, *NOT_PAPER) & small.own
    marked &= ~small.erased
    content, junk = _content_and_junk(small)
    edges = _page_edges(small, marked, content, junk)
    desk = stripes = np.zeros_like(edges)
    if small.is_photo:
        stripes = edge_print.stripes(inventory)
        desk = _desk(small, content) & ~stripes
    edges |= desk
    content, junk = content * ~edges, np.maximum(junk, edges)
    on_page = ~edges & (grown(small.page > OFF_PAGE, ROUGH_EDGE * mm) | (small.marks.debris < SURELY_DEBRIS))
    # The network saw the scan, so it may mark a fold that restoring has taken away.
    content *= grown(_departure(small, tones) > INVISIBLE, BETWEEN_LINES * mm / 2) | (small.marks.picture > SURELY_INK)
    printed = edge_print.tabs(inventory) | edge_print.bands(inventory, small.picture) | _printed_grounds(small)
    printed |= edge_print.frames(inventory, small.border) | stripes
    certain = (inventory.own | printed | edge_print.lone_symbols(inventory, small.border)) & small.own & ~desk
    ink = (certain | _ink(small, marked, content * small.own, junk, on_page)) & ~small.erased | small.kept
    sheltered = bridged(grown(ink, BESIDE_INK * mm), BETWEEN_LINES * mm)

    rest = Parts(marked & ~sheltered, FRINGE * mm)
    as_ink, as_junk = rest.mean(content), rest.mean(junk)
    debris = rest.where((as_junk > MARGIN * as_ink) & (as_junk > MAYBE_DEBRIS))
    doubtful = rest.where((as_ink > SURELY_NO_INK) & (rest.sizes.max(1) > SPECK * mm)) & ~debris
    unsure = ((ink & marked & (junk > content)) | doubtful) & (junk > MAYBE_INK)
    unsure &= ~small.kept & ~grown(printed, FRINGE * mm)
    return SortedMarks(ink | doubtful, grown(debris, FRINGE * mm) & ~sheltered & ~doubtful, unsure)


def _desk(small: Miniature, content: np.ndarray) -> np.ndarray:
    """What lies around a photographed page, or reaches in from there. Unlike a lid, it may have any colour or pattern.

    So of that, only text is print, and what lies mostly well inside the page.
    """
    on_page = ~small.outside
    text = (small.marks.text > 0.5) & small.own & ~small.beyond_spine
    outside = small.inventory.foreign | small.outside
    parts = Parts(outside & (content > MAYBE_INK) & (on_page | text))
    printed = parts.where((parts.mean(shrunk(on_page, WIDEST_EDGE * small.mm)) > 0.5) | (parts.mean(text) > MAYBE_TEXT))
    return outside & ~printed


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


def _content_and_junk(small: Miniature) -> tuple[np.ndarray, np.ndarray]:
    """The chances of ink and of debris, given where each pixel lies."""
    chances = small.marks
    # Only a spine that was found makes print the facing page's. Without one it may be this page's first column.
    sliver = small.beyond_spine & grown(chances.facing > SURELY_NO_INK, BETWEEN_LINES * small.mm)
    content = np.maximum(np.maximum(chances.print, chances.picture), chances.facing)
    return content * ~sliver, np.maximum(chances.debris, sliver)


def _page_edges(small: Miniature, marked: np.ndarray, content: np.ndarray, junk: np.ndarray) -> np.ndarray:
    """Marks on which the network is torn, but which all else speaks against.

    They lie at the page's rim, are long, bear no text, are nowhere surely ink, and are either a line or one even tone.
    """
    mm, sure = small.mm, content > SURELY_INK
    parts = Parts(marked & ~grown(small.marks.text > 0.5, BETWEEN_LINES * mm / 2), 2 * FRINGE * mm)
    torn = (parts.mean(junk) > TORN * parts.mean(content)) & (parts.mean(sure) < SURELY_NO_INK / 2)
    long = (parts.sizes.max(1) > LONGEST_NUMBER * mm) & (parts.mean(small.marks.text) < SURELY_NO_INK)
    chosen = np.flatnonzero(torn & long & (parts.mean(small.page) < RIM) & (parts.mean(content > MAYBE_INK) > 0))
    broad, edges = shrunk(bridged(marked, FRINGE * mm), WIDEST_EDGE * mm / 2), np.zeros_like(marked)
    for index in chosen:
        part = parts.only(index)
        tones = np.atleast_3d(cv2.blur(small.picture, (round(WIDEST_EDGE * mm / 2),) * 2))[part & broad].astype("f")
        even = not len(tones) or (abs(tones - np.median(tones, 0)).max(1) < EVEN[0]).mean() > EVEN[1]
        has_text = (grown(part & broad, WIDEST_EDGE * mm) & (small.marks.text > SURELY_INK)).sum() > (
            WIDEST_EDGE * mm
        ) ** 2
        edges |= part & (even and not has_text)
    return grown(edges, FRINGE * mm) & ~sure & ~_likelier_ink(small, content, junk)


def _likelier_ink(small: Miniature, content: np.ndarray, junk: np.ndarray) -> np.ndarray:
    """What is more like ink than debris when taken by itself, even if it touches debris, as a tab does the lid."""
    seen = Parts(content > MAYBE_INK)
    return seen.where((seen.mean(content) > LIKELIER * seen.mean(junk)) | (seen.mean(small.marks.text) > MAYBE_TEXT))


def is_blank(small: Miniature, tones: Tones, marks: SortedMarks) -> bool:
    """Whether all that may be ink is specks, or too faint to be more than what shows through from behind."""
    visible = (_departure(small, tones) > SHOW_THROUGH) | (small.marks.picture > SURELY_INK)
    parts = Parts(marks.ink, CLEARANCE * small.mm)
    return not (parts.where(parts.sizes.max(1) > SPECK * small.mm) & visible).any()


def _departure(small: Miniature, tones: Tones) -> np.ndarray:
    """From the paper nearby, in the channel that departs most."""
    return functools.reduce(np.maximum, cv2.split(cv2.absdiff(small.picture, tones.close)))


def _ink(
    small: Miniature, marked: np.ndarray, content: np.ndarray, junk: np.ndarray, on_page: np.ndarray
) -> np.ndarray:
    """What may be print or a picture. On bare paper, or on a mark that is debris as a whole, only what surely is."""
    mm = small.mm
    marks, seen = Parts(marked), Parts(content > MAYBE_INK, SPECK * mm)
    on_debris = seen.mean(grown(marks.where(marks.mean(junk) > MARGIN * marks.mean(content)), 1))
    sure = seen.mean((content > SURELY_INK) | marked & _likelier_ink(small, content, junk)) * seen.areas > mm**2
    ink = seen.where((seen.sizes.max(1) > SPECK * mm) & (sure | (on_debris < seen.mean(marked) / 2)))
    # The network's edge is rough, so a mark that is partly ink is followed to its own.
    share = marks.mean(ink)
    followed = marks.where(share > PARTLY_INK) & grown(ink, FOLLOWED * mm) & (junk < SURELY_INK)
    return ink | followed | marks.where(share > MOSTLY_INK) & on_page
