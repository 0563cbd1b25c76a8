"""Where one paragraph ends and the next begins."""

import re
import statistics
from typing import NamedTuple

from physdewarp.structure.blocks import Block, is_a_row
from physdewarp.structure.lines import Line

INDENT, FLUSH, BESIDE = 0.6, 0.25, 2.0  # ems; the last is the space that text leaves around a sidebar
AROUND = 3  # lines above and below, which show where a column's edges are
FULL_STOP = re.compile(r"""[.!?:…。！？؟।][\s"'”’»」』)\]*†‡®°\d]*$""")


class Setting(NamedTuple):
    """How a line lies in its column."""

    line: Line
    indented: bool
    room: float  # at its end
    justified: bool  # its neighbours have none


def settings_of(block: Block, others: list[Line]) -> list[Setting]:
    """`others` are the page's lines in other blocks, around which this one may be wrapped."""
    rtl = block.lines[0].rtl
    spans = [_span(line, rtl) for line in block.lines]
    found = []
    for at, (line, (start, end)) in enumerate(zip(block.lines, spans, strict=True)):
        starts, ends = zip(*spans[max(0, at - AROUND) : at + AROUND + 1], strict=True)
        edge = spans[at + 1][0] if at + 1 < len(spans) else statistics.median_low(starts)
        edge = min(edge, spans[at - 1][0]) if at else edge
        beside = [_span(other, rtl) for other in others if abs(other.y - line.y) < BESIDE * line.em]
        limit = min([max(ends), *(first - BESIDE * line.em for first, _ in beside if first > end)])
        edge = max([edge, *(last + BESIDE * line.em for _, last in beside if edge < last < start)])
        justified = len(ends) >= AROUND and max(ends) - statistics.median_low(ends) < FLUSH * line.em
        found.append(Setting(line, start - edge > INDENT * line.em, limit - end, justified))
    return found


def _span(line: Line, rtl: bool) -> tuple[float, float]:
    """Return where it starts and ends, in the direction of reading."""
    return (-line.right, -line.left) if rtl else (line.left, line.right)


def ends_a_sentence(text: str) -> bool:
    return bool(FULL_STOP.search(text))


def is_break(last: Setting, first: Setting) -> bool:
    """Return whether a paragraph ends between two lines: by an indent, or as the next word would have fitted."""
    word = first.line.words[0]
    would_fit = last.room > word.right - word.left + last.line.em
    if ends_a_sentence(last.line.text):
        is_unfilled = (last.justified or first.justified) and last.room > INDENT * last.line.em
        return would_fit or first.indented or is_unfilled
    return would_fit and not first.line.text[0].islower() and not last.line.text.endswith("-")


def paragraphs_of(block: Block, others: list[Line]) -> list[list[Setting]]:
    paragraphs: list[list[Setting]] = []
    for setting in settings_of(block, others):
        if not paragraphs or is_a_row(setting.line) and not block.is_prose or is_break(paragraphs[-1][-1], setting):
            paragraphs.append([])
        paragraphs[-1].append(setting)
    return paragraphs
