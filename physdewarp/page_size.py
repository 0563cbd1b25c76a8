"""Paper sizes, and how a page is set on one. Lengths are in mm."""

import math
import re

from physdewarp.errors import UsageError

INCH = 25.4
ASSUMED_DPI = 300.0  # of a scan that does not say
PAPERS = {"a3": (297.0, 420.0), "a4": (210.0, 297.0), "a5": (148.0, 210.0), "letter": (215.9, 279.4)}
UNITS = {"mm": 1.0, "cm": 10.0, "in": INCH}
SIDE, LEAST_ROOM, WIDEST_MARGIN = (20, 5000), 10, 100  # a PDF's page ends at 200 inches
RESOLUTIONS = (36, 2400)
PIXEL_LIMIT = 300_000_000  # A3 at 1200 dpi is 278 million
MOST_ENLARGED = 1.3  # times the scale at which the whole page fits; a page with one word is not blown up to its margins

Pair = tuple[float, float]


def paper_size(paper: str) -> Pair:
    match = re.fullmatch(r"(\d+\.?\d*)[x×](\d+\.?\d*) ?(mm|cm|in)?", paper.lower()) if isinstance(paper, str) else None
    if match:
        return float(match[1]) * UNITS[match[3] or "mm"], float(match[2]) * UNITS[match[3] or "mm"]
    if not isinstance(paper, str) or paper.lower() not in PAPERS:
        raise UsageError(
            f"paper must be {', '.join(PAPERS)}, or a size such as 130x200 (in mm) or 6x9in, not {paper!r}"
        )
    return PAPERS[paper.lower()]


def check_page_size(paper: str | None, margin: float | None, dpi: float | None) -> None:
    for name, value, (low, high) in (("margin", margin, (0, WIDEST_MARGIN)), ("dpi", dpi, RESOLUTIONS)):
        number = isinstance(value, int | float) and not isinstance(value, bool)
        if value is not None and not (number and low <= value <= high):
            raise UsageError(f"{name} must be a number from {low} to {high}, not {value!r}")
    if paper is None:
        return
    size = paper_size(paper)
    if min(size) < SIDE[0] or max(size) > SIDE[1]:
        raise UsageError(f"paper {paper} is impossible: each side must be from {SIDE[0]} to {SIDE[1]} mm")
    if min(size) - 2 * (margin or 0) < LEAST_ROOM:
        raise UsageError(f"a margin of {margin:g} mm leaves no room for print on paper {paper}")
    if math.prod(size) * ((dpi or 0) / INCH) ** 2 > PIXEL_LIMIT:
        raise UsageError(f"paper {paper} at {dpi:g} dpi is over the limit of {PIXEL_LIMIT // 10**6} million pixels")


def set_on_paper(content: Pair, page: Pair, paper: str | None, margin: float | None) -> tuple[Pair, float]:
    """The size of the sheet around the `content` of a `page`, as measured on that page, and the scale to the paper.

    A paper that has a name is turned for a wide page. One given by its sides is not.
    """
    edges = 2 * (margin or 0)
    if paper is None:
        return (content[0] + edges, content[1] + edges), 1.0
    width, height = paper_size(paper)
    if paper.lower() in PAPERS and page[0] > page[1]:
        width, height = height, width
    scale = min((width - edges) / content[0], (height - edges) / content[1])
    scale = min(scale, MOST_ENLARGED * min(width / page[0], height / page[1]))
    return (width / scale, height / scale), scale
