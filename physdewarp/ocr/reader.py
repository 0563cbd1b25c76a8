"""Read one legible page: as a whole, and then what that missed. Lengths are in mm."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np

from physdewarp.masks import Parts, within
from physdewarp.ocr import hocr
from physdewarp.ocr.engine import BLOCK, Engine
from physdewarp.ocr.legible import MM
from physdewarp.ocr.unread import Print, lie_in, word_boxes
from physdewarp.structure.folios import value_of
from physdewarp.structure.lines import FRAMES, SURE, Line, Word, letters_in

NARROWING = 0.85  # Tesseract's time goes with the length of the lines, and Latin letters bear narrowing
FEWEST_SIDEWAYS, TABLE_GAP, AROUND = 3, 40.0, 10.0  # words in a block; between two of them, and around them all
GARBLED, SPECK_GAP = 12, 1.5  # letters, from which a doubtful line is still text; and ems
HEAD = 0.1  # share of the text's height, at each end, where a page number may stand
MOST_NUMBERS, BORDER = 4, 20  # to try on a page, and the pixels of white around each part that is read
FEWEST_WORDS, WELL_READ = 12, 0.75  # from which a page holds print; and the share of them that must be read surely
CLEAR = (80, 0.85)  # a confidence, and the share of the letters that have it in clean print of the right language


class Reading(NamedTuple):
    lines: list[Line]  # in the page's pixels
    holds_print: bool
    is_doubtful: bool


class _Part(NamedTuple):
    box: np.ndarray
    turn: int


def read_page(engine: Engine, page: np.ndarray) -> Reading:
    """Raises TimeoutError if Tesseract takes too long."""
    shown = cv2.resize(page, None, fx=NARROWING, fy=1, interpolation=cv2.INTER_CUBIC) if engine.reads_latin else page
    (lines,) = hocr.parse(engine.hocr([shown]), [page])
    seen = Print(page)
    lines = [_without_specks(line) for line in lines if _is_text(line)]
    lines = _with_what_was_missed(engine, page, lines, seen)
    words = np.vstack([seen.level, seen.sideways[~lie_in(seen.sideways, word_boxes(_sure(lines)))]])
    read = lie_in(words, word_boxes(lines, SURE))
    holds_print = len(words) >= FEWEST_WORDS
    all_words = [word for line in lines for word in line.words]
    is_doubtful = holds_print and (
        read.mean() < WELL_READ or _signs(all_words, CLEAR[0]) < CLEAR[1] * _signs(all_words, 0)
    )
    return Reading(lines, holds_print, bool(is_doubtful))


def _is_text(line: Line) -> bool:
    """Return whether it holds a word or a number, as what is read in a picture does not."""
    return _signs(line.words, SURE) > 1 or _signs(line.words, 0) > GARBLED or value_of(line.text) is not None


def _signs(words: Iterable[Word], least_confidence: float) -> int:
    return sum(sum(map(str.isalnum, word.text)) for word in words if word.confidence >= least_confidence)


def _without_specks(line: Line) -> Line:
    """Return it without the stops and bars at its ends that stand far from its words."""
    words = list(line.words)
    for end in (0, -1):
        while len(words) > 1 and not _signs([words[end]], 0) and line.with_words(words).gaps[end] > SPECK_GAP * line.em:
            del words[end]
    return line.with_words(words)


def _sure(lines: list[Line]) -> list[Line]:
    """Return those with enough sure letters to show that they were read the right way up."""
    return [line for line in lines if _score([line]) >= max(4, len(line.text) / 2)]


def _score(lines: list[Line]) -> int:
    words = [(word, line.is_wide) for line in lines for word in line.words if word.confidence >= SURE]
    return sum(len(word.text) for word, wide in words if wide or sum(map(str.isalnum, word.text)) > 2)


def _with_what_was_missed(engine: Engine, page: np.ndarray, lines: list[Line], seen: Print) -> list[Line]:
    blocks = _sideways_blocks(page, lines, seen)
    numbers = _lone_numbers(lines, seen)
    parts = [_Part(box, turn) for box in blocks for turn in (90, 270)] + [_Part(box, 0) for box in numbers]
    if not parts:
        return lines
    parts = [part._replace(box=part.box.clip(0, page.shape[::-1] * 2)) for part in parts]
    rest = page.copy()
    for left, top, right, bottom in word_boxes(_sure(lines)).astype(int).clip(0):
        rest[top:bottom, left:right] = 255
    images = [_image_of(part, rest) for part in parts]
    found = [_on_page(*pair) for pair in zip(parts, hocr.parse(engine.hocr(images, BLOCK), images), strict=True)]
    for number, box in enumerate(blocks):
        best = max(found[2 * number : 2 * number + 2], key=_score)
        sure = _sure(lines)
        misread = [line for line in lines if line not in sure and lie_in(word_boxes([line]), box[None]).any()]
        if _score(best) > 2 * _score(misread):
            lines = [line for line in lines if line not in misread] + list(filter(_is_text, best))
    return lines + [line for one in found[2 * len(blocks) :] for line in one if value_of(line.text)]


def _sideways_blocks(page: np.ndarray, lines: list[Line], seen: Print) -> np.ndarray:
    words = seen.sideways[~lie_in(seen.sideways, word_boxes(_sure(lines)))]
    if len(words) < FEWEST_SIDEWAYS:
        return np.zeros((0, 4))
    cells = np.logical_or.reduce([within(tuple(box / MM), tuple(np.array(page.shape) // int(MM))) for box in words])
    boxes = (Parts(cells, TABLE_GAP).boxes + np.multiply((-1, -1, 1, 1), AROUND)) * MM
    level = seen.level[~lie_in(seen.level, word_boxes(_sure(lines)))]
    counts = np.array([[lie_in(one, box[None]).sum() for one in (words, level)] for box in boxes]).reshape(-1, 2)
    return boxes[(counts[:, 0] >= FEWEST_SIDEWAYS) & (counts[:, 0] > 2 * counts[:, 1])]


def _lone_numbers(lines: list[Line], seen: Print) -> np.ndarray:
    """Return the unread marks at the head and the foot of the text. Tesseract takes a lone figure for a speck."""
    marks = seen.lone_marks()
    words = word_boxes(lines)
    text = word_boxes([line for line in lines if letters_in(line.text) > 2])
    top, bottom = (text[:, 1].min(), text[:, 3].max()) if len(text) else (0, 0)
    depths = np.minimum(marks[:, 1] - top, bottom - marks[:, 3])
    outer = np.flatnonzero((depths < HEAD * (bottom - top)) & ~lie_in(marks, words))
    return marks[sorted(outer, key=lambda at: abs(depths[at]))[:MOST_NUMBERS]] + np.multiply((-1, -1, 1, 1), 3)


def _corners(part: _Part) -> np.ndarray:
    return part.box.reshape(2, 2).astype(int)


def _image_of(part: _Part, page: np.ndarray) -> np.ndarray:
    (left, top), (right, bottom) = _corners(part)
    return np.pad(np.rot90(page[top:bottom, left:right], -part.turn // 90), BORDER, constant_values=255)


def _on_page(part: _Part, lines: list[Line]) -> list[Line]:
    """Return the level lines of a part's image, in the frame that its turn has on the whole page."""
    x, y = ((_corners(part) @ FRAMES[part.turn]).min(0) - BORDER).tolist()
    return [replace(line.moved(1, x, y), turn=part.turn) for line in lines if not line.turn]
