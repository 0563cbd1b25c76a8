"""Lines that follow each other in one style, and the order in which such blocks are read."""

import functools
import itertools
import math
import statistics
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from physdewarp.structure.lines import Line, letters_in, overlap, typical

SET_APART = 1.38  # times the usual step from line to line
OTHER_SIZE, OTHER_SIZE_IF_SHORT, BOLD = 1.12, 1.35, 1.25  # ratios
SHORT = 14  # letters, from which a line's size can be measured well
PROSE = 18  # letters to a line, at least
CELL_GAP = 1.8  # ems, which no space between words reaches


class Body(NamedTuple):
    """The type in which most of a book is set."""

    em: float
    stroke: float
    advance: float  # the mean width of its letters
    leading: float  # ems from line to line
    width: float  # of its lines


@dataclass(frozen=True, eq=False)
class Block:
    lines: tuple[Line, ...]

    @functools.cached_property
    def left(self) -> float:
        return min(line.left for line in self.lines)

    @functools.cached_property
    def right(self) -> float:
        return max(line.right for line in self.lines)

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def top(self) -> float:
        return self.lines[0].y - 0.7 * self.lines[0].em

    @property
    def bottom(self) -> float:
        return self.lines[-1].y

    @functools.cached_property
    def em(self) -> float:
        return typical([line.em for line in self.lines], self.lines)

    @property
    def stroke(self) -> float:
        return typical([line.stroke for line in self.lines], self.lines)

    @functools.cached_property
    def text(self) -> str:
        return " ".join(line.text for line in self.lines)

    @functools.cached_property
    def is_prose(self) -> bool:
        """Whether its lines are long and unbroken, as those of a table, a formula and a drawing's labels are not."""
        full = [
            line
            for line in self.lines
            if letters_in(line.text) * (1 + line.is_wide) > max(PROSE, len(line.text) / 2) and not is_a_row(line)
        ]
        return len(full) >= len(self.lines) / 2


def is_a_row(line: Line) -> bool:
    """Return whether it has the gaps of a table."""
    return max(line.gaps, default=0) > CELL_GAP * line.em


def measure_body(pages: list[list[Line]]) -> Body:
    lines = [line for page in pages for line in page]
    em = typical([line.em for line in lines], lines)
    usual = [line for line in lines if ratio(line.em, em) < OTHER_SIZE] or lines
    steps = [step / em for page in pages for step in _steps_down(page, em)]
    stroke = typical([line.stroke for line in usual], usual)
    width = typical([line.right - line.left for line in usual], usual)
    advance = typical([line.advance for line in usual], usual)
    return Body(em, stroke, advance, statistics.median(steps) if steps else 1.3, width)


def _steps_down(lines: list[Line], em: float) -> np.ndarray:
    """Return the distance from each line of about that size to the next one under it, where that is near."""
    usual = [(line.left, line.right, line.y) for line in lines if ratio(line.em, em) < OTHER_SIZE]
    left, right, y = np.reshape(usual, (-1, 3)).T
    down = y - y[:, None]
    under = (left < right[:, None]) & (right > left[:, None]) & (down > 0.7 * em)
    steps = down.min(1, where=under, initial=np.inf)
    return steps[steps < 3 * em]


def ratio(first: float, second: float) -> float:
    """Return the larger over the smaller."""
    return max(first, second) / max(min(first, second), 1e-6)


def in_capitals(text: str) -> bool:
    return letters_in(text) > 3 and sum(map(str.isupper, text)) > 0.8 * letters_in(text)


def blocks_of(lines: list[Line], body: Body) -> list[Block]:
    """Return the chains of lines in which each has just one like it next below, and is the only one above that."""
    lines = sorted(lines, key=lambda line: line.y)
    below = [_next_below(number, lines, body) for number in range(len(lines))]
    claims = list(itertools.chain(*below))
    following = {above: one[0] for above, one in enumerate(below) if len(one) == 1 and claims.count(one[0]) == 1}
    blocks = []
    for first in sorted(set(range(len(lines))) - set(following.values())):
        chain = [first]
        while chain[-1] in following:
            chain.append(following[chain[-1]])
        blocks.append(Block(tuple(lines[number] for number in chain)))
    return blocks


def _next_below(number: int, lines: list[Line], body: Body) -> list[int]:
    line = lines[number]
    reach = SET_APART * body.leading * line.em
    near = itertools.takewhile(lambda other: lines[other].y - line.y < reach, range(number + 1, len(lines)))
    return [
        other
        for other in near
        if lines[other].y - line.y > line.em / 2
        and overlap(line, lines[other]) > -line.em / 2
        and _same_style(line, lines[other])
    ]


def _same_style(first: Line, second: Line) -> bool:
    short = min(letters_in(first.text), letters_in(second.text)) < SHORT
    same_height = ratio(first.em, second.em) < (OTHER_SIZE_IF_SHORT if short else OTHER_SIZE)
    # A pencil's stroke can spoil the height of a line, but not the width of its letters.
    same_width = not short and ratio(first.advance, second.advance) < math.sqrt(OTHER_SIZE)
    if not (same_height or same_width):
        return False
    return ratio(first.stroke, second.stroke) < BOLD and in_capitals(first.text) <= in_capitals(second.text)


def in_reading_order(blocks: list[Block], rtl: bool) -> list[Block]:
    """Return them by Breuel's two rules, from "High performance document layout analysis" (2003).

    A block comes before those below it that share some of its width. It also comes before those wholly beside it on the
    far side, unless a third that spans both lies between them.
    """
    if not blocks:
        return []
    left, right = np.array([(-one.right, -one.left) if rtl else (one.left, one.right) for one in blocks]).T
    middle = np.array([(one.top + one.bottom) / 2 for one in blocks])
    shared = (left[:, None] < right) & (left < right[:, None])
    above = shared & (middle[:, None] < middle)
    parted = (above.astype("f") @ above.astype("f")) > 0
    before = above | (right[:, None] <= left) & ~parted & ~parted.T
    waiting = list(np.argsort(middle, kind="stable"))
    order = []
    while waiting:
        order.append(waiting.pop(int(before[np.ix_(waiting, waiting)].sum(0).argmin())))
    return [blocks[number] for number in order]
