"""Cut the lines that Tesseract has run on from one column into the next, and join those that it has cut."""

import itertools

import numpy as np

from physdewarp.structure.lines import Line, letters_in

NARROWEST, FLUSH, NEARBY = 0.75, 0.3, 6.0  # ems: of a gap between columns, along their edge, and up and down it
WIDEST_SPACE = 2.0  # ems, in a justified line
FEWEST_FLUSH = 3  # lines
CELL = 3  # words; a row of several pieces that are shorter belongs to a table


def cut_at_columns(lines: list[Line]) -> list[Line]:
    """Return the lines, cut at each wide gap that lies along a straight edge of other lines' ends."""
    lines = _rejoined(lines)
    pieces = [piece for line in lines for piece in _pieces(line, _wide_gaps(line))]
    edges = np.array([(piece.left, piece.right, piece.y) for piece in pieces]).reshape(-1, 3)
    return [piece for line in lines for piece in _cut(line, edges)]


def _rejoined(lines: list[Line]) -> list[Line]:
    """Return them with the halves of a line made one, where the line above or below spans the gap between them."""
    whole: list[Line] = []
    for line in sorted(lines, key=lambda line: line.left):
        for at, start in enumerate(whole):
            if _are_halves(start, line, lines):
                whole[at] = start.with_words(line.words + start.words if line.rtl else start.words + line.words)
                break
        else:
            whole.append(line)
    return sorted(whole, key=lambda line: line.y)


def _are_halves(start: Line, end: Line, lines: list[Line]) -> bool:
    if abs(start.y - end.y) > FLUSH * start.em or not 0 < end.left - start.right < WIDEST_SPACE * start.em:
        return False
    adjacent = (line for line in lines if abs(line.y - start.y) < 2 * start.em)
    return any(line.left < start.right and line.right > end.left for line in adjacent)


def _wide_gaps(line: Line) -> list[int]:
    """Return the numbers of the words that follow a wide gap."""
    return [] if line.is_wide else [at for at, gap in enumerate(line.gaps, 1) if gap > NARROWEST * line.em]


def _pieces(line: Line, cuts: list[int]) -> list[Line]:
    return [line.with_words(line.words[a:b]) for a, b in itertools.pairwise([0, *cuts, len(line.words)])]


def _cut(line: Line, edges: np.ndarray) -> list[Line]:
    cuts = [at for at in _wide_gaps(line) if _parts_columns(line, at, edges)]
    if len(cuts) > 1 and len(line.words) < CELL * (len(cuts) + 1):
        return [line]
    # A bullet, or the number of an item or of a page, stays with its line.
    worded = [letters_in(piece.text) > 2 for piece in _pieces(line, cuts)]
    return _pieces(line, [at for number, at in enumerate(cuts, 1) if worded[number] and any(worded[:number])])


def _parts_columns(line: Line, at: int, edges: np.ndarray) -> bool:
    """Return whether enough lines are flush with the gap before a word, up to the first ones that cross it."""
    first, second = sorted(line.words[at - 1 : at + 1], key=lambda word: word.left)
    left, right, y = (edges - (0, 0, line.y)).T
    slack, reach = FLUSH * line.em, NEARBY * line.em
    crossing = y[(left < first.right + slack) & (right > second.left - slack)]
    beside = (y > crossing[crossing < 0].max(initial=-reach)) & (y < crossing[crossing > 0].min(initial=reach))
    for ends in (left[beside], right[beside]):
        ends = ends[(ends > first.right - slack) & (ends < second.left + slack)]
        if (abs(ends - ends[:, None]) < slack).sum(0).max(initial=0) >= FEWEST_FLUSH:
            return True
    return False
