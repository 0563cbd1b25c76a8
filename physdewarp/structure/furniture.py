"""Running heads, page numbers and a library's notices: what recurs at the head or the foot of the pages."""

import difflib
from typing import NamedTuple

from physdewarp.structure import folios
from physdewarp.structure.blocks import Body
from physdewarp.structure.lines import Line

ROWS = 3  # at each end of a page
APART, ALONE, SAME_PLACE = 1.25, 1.2, 1.5  # steps from the next row; ems from the next word; ems from page to page
LARGEST = 1.2  # times the body's size
NEARBY, ALIKE = 4, 0.8  # pages, and the share of their letters that two heads have in common


class Row(NamedTuple):
    """Lines on one level, at the head or the foot of a page."""

    page: int
    lines: list[Line]
    apart: bool  # from the next row inward

    @property
    def y(self) -> float:
        return self.lines[0].y

    @property
    def letters(self) -> str:
        return "".join(filter(str.isalpha, "".join(line.text for line in self.lines))).lower()


class Furniture(NamedTuple):
    lines: dict[int, list[Line]]  # by page
    runs: list[folios.Run]


def find_furniture(pages: dict[int, list[Line]], body: Body) -> Furniture:
    """`pages` hold the upright lines, by their place in the book."""
    ends = [_outer_rows(page, lines, way, body) for page, lines in pages.items() for way in (1, -1)]
    rows = [row for end in ends for row in end]
    runs = _page_numbers(rows, body)
    numbers = dict(zip(pages, folios.numbers_of(runs, list(pages)), strict=True))
    small = [row for row in rows if row.apart and max(line.em for line in row.lines) < LARGEST * body.em]
    sure = [row for row in rows if _bears(row, numbers[row.page], body)] + [one for one in small if _recurs(one, small)]
    # A head that changes from page to page still stands where the others do.
    found = sure + [
        row for row in small if sum(_is_level(row, other, body) for other in sure) > 2 and _short(row, body)
    ]
    chosen = {id(row) for row in found}
    lines: dict[int, list[Line]] = {page: [] for page in pages}
    for end in ends:
        innermost = max((at for at, row in enumerate(end, 1) if id(row) in chosen), default=0)
        for row in end[:innermost]:
            if id(row) in chosen or len(row.letters) < 4:
                lines[row.page] += [line for line in row.lines if line not in lines[row.page]]
    return Furniture(lines, runs)


def _outer_rows(page: int, lines: list[Line], way: int, body: Body) -> list[Row]:
    levels: list[list[Line]] = []
    for line in sorted(lines, key=lambda line: way * line.y):
        if not levels or abs(line.y - levels[-1][0].y) > 0.7 * body.em:
            levels.append([])
        levels[-1].append(line)
    steps = [abs(inner[0].y - outer[0].y) for outer, inner in zip(levels, levels[1:], strict=False)] + [float("inf")]
    return [
        Row(page, sorted(level, key=lambda line: line.left), step > APART * body.leading * body.em)
        for level, step in zip(levels[:ROWS], steps, strict=False)
    ]


def _page_numbers(rows: list[Row], body: Body) -> list[folios.Run]:
    """Return the runs of numbers that stand alone, which a chapter's does not, or else of those that end a head."""
    lone, others = {row.page: list[str]() for row in rows}, {row.page: list[str]() for row in rows}
    for row in rows:
        lone[row.page] += _numbers(row, body, ALONE)
        others[row.page] += _numbers(row, body, 0) if row.apart else []
    runs = folios.runs_of(lone)
    return runs if folios.covers(runs, len(lone)) else folios.runs_of({at: lone[at] + others[at] for at in lone})


def _numbers(row: Row, body: Body, least_gap: float) -> list[str]:
    """Return the words at the ends of the row's lines that are at least so many ems from the next."""
    found = []
    for line in row.lines:
        gaps = line.gaps or [float("inf")]
        if len(line.words) == 1 or line.em < LARGEST * body.em or least_gap:
            found += [line.words[end].text for end in (0, -1) if gaps[end] >= least_gap * line.em]
        found += [line.text.replace(" ", "")] if len(line.words) in (2, 3) else []  # such as "- 12 -"
    return found


def _bears(row: Row, number: tuple[int, bool] | None, body: Body) -> bool:
    words = _numbers(row, body, 0 if row.apart else ALONE)
    return number is not None and number in map(folios.value_of, words) and len(row.letters) < 90


def _recurs(row: Row, rows: list[Row]) -> bool:
    others = (other for other in rows if 0 < abs(other.page - row.page) <= NEARBY)
    level = (other for other in others if abs(other.y - row.y) < 3 * row.lines[0].em)
    return any(difflib.SequenceMatcher(None, row.letters, other.letters).ratio() > ALIKE for other in level)


def _is_level(row: Row, other: Row, body: Body) -> bool:
    return abs(other.page - row.page) <= 2 * NEARBY and abs(other.y - row.y) < SAME_PLACE * body.em / 2


def _short(row: Row, body: Body) -> bool:
    return sum(word.right - word.left for line in row.lines for word in line.words) < 0.75 * body.width
