"""Tesseract's hOCR, as words to set on a page and as the numbers that may be the page's own."""

import itertools
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

from physdewarp.formats.pdf.text import MIRRORED, Word

ASCENT = 0.8  # share of a line's height that lies above its baseline
HEAD = 0.16  # share of the page's height, at its top and its foot, where a page number may stand


class Reading(NamedTuple):
    words: list[Word]  # in the image's pixels
    numbers: list[str]  # the words at the ends of the topmost and the lowest lines


def _properties(element: ElementTree.Element) -> dict[str, np.ndarray]:
    pairs = (part.split() for part in element.get("title", "").split(";"))
    return {name: np.array(values, float) for name, *values in filter(None, pairs)}


def parse(hocr: bytes, height: int) -> Reading:
    lines = []
    for line in ElementTree.fromstring(hocr).iterfind(".//*[@class='ocrx_word']/.."):
        words = [(text, _properties(word)) for word in line if (text := "".join(word.itertext()).strip())]
        lines += [(_properties(line), words)] * bool(words)
    spans = np.array([about["bbox"][1::2] for about, _ in lines]).reshape(-1, 2)
    first = (spans[:, 0] < spans[:, 1].min(initial=height)) & (spans[:, 1] < HEAD * height)
    last = (spans[:, 1] > spans[:, 0].max(initial=0)) & (spans[:, 0] > (1 - HEAD) * height)
    ends = [words[end] for _, words in itertools.compress(lines, first | last) for end in (0, -1)]
    return Reading([word for line in lines for word in _placed(*line)], [text for text, _ in ends])


def _placed(line: dict[str, np.ndarray], words: list[tuple[str, dict[str, np.ndarray]]]) -> Iterator[Word]:
    """The words of a line share its baseline and size, or readers would break it at each."""
    left, top, right, bottom = line["bbox"]
    angle, letters = line.get("textangle", [0])[0], "".join(text for text, _ in words)
    wide = sum(unicodedata.east_asian_width(letter) in "WF" for letter in letters) > len(letters) / 2
    if bottom - top > right - left and (angle or wide and len(letters) > 1):
        size, middle = right - left, (left + right) / 2
        for text, about in words:
            start, end = about["bbox"][1::2]
            if wide:
                yield Word(text, np.array([(middle, start), (middle, end), (middle + size, start)]), True, False)
            else:
                way = 1 if angle == 90 else -1  # it runs up the page, or down
                x, (start, end) = middle + way * (ASCENT - 0.5) * size, (start, end)[::-way]
                yield Word(text, np.array([(x, start), (x, end), (x - way * size, start)]))
        return
    slope, offset = line.get("baseline", (0, 0))
    size = max(2.0, line.get("x_size", [bottom - top])[0])
    for text, about in sorted(words, key=lambda word: word[1]["bbox"][0]):
        start, end = (np.array([x, bottom + offset + slope * (x - left)]) for x in about["bbox"][::2])
        yield Word(_as_set(text), np.array([start, end, start + (size * slope, -size)]), spaced=not wide)


def _as_set(text: str) -> str:
    """From the order of reading to that of the glyphs from left to right."""
    kinds = [unicodedata.bidirectional(letter) for letter in text]
    if not {"R", "AL"} & set(kinds):
        return text
    runs = itertools.groupby(zip(text, kinds, strict=True), lambda pair: pair[1] in ("L", "EN", "AN"))
    parts = [(forward, "".join(letter for letter, _ in run)) for forward, run in runs]
    return "".join(part if forward else part[::-1].translate(MIRRORED) for forward, part in reversed(parts))
