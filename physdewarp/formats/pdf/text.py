"""The OCR layer: read as words with their places, and written again as invisible text."""

import ctypes
import itertools
import math
import statistics
import unicodedata
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pypdfium2 as pdfium
import pypdfium2.raw as raw

from physdewarp.formats.pdf.hidden_font import ADVANCES, font_name

LEGIBLE = 4  # a font size, from which a tenth of a unit is precise enough
ESCAPES = str.maketrans({"(": r"\(", ")": r"\)", "\\": r"\\", "\r": r"\r"})
WORD_GAP = 0.1  # in font sizes, beyond the word's own letter spacing
MIRRORED = str.maketrans("()[]{}<>«»", ")(][}{><»«")


class Word(NamedTuple):
    """`text` is in the order of its glyphs along the line, which for Hebrew or Arabic is often not that of reading."""

    text: str
    # (3, 2): the baseline's start and end, and the point one font size above the start.
    # In a column: the middle of its top and foot, and the point one font size right of the top.
    points: np.ndarray
    down: bool = False
    spaced: bool = True  # from the next word


class _Glyph(NamedTuple):
    text: str
    origin: tuple[float, float]
    box: tuple[float, float, float, float]  # two corners
    number: int  # in PDFium's order of reading


def read_words(page: pdfium.PdfTextPage, objects: list[pdfium.PdfObject]) -> list[Word]:
    """In the order of the page's `objects`, and not in PDFium's, so that readers reorder them as they did before."""
    runs: dict[int | None, list[_Glyph]] = {_address(item.raw): [] for item in objects}
    for index in range(page.count_chars()):
        code = raw.FPDFText_GetUnicode(page, index)
        x = ctypes.c_double()
        y = ctypes.c_double()
        if code and raw.FPDFText_IsGenerated(page, index) != 1:
            raw.FPDFText_GetCharOrigin(page, index, x, y)
            text = "-" if code in (2, 0xFFFE) else chr(code)
            glyph = _Glyph(text, (x.value, y.value), page.get_charbox(index, True), index)
            runs.setdefault(_address(raw.FPDFText_GetTextObject(page, index)), []).append(glyph)
    words = [word for run in runs.values() if run for word in _words(page, run)]
    return [_joined_to(word, following) for word, following in itertools.zip_longest(words, words[1:])]


def _address(pointer: Any) -> int | None:
    return ctypes.cast(pointer, ctypes.c_void_p).value


def _words(page: pdfium.PdfTextPage, run: list[_Glyph]) -> Iterator[Word]:
    """Those of one text object, whose glyphs share a font and a line."""
    matrix = raw.FS_MATRIX()
    raw.FPDFText_GetMatrix(page, run[0].number, matrix)
    right, up = np.array([[matrix.a, matrix.b], [matrix.c, matrix.d]]) * raw.FPDFText_GetFontSize(page, run[0].number)
    width, height = math.hypot(*right), math.hypot(*up)
    if not width or not height:
        return
    down = _runs_down(run, right.tolist(), up.tolist())
    along, aside = (-up / height, right) if down else (right / width, up)
    glyphs = _as_set(run, along)
    boxes = np.array([glyph.box for glyph in glyphs]).reshape(-1, 2, 2)
    extents = np.sort(boxes @ along, 1)
    gaps = (extents[1:, 0] - extents[:-1, 1]).tolist()
    spacing = max(0.0, statistics.quantiles(gaps, method="inclusive")[0]) if len(gaps) > 1 else 0.0
    first = 0
    for index, glyph in enumerate(glyphs):
        blank_next = index + 1 < len(glyphs) and glyphs[index + 1].text.isspace()
        if glyph.text.isspace():
            first = index + 1
        elif index + 1 == len(glyphs) or blank_next or gaps[index] > spacing + WORD_GAP * height:
            on_line = boxes[first].mean(0) if down else np.array(glyphs[first].origin)
            start, end = (
                on_line + (reach - on_line @ along) * along for reach in (extents[first, 0], extents[index, 1])
            )
            halves = "".join(one.text for one in glyphs[first : index + 1])  # PDFium gives UTF-16
            text = halves.encode("utf-16-be", "surrogatepass").decode("utf-16-be", "replace")
            yield Word(text, np.array([start, end, start + aside]), down, index + 1 < len(glyphs))
            first = index + 1


def _runs_down(run: list[_Glyph], right: list[float], up: list[float]) -> bool:
    """Whether its glyphs lie further apart along the font's `up` than along its `right`, in font sizes."""
    across, down = ([x * axis[1] - y * axis[0] for x, y in (glyph.origin for glyph in run)] for axis in (up, right))
    return max(down) - min(down) > max(across) - min(across) + 0.25 * abs(right[0] * up[1] - right[1] * up[0])


def _as_set(run: list[_Glyph], along: np.ndarray) -> list[_Glyph]:
    """Undo PDFium's turning of right-to-left text into reading order, in which it also mirrors brackets."""
    if not any(unicodedata.bidirectional(glyph.text) in ("R", "AL") for glyph in run):
        return run
    glyphs = sorted(run, key=lambda glyph: (round(float(along @ glyph.origin), 3), -glyph.number))
    turned = [first.number > second.number for first, second in itertools.pairwise(glyphs)]
    return [
        glyph._replace(text=glyph.text.translate(MIRRORED)) if any(turned[max(0, i - 1) : i + 1]) else glyph
        for i, glyph in enumerate(glyphs)
    ]


def _joined_to(word: Word, following: Word | None) -> Word:
    """Some programs set each letter as an object of its own; those that touch take no space."""
    if word.spaced or following is None:
        return word._replace(spaced=True)
    gap, size = (np.hypot(*step) for step in (following.points[0] - word.points[1], word.points[2] - word.points[0]))
    wide = all(unicodedata.east_asian_width(letter) in "WF" for letter in (word.text[-1], following.text[0]))
    return word._replace(spaced=bool(gap > WORD_GAP * size) and not wide)


def text_operators(words: list[Word]) -> str:
    """Content that sets each word, unseen, between its points."""
    lines = []
    font = None
    for text, (start, end, aside), down, spaced in words:
        advance = (end - start) / (ADVANCES[down] * len(text))
        axes = (*(aside - start), *-advance) if down else (*advance, *(aside - start))
        # Needless digits would take a tenth of a small page's bytes.
        digits = 1 if np.hypot(*(aside - start)) > LEGIBLE else 3
        numbers = zip((*axes, *start), (digits + 1 - down,) * 2 + (digits + down,) * 2 + (digits,) * 2, strict=True)
        line = " ".join(f"{round(value, places) + 0:.7g}" for value, places in numbers) + " Tm"
        for plane, letters in itertools.groupby(text + " " * spaced, lambda letter: ord(letter) >> 16):
            if font != font_name(down, plane):
                font = font_name(down, plane)
                line += f"{font} 1 Tf"
            codes = b"".join((ord(letter) & 0xFFFF).to_bytes(2) for letter in letters)
            line += f"({codes.decode('latin-1').translate(ESCAPES)})Tj"
        lines.append(line)
    return "\n".join(["BT 3 Tr", *lines, "ET"]) if lines else ""
