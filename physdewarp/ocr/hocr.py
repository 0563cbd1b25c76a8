"""Tesseract's hOCR as lines, with the size and the weight of each word measured in the image."""

from collections.abc import Iterator
from xml.etree import ElementTree

import numpy as np

from physdewarp.structure.lines import FRAMES, Line, Word, is_wide

DENSE = 0.4  # of the ink in a word's fullest row, which the rows of its small letters have
SMALL_LETTERS = 0.68  # their height over that of capitals and figures
ASCENDING, AT_THE_TOP = "bdfhkl", 0.15  # dense rows that begin within that share of the top measure such letters
SQUARE = 0.5  # the same for a script that has no cases
DESCENT = 0.2  # share of a line's height that lies under its baseline


def parse(hocr: bytes, images: list[np.ndarray]) -> list[list[Line]]:
    """Return the lines of each grey image, in its pixels. Tesseract may have been shown it narrower."""
    pages = ElementTree.fromstring(hocr).iterfind(".//*[@class='ocr_page']")
    return [list(_lines(page, image < 128)) for page, image in zip(pages, images, strict=True)]


def _properties(element: ElementTree.Element, stretch: float = 1.0) -> dict[str, np.ndarray]:
    pairs = (part.split() for part in element.get("title", "").split(";"))
    factors = {"bbox": (stretch, 1, stretch, 1), "baseline": (1 / stretch, 1), "x_wconf": 1, "textangle": 1}
    return {name: np.array(values, float) * factors[name] for name, *values in filter(None, pairs) if name in factors}


def _lines(page: ElementTree.Element, ink: np.ndarray) -> Iterator[Line]:
    stretch = ink.shape[1] / _properties(page)["bbox"][2]
    for paragraph in page.iterfind(".//*[@class='ocr_par']"):
        for line in paragraph:
            words = [(text, _properties(word, stretch)) for word in line if (text := "".join(word.itertext()).strip())]
            if words:
                about = (paragraph.get("dir") == "rtl", paragraph.get("lang", ""))
                yield Line(*_placed(_properties(line, stretch), words, ink), *about)


def _placed(
    line: dict[str, np.ndarray], words: list[tuple[str, dict[str, np.ndarray]]], ink: np.ndarray
) -> tuple[tuple[Word, ...], float, float, int]:
    """Return a line's words, its baseline, its slope and its turn."""
    left, top, right, bottom = line["bbox"]
    letters = "".join(text for text, _ in words)
    wide = sum(map(is_wide, letters)) > len(letters) / 2
    turn = 0
    if bottom - top > right - left and len(letters) > 1 and (wide or "textangle" in line):
        turn = 270 if wide or line["textangle"][0] != 90 else 90
    measured = tuple(_word(text, about, ink, turn) for text, about in words)
    (start, head), (end, foot) = np.sort(line["bbox"].reshape(2, 2) @ FRAMES[turn], 0).tolist()
    if wide:  # Tesseract's boxes for such words overlap wildly, but the letters are evenly spaced
        measured = tuple(_evenly_spaced(measured, (start, head, end, foot)))
    if turn or wide:
        return measured, foot - DESCENT * (foot - head), 0.0, turn
    slope, offset = line.get("baseline", np.zeros(2)).tolist()
    return measured, float(bottom + offset - slope * left), slope, 0


def _word(text: str, about: dict[str, np.ndarray], ink: np.ndarray, turn: int) -> Word:
    left, top, right, bottom = about["bbox"].astype(int).clip(0)
    letters = np.rot90(ink[top:bottom, left:right], -turn // 90)
    rows = letters.sum(1)
    dense = np.flatnonzero(rows >= DENSE * rows.max(initial=0))
    height = float(np.ptp(dense) + 1) if len(dense) else 1.0
    has_tall_letters = any(one.isupper() or one.isdigit() or one in ASCENDING for one in text)
    is_tall = has_tall_letters and len(dense) and dense[0] < AT_THE_TOP * height
    edges = sum(np.count_nonzero(np.diff(letters, axis=axis, prepend=False, append=False)) for axis in (0, 1))
    box = np.sort(about["bbox"].reshape(2, 2) @ FRAMES[turn], 0).ravel().tolist()
    size, stroke = height * (SMALL_LETTERS if is_tall else 1), 2 * int(rows.sum()) / max(1, edges)
    return Word(text, *box, float(about["x_wconf"][0]), size, stroke)  # type: ignore[call-arg]


def _evenly_spaced(words: tuple[Word, ...], box: tuple[float, ...]) -> Iterator[Word]:
    left, top, right, bottom = box
    widths = [sum(1 if is_wide(letter) else 0.5 for letter in word.text) for word in words]
    ends = (left + (right - left) * np.cumsum([0, *widths]) / sum(widths)).tolist()
    for word, start, end in zip(words, ends, ends[1:], strict=False):
        yield word._replace(left=start, top=top, right=end, bottom=bottom, size=SQUARE * (bottom - top))
