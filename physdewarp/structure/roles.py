"""What each block of a page is: the body, a heading, a caption, a footnote or a sidebar."""

import itertools
import re
from enum import Enum

from physdewarp.structure.blocks import BOLD, OTHER_SIZE, Block, Body, in_capitals, in_reading_order, ratio
from physdewarp.structure.lines import Line, letters_in, overlap
from physdewarp.structure.paragraphs import ends_a_sentence

LARGE, SMALL = 1.18, 0.93  # times the body's size
BLOT = 0.16  # ems; no figure's stroke is thicker
FAR = 5.0  # ems, from a heading to its text
NARROW = 0.7  # share of the body's width
MOST_LINES, MOST_WORDS, SURE_HEADING = 3, 16, 70  # of a heading; the last is Tesseract's confidence
CAPTION = re.compile(r"(fig|tab|plate|abb|tafel|cuadro|planche|map|chart|exhibit|рис|図|表)\w*\.?\s*[\dIVX]", re.I)
NUMERAL = re.compile(r"(\d{1,3}|[IVXL]+)\.?")


class Role(Enum):
    BODY = "body"
    HEADING = "heading"
    CAPTION = "caption"
    NOTE = "note"
    ASIDE = "aside"


def with_roles(blocks: list[Block], body: Body, rtl: bool) -> list[tuple[Role, Block]]:
    """Return the page's running text in its order, and then what stands apart from that."""
    main = [one for one in blocks if one.is_prose and ratio(one.em, body.em) < OTHER_SIZE and one.em > SMALL * body.em]
    apart = {block: role for block in blocks if (role := _role_apart(block, main, body))}
    flow = in_reading_order([block for block in blocks if block not in apart], rtl)
    titled = [_looks_like_a_heading(block, body) for block in flow]
    roles = [Role.HEADING if _opens_text(at, flow, titled, body) else Role.BODY for at in range(len(flow))]
    others = [(apart[block], block) for block in in_reading_order(list(apart), rtl)]
    return [*zip(roles, flow, strict=True), *sorted(others, key=lambda pair: pair[0] == Role.NOTE)]


def _role_apart(block: Block, main: list[Block], body: Body) -> Role | None:
    if CAPTION.match(block.text) and (block not in main or len(block.lines) <= MOST_LINES):
        return Role.CAPTION
    others = [one for one in main if one is not block]
    if _lies_beside(block, [line for one in others if len(one.lines) > 1 for line in one.lines], body):
        return Role.ASIDE
    column = [one for one in others if overlap(one, block) > 0]
    if block.em < SMALL * body.em and column and all(one.bottom < block.top for one in column):
        return Role.NOTE
    return None


def _lies_beside(block: Block, text: list[Line], body: Body) -> bool:
    """Return whether most of its lines are level with far longer ones of the body's `text`."""
    width = block.width
    longer = [line for line in text if width < NARROW * (line.right - line.left)]
    level = [[line for line in longer if abs(line.y - own.y) < body.em] for own in block.lines]
    beside = sum(
        bool(lines) and all(overlap(line, own) < 0 for line in lines)
        for own, lines in zip(block.lines, level, strict=True)
    )
    if 2 * beside <= len(block.lines):
        return False
    # The next column of the body may end a paragraph with a short line.
    in_a_column = any(
        abs(line.left - block.left) < 2 * body.em and line.right - line.left > NARROW * body.width for line in text
    )
    around = [line for line in text if overlap(line, block) > 0 and line.right - line.left > width / NARROW]
    wrapped = any(overlap(line, other) > 0 for line in around for lines in level for other in lines)
    return wrapped or not in_a_column


def is_large(block: Block, body: Body) -> bool:
    """Return whether its letters are taller than the body's, and wider or heavier too: a tall word may mislead."""
    broader = max(block.lines[0].advance / body.advance, block.stroke / body.stroke)
    return block.em > LARGE * body.em and broader > OTHER_SIZE


def stands_out(block: Block, body: Body) -> bool:
    return is_large(block, body) or block.stroke > BOLD * body.stroke or in_capitals(block.text)


def _looks_like_a_heading(block: Block, body: Body) -> bool:
    text = block.text
    words = [word for line in block.lines for word in line.words]
    if len(block.lines) > MOST_LINES + is_large(block, body) or len(words) > MOST_WORDS * (1 + block.lines[0].is_wide):
        return False
    if NUMERAL.fullmatch(text):
        return is_large(block, body) and block.stroke < BLOT * block.em and words[0].confidence > SURE_HEADING
    if letters_in(text) < max(3, len(text) / 2) or min(line.confidence for line in block.lines) < SURE_HEADING:
        return False
    if text.lstrip("\"'“‘«(")[:1].islower() or text.endswith((",", ";", "-")):
        return False
    if stands_out(block, body):
        return block.em > 0.7 * body.em and not (text.endswith(".") and len(words) > MOST_WORDS / 2)
    plain = len(block.lines) == 1 and block.em > SMALL * body.em and block.width < NARROW * body.width
    return plain and not ends_a_sentence(text)


def _opens_text(at: int, flow: list[Block], titled: list[bool], body: Body) -> bool:
    """Return whether a block looks like a heading, and a sentence of prose starts under it.

    Another heading may come between them. Under the large title that opens a page, so may a name and a motto.
    """
    block = flow[at]
    opens_page = all(titled[:at]) and any(is_large(one, body) for one in itertools.compress(flow[:MOST_LINES], titled))
    for number in range(at + 1, min(len(flow), at + 2 + (MOST_LINES if opens_page else 1))):
        below = flow[number]
        if not titled[at] or (below.top < block.bottom - body.em and not opens_page):
            return False
        if (
            below.is_prose
            and len(below.lines) > 1
            and not titled[number]
            and (opens_page or not stands_out(below, body))
        ):
            return opens_page or (not below.text[0].islower() and below.top - flow[number - 1].bottom < FAR * body.em)
        if not opens_page and not (titled[number] and stands_out(block, body)):
            return False
    return False
