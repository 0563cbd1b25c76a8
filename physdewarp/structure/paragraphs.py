"""Where one paragraph ends and the next begins."""

import re
import statistics
from typing import NamedTuple

from physdewarp.structure.blocks import Block, is_a_row
from physdewarp.structure.lines import Line

INDENT, FLUSH = 0.6, 0.25  # ems
AROUND = 3  # lines above and below, which show where a column's edges are
FULL_STOP = re.compile(r"""[.!?:…。！？؟।][\s"'”’»」』)\]*†‡®°\d]*$""")


class Setting(NamedTuple):
    """How a line lies in its column."""

    line: Line
    indented: bool
    room: float  # at its end
    justified: bool  # its neighbours have none


def settings_of(block: Block) -> list[Setting]:
    spans = [(-line.right, -line.left) if line.rtl else (line.left, line.right) for line in block.lines]
    found = []
    for at, (line, (start, end)) in enumerate(zip(block.lines, spans, strict=True)):
        near = spans[max(0, at - AROUND) : at + AROUND + 1]
        edge = spans[at + 1][0] if at + 1 < len(spans) else statistics.median_low(one[0] for one in near)
        edge = min(edge, spans[at - 1][0]) if at else edge
        rooms = [max(one[1] for one in near) - one[1] for one in near]
        justified = len(near) > AROUND and statistics.median_high(rooms) < FLUSH * line.em
        found.append(Setting(line, start - edge > INDENT * line.em, max(one[1] for one in near) - end, justified))
    return found


def ends_a_sentence(text: str) -> bool:
    return bool(FULL_STOP.search(text))


def is_break(last: Setting, first: Setting) -> bool:
    """Return whether a paragraph ends between two lines: by an indent, or as the next word would have fitted."""
    word = first.line.words[0]
    would_fit = last.room > word.right - word.left + last.line.em
    if ends_a_sentence(last.line.text):
        return would_fit or first.indented or (last.justified and last.room > INDENT * last.line.em)
    return would_fit and not first.line.text[0].islower() and not last.line.text.endswith("-")


def paragraphs_of(block: Block) -> list[list[Setting]]:
    paragraphs: list[list[Setting]] = []
    for setting in settings_of(block):
        if not paragraphs or is_a_row(setting.line) and not block.is_prose or is_break(paragraphs[-1][-1], setting):
            paragraphs.append([])
        paragraphs[-1].append(setting)
    return paragraphs
