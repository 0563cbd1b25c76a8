"""A whole book's passages, in the order in which they are read."""

import collections
import itertools
from dataclasses import dataclass, field
from typing import NamedTuple

from physdewarp.structure.blocks import OTHER_SIZE, Block, Body, blocks_of, in_reading_order, measure_body, ratio
from physdewarp.structure.columns import cut_at_columns
from physdewarp.structure.folios import Run
from physdewarp.structure.furniture import find_furniture
from physdewarp.structure.lines import Line
from physdewarp.structure.paragraphs import Setting, ends_a_sentence, is_break, paragraphs_of
from physdewarp.structure.roles import NUMERAL, Role, is_large, stands_out, with_roles

DEEPEST = 3  # level of heading
OTHER_WIDTH = 1.25  # ratio
LABEL = 3  # words in a heading that only announces the next, such as "Chapter Twenty One"


@dataclass
class Passage:
    """A paragraph or a heading, which may run on over several columns and pages."""

    role: Role
    lines: list[tuple[int, Line]] = field(default_factory=list)  # each with its page
    level: int = 0  # of a heading, from 1
    is_sure: bool = False  # that it is a heading, enough for a bookmark

    @property
    def page(self) -> int:
        return self.lines[0][0]


class Book(NamedTuple):
    passages: list[Passage]
    furniture: dict[int, list[Line]]  # by page
    runs: list[Run]  # of page numbers


def read_structure(pages: dict[int, list[Line]]) -> Book:
    """`pages` are keyed by their places in the book. A page that is left out, being no scan, ends a paragraph."""
    pages = {page: _cut(lines) for page, lines in pages.items()}
    if not any(pages.values()):
        return Book([], {}, [])
    body = measure_body(list(pages.values()))
    upright = {page: [line for line in lines if not line.turn] for page, lines in pages.items()}
    furniture = find_furniture(upright, body)
    compositor = _Compositor(body)
    for page, lines in pages.items():
        if page - 1 not in pages:
            compositor.close()
        for role, block in _page_blocks([line for line in lines if line not in furniture.lines[page]], body):
            compositor.add(page, role, block, [line for line in lines if line not in block.lines])
    passages = compositor.passages
    openers = [next(on_page) for _, on_page in itertools.groupby(passages, lambda passage: passage.page)]
    _rank_headings([one for one in passages if one.role == Role.HEADING], openers, body)
    return Book(passages, furniture.lines, furniture.runs)


def _by_turn(lines: list[Line]) -> list[list[Line]]:
    """Return the lines that lie each way, the most first."""
    groups = collections.defaultdict(list)
    for line in lines:
        groups[line.turn].append(line)
    return sorted(groups.values(), key=lambda group: -sum(len(line.text) for line in group))


def _cut(lines: list[Line]) -> list[Line]:
    return [line for group in _by_turn(lines) for line in cut_at_columns(group)]


def _page_blocks(lines: list[Line], body: Body) -> list[tuple[Role, Block]]:
    found: list[tuple[Role, Block]] = []
    for group in _by_turn(lines):
        blocks = blocks_of(group, body)
        rtl = 2 * sum(line.rtl for line in group) > len(group)
        found += (
            [(Role.ASIDE, one) for one in in_reading_order(blocks, rtl)] if found else with_roles(blocks, body, rtl)
        )
    return found


class _Compositor:
    """A paragraph stays open over notes, captions and sidebars, which so come after it."""

    def __init__(self, body: Body) -> None:
        self.body = body
        self.passages: list[Passage] = []
        self._box = (-1, 0.0)  # the page and the width of the last text that was set into a sentence
        self._open: tuple[Passage, Setting] | None = None

    def close(self) -> None:
        self._open = None

    def add(self, page: int, role: Role, block: Block, others: list[Line]) -> None:
        if role == Role.HEADING and self._is_inside_a_sentence(page):
            role = Role.ASIDE  # such as a quotation that is displayed in large type
        if role == Role.BODY and self._is_boxed(page, block):
            role = Role.ASIDE
            self._box = (page, block.width)
        if role == Role.HEADING:
            self._add_heading(page, block)
            return
        for number, settings in enumerate(paragraphs_of(block, others)):
            running = role == Role.BODY and (block.is_prose or len(block.lines) == 1)
            if running and not number and self._open and self._goes_on(page, block, settings[0]):
                passage = self._open[0]
            else:
                self.passages.append(passage := Passage(role))
            passage.lines += [(page, one.line) for one in settings]
            is_text = block.is_prose and (len(block.lines) > 1 or ratio(block.em, self.body.em) < OTHER_SIZE)
            if running and (is_text or self._open and passage is self._open[0]):
                self._open = passage, settings[-1]

    def _is_inside_a_sentence(self, page: int) -> bool:
        if not self._open:
            return False
        passage, last = self._open
        return passage.lines[-1][0] == page and len(passage.lines) > 2 and _is_unfinished(last)

    def _is_boxed(self, page: int, block: Block) -> bool:
        """Return whether it is text of another width that interrupts a sentence, or a further column of that."""
        if not self._open or not block.is_prose or len(block.lines) < 2:
            return False
        if self._box[0] == page and ratio(self._box[1], block.width) < OTHER_SIZE:
            return True
        passage, last = self._open
        other_width = all(ratio(line.right - line.left, block.width) > OTHER_WIDTH for _, line in passage.lines)
        is_apart = block.top - last.line.y > 2 * block.em and not block.text[0].islower()
        return other_width and is_apart and self._is_inside_a_sentence(page)

    def _goes_on(self, page: int, block: Block, first: Setting) -> bool:
        """Return whether the open paragraph goes on in a block: in the next column, or past a picture."""
        assert self._open
        passage, last = self._open
        if ratio(Block(tuple(line for _, line in passage.lines)).em, block.em) > OTHER_SIZE ** (
            1 + (not block.is_prose)
        ):
            return False
        if _is_unfinished(last):
            return block.is_prose or first.line.text[0].islower() or ends_a_sentence(block.text)
        is_just_below = passage.lines[-1][0] == page and block.top > last.line.y
        has_a_measure = len(passage.lines) > 1  # a lone line does not show how long a full one is
        return block.is_prose and has_a_measure and not is_just_below and not is_break(last, first)

    def _add_heading(self, page: int, block: Block) -> None:
        self.close()
        last = self.passages[-1] if self.passages else None
        if not (last and last.role == Role.HEADING and last.page == page and _announces(last, block)):
            self.passages.append(last := Passage(Role.HEADING))
        last.lines += [(page, line) for line in block.lines]


def _is_unfinished(last: Setting) -> bool:
    return not ends_a_sentence(last.line.text) and last.room < (last.line.right - last.line.left) / 2


def _announces(heading: Passage, title: Block) -> bool:
    """Return whether a heading is only the label, or the first line, of the title under it."""
    first = Block(tuple(line for _, line in heading.lines))
    words = first.text.split()
    is_label = len(words) <= LABEL and (NUMERAL.fullmatch(words[-1]) is not None or first.em < title.em)
    last = heading.lines[-1][1]
    runs_on = ratio(last.stroke, title.stroke) < OTHER_SIZE and title.lines[0].y - last.y < 2 * last.em
    return (is_label and len(heading.lines) == 1) or runs_on


def _rank_headings(headings: list[Passage], openers: list[Passage], body: Body) -> None:
    """Give each its level by its size. One is sure if it stands out as another does, or opens a page in large type."""
    titles = [Block((max((line for _, line in one.lines), key=lambda line: len(line.text)),)) for one in headings]
    sizes = sorted((title.em for title in titles if is_large(title, body)), reverse=True)
    steps = [smaller for larger, smaller in itertools.pairwise([*sizes, 0]) if larger > OTHER_SIZE * smaller]
    distinct = [title for title in titles if stands_out(title, body)]
    for heading, title in zip(headings, titles, strict=True):
        larger = sum(step >= title.em for step in steps) if is_large(title, body) else len(steps)
        heading.level = min(1 + larger, DEEPEST)
        alike = sum(ratio(title.em, other.em) < OTHER_SIZE for other in distinct)
        opens_page = any(heading is one for one in openers)
        heading.is_sure = title in distinct and (alike > 1 or (opens_page and is_large(title, body)))
