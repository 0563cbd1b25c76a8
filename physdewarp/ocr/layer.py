"""Lines that were read, as words to set unseen on a PDF's page."""

import re
import unicodedata

import numpy as np

from physdewarp.formats.pdf.text import MIRRORED, Word
from physdewarp.structure.lines import FRAMES, Line

STEEP = 0.1  # a slope up to which words are set level, each at its own height: pdf.js ends a line at a slanted word
MIDDLE = 0.3  # ems above a column's baseline
# Of letters marked L for left to right and N for a figure, the runs that keep their direction among Hebrew or Arabic.
FORWARD = re.compile(r"T*[LN]+(?:S[LN]+)*T*")
CLASSES = {"L": "L", "EN": "N", "AN": "N", "CS": "S", "ES": "S", "ET": "T"}


def words_of(line: Line, to_user: np.ndarray) -> list[Word]:
    """Return its words in the order of reading. They share its size, or readers would break the line at each."""
    matrix = to_user[:2, :2] @ FRAMES[line.turn]
    words = [_column(line)] if line.is_wide and line.turn else _row(line)
    return [word._replace(points=word.points @ matrix.T + to_user[:2, 2]) for word in words]


def _column(line: Line) -> Word:
    y = line.y - MIDDLE * line.em
    return Word(line.text, np.array([(line.left, y), (line.right, y), (line.left, y - line.em)]), True, False)


def _row(line: Line) -> list[Word]:
    spans = [(word.left, word.right, word.text) for word in line.words]
    slope = line.slope if abs(line.slope) > STEEP else 0
    words = []
    for left, right, text in [(line.left, line.right, line.text)] if line.is_wide else spans:
        middle = line.baseline + line.slope * (left + right) / 2
        start, end = (np.array([x, middle + slope * (x - (left + right) / 2)]) for x in (left, right))
        words.append(
            Word(as_set(text), np.array([start, end, start + line.em * np.array([slope, -1])]), spaced=not line.is_wide)
        )
    return words


def as_set(text: str) -> str:
    """Return a word in the order of its glyphs from left to right, given it in the order of reading."""
    kinds = [unicodedata.bidirectional(letter) for letter in text]
    if not {"R", "AL"} & set(kinds):
        return text
    glyphs = list(text.translate(MIRRORED))
    for run in FORWARD.finditer("".join(CLASSES.get(kind, "R") for kind in kinds)):
        glyphs[run.start() : run.end()] = reversed(text[run.start() : run.end()])
    return "".join(reversed(glyphs))
