"""Parameters from a page whose content is partly known."""

import statistics
from dataclasses import replace

import numpy as np
from scipy import ndimage

from physdewarp.errors import InputError
from physdewarp.estimate.evidence import has_soft_shadow, shadow_depth
from physdewarp.filters import odd
from physdewarp.findings import HORIZONTAL, SIGNS, Findings
from physdewarp.options import Options
from physdewarp.pipeline import check_options, estimate, locate, place_of
from physdewarp.priors.target import TargetPrior
from physdewarp.stages import Book, Page

SCANNER = ("blur", "disc", "astigmatism", "gamma", "veil", "tint_red", "tint_blue")
Pages = dict[int, dict[int, dict[str, float]]]


def calibrate_page(
    pixels: np.ndarray, aspect: float, options: Options, strip: tuple[float, float] | None
) -> dict[int, dict[str, float]]:
    """The parameters of each side, by its sign, that shows the target or, given a blank `strip`, any print."""
    options = check_options(options)
    page = Page(pixels, pixels.shape[2], aspect)
    book = locate(page, options)
    if not isinstance(book, Book) and not strip:
        book = _at_the_darkest_edge(page, options) or book
    if isinstance(book, Book) and not strip:
        book = _past_the_dashes(page, book, options)
    if not isinstance(book, Book):
        raise InputError("no spine was found; give --spine")
    if strip:
        book = replace(book, paper={sign: paper.only_between(*strip) for sign, paper in book.paper.items()})
    # Only a blur that the fit itself is sure of belongs in a profile.
    findings = estimate(book, replace(options, deblur="linear"), prior=None if strip else TargetPrior()).findings
    sides = {}
    for sign, side, applied in zip(SIGNS[findings.spine], findings.sides, findings.applied, strict=True):
        if "shape" in applied:
            sides[sign] = (side if "blur" in applied else replace(side, blur=0.0)).as_dict()
    if not sides and strip:
        raise InputError("a blank strip gives the shadow but not the angle: choose a page with print near the spine")
    if not sides:
        raise InputError("the calibration target was not found near the spine; for an ordinary page, give --strip")
    return sides


def _past_the_dashes(page: Page, book: Book, options: Options) -> Book | Findings:
    """A column of the target's dashes looks like a fold, so the spine is found again on the paper between its rows."""
    spine, period = book.layout.spine, odd(min(book.pitch.values()))
    bare = ndimage.maximum_filter1d(page.pixels, period, axis=int(spine in HORIZONTAL))
    found = locate(replace(page, pixels=bare), replace(options, spine=spine))
    return locate(page, options, place_of(found.layout)) if isinstance(found, Book) else book


def _at_the_darkest_edge(page: Page, options: Options) -> Book | None:
    """The target looks like no page of a book, but is known to lie against a spine."""
    books = [locate(page, replace(options, spine=edge)) for edge in ("left", "right", "top", "bottom")]
    shaded = [book for book in books if isinstance(book, Book) and has_soft_shadow(*book.paper.values())]
    return max(shaded, key=lambda book: shadow_depth(*book.paper.values()), default=None)


def scanner_constants(pages: Pages) -> tuple[dict[str, float], Pages]:
    """What belongs to the scanner, as a mean over all pages, and what remains of each page."""
    sides = [side for page in pages.values() for side in page.values()]
    # The optics show far better on a page that is lifted high.
    weights = [(side["theta0"] * side["length_px"]) ** 4 + 1e-9 for side in sides]
    constants = {name: round(statistics.fmean([side[name] for side in sides], weights), 5) for name in SCANNER}
    return constants, {
        number: {sign: {name: side[name] for name in side if name not in SCANNER} for sign, side in page.items()}
        for number, page in pages.items()
    }
