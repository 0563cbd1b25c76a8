"""What each block of a page is: the body, a heading, a caption, a footnote or a sidebar."""

import re
from enum import Enum

from physdewarp.structure.blocks import BOLD, OTHER_SIZE, Block, Body, in_capitals, in_reading_order, ratio
from physdewarp.structure.lines import letters_in, overlap
from physdewarp.structure.paragraphs import ends_a_sentence

LARGE, SMALL = 1.18, 0.93  # times the body's size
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
    roles: list[Role] = []
    for at in reversed(range(len(flow))):
        is_heading = _looks_like_a_heading(flow[at], body) and _opens_text(flow[at], flow[at + 1 :], roles, body)
        roles.insert(0, Role.HEADING if is_heading else Role.BODY)
    others = [(apart[block], block) for block in in_reading_order(list(apart), rtl)]
    return [*zip(roles, flow, strict=True), *sorted(others, key=lambda pair: pair[0] == Role.NOTE)]


def _role_apart(block: Block, main: list[Block], body: Body) -> Role | None:
    if CAPTION.match(block.text) and (block not in main or len(block.lines) <= MOST_LINES):
        return Role.CAPTION
    others = [one for one in main if one is not block]
    if any(_lies_beside(block, one, body) for one in others):
        return Role.ASIDE
    column = [one for one in others if overlap(one, block) > 0]
    if block.em < SMALL * body.em and column and all(one.bottom < block.top for one in column):
        return Role.NOTE
    return None


def _lies_beside(block: Block, text: Block, body: Body) -> bool:
    """Return whether a block is level with lines of the body, and is no column of the body itself."""
    level = [line for line in text.lines if block.top - body.em / 2 < line.y < block.bottom + body.em]
    clear = [own for own in block.lines if all(overlap(line, own) <= 0 for line in level if abs(line.y - own.y) < body.em)]
    if not level or len(text.lines) < MOST_LINES or 2 * len(clear) <= len(block.lines):
        return False
    wrapped = overlap(text, block) > body.em
    return (
        wrapped
        or max(block.right - block.left, body.em) < NARROW * body.width < text.right - text.left
        and (len(block.lines) > MOST_LINES or block.em < SMALL * body.em)
    )


def is_large(block: Block, body: Body) -> bool:
    return block.em > LARGE * body.em


def stands_out(block: Block, body: Body) -> bool:
    return is_large(block, body) or block.stroke > BOLD * body.stroke or in_capitals(block.text)


def _looks_like_a_heading(block: Block, body: Body) -> bool:
    text, words = block.text, [word for line in block.lines for word in line.words]
    if len(block.lines) > MOST_LINES + is_large(block, body) or len(words) > MOST_WORDS * (1 + block.lines[0].is_wide):
        return False
    if NUMERAL.fullmatch(text):
        return is_large(block, body)
    if letters_in(text) < max(3, len(text) / 2) or min(line.confidence for line in block.lines) < SURE_HEADING:
        return False
    if text.lstrip("\"'“‘«(")[:1].islower() or text.endswith((",", ";", "-")):
        return False
    if stands_out(block, body):
        return block.em > 0.7 * body.em and not (text.endswith(".") and len(words) > MOST_WORDS / 2)
    plain = len(block.lines) == 1 and block.em > SMALL * body.em and block.right - block.left < NARROW * body.width
    return plain and not ends_a_sentence(text)


def _opens_text(block: Block, following: list[Block], their_roles: list[Role], body: Body) -> bool:
    """Return whether a sentence of prose starts under it. Under a large title, a name or a motto may come first."""
    for below, role in list(zip(following, their_roles, strict=True))[: MOST_LINES if is_large(block, body) else 1]:
        if below.top < block.bottom - body.em and not is_large(block, body):
            return False
        if role == Role.HEADING:
            return stands_out(block, body) or len(block.text.split()) <= 3
        if below.is_prose and len(below.lines) > 1:
            return is_large(block, body) or not below.text[0].islower()
    return False
