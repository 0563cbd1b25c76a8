"""Words and lines, each in the frame in which it is upright: x runs along the line, and y down to the next."""

import functools
import itertools
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

EM = 2.15  # heights of a small letter
SURE = 60  # Tesseract's confidence, of 100, from which a word is mostly right
# From a line's frame to the page's, by the degrees clockwise that set it upright.
FRAMES = {0: np.array([[1, 0], [0, 1]]), 90: np.array([[0, 1], [-1, 0]]), 270: np.array([[0, -1], [1, 0]])}


class Word(NamedTuple):
    text: str
    left: float
    top: float
    right: float
    bottom: float
    confidence: float
    size: float  # the height of its small letters
    stroke: float  # their thickness


@dataclass(frozen=True, eq=False)
class Line:
    """A column of Chinese or Japanese is a line whose `turn` is 270."""

    words: tuple[Word, ...]  # in the order of reading
    baseline: float  # its y where x is 0
    slope: float = 0.0
    turn: int = 0
    rtl: bool = False
    language: str = ""  # Tesseract's name for it

    @classmethod
    def from_json(cls, stored: list[Any]) -> "Line":
        words, *others = stored
        return cls(tuple(Word(*word) for word in words), *others)

    def as_json(self) -> list[Any]:
        return [self.words, self.baseline, self.slope, self.turn, self.rtl, self.language]

    def with_words(self, words: Iterable[Word]) -> "Line":
        return replace(self, words=tuple(words))

    def moved(self, scale: float, x: float = 0, y: float = 0) -> "Line":
        """Return it scaled about the origin, and then shifted."""
        words = (
            Word(text, *(scale * np.array(box) + (x, y, x, y)).tolist(), sure, scale * size, scale * stroke)  # type: ignore[call-arg]
            for text, *box, sure, size, stroke in self.words
        )
        return replace(self, words=tuple(words), baseline=scale * self.baseline + y - self.slope * x)

    @functools.cached_property
    def text(self) -> str:
        return functools.reduce(joined, (word.text for word in self.words))

    @functools.cached_property
    def left(self) -> float:
        return min(word.left for word in self.words)

    @functools.cached_property
    def right(self) -> float:
        return max(word.right for word in self.words)

    @property
    def y(self) -> float:
        """Of the middle of its baseline."""
        return self.baseline + self.slope * (self.left + self.right) / 2

    @functools.cached_property
    def em(self) -> float:
        return EM * typical([word.size for word in self.words], self.words)

    @functools.cached_property
    def stroke(self) -> float:
        return typical([word.stroke for word in self.words], self.words)

    @functools.cached_property
    def advance(self) -> float:
        """The mean width of its letters."""
        return sum(word.right - word.left for word in self.words) / sum(_lengths(self.words))

    @property
    def confidence(self) -> float:
        return float(np.average([word.confidence for word in self.words], weights=_lengths(self.words)))

    @functools.cached_property
    def is_wide(self) -> bool:
        """Whether it is mostly Chinese or Japanese."""
        return sum(map(is_wide, self.text)) > len(self.text) / 2

    @property
    def gaps(self) -> list[float]:
        """Between each word and the next."""
        return [max(b.left - a.right, a.left - b.right) for a, b in itertools.pairwise(self.words)]


def _lengths(items: Iterable[Word | Line]) -> list[int]:
    return [len(item.text) for item in items]


def typical(values: list[float], items: Iterable[Word | Line]) -> float:
    """Return the mean of the values near their median, each counted once for each letter of its item."""
    counted = np.repeat(values, _lengths(items))
    median = np.quantile(counted, 0.5, method="lower")
    return float(counted[abs(counted - median) <= 0.08 * median].mean())


def is_wide(letter: str) -> bool:
    return unicodedata.east_asian_width(letter) in "WF" and "HANGUL" not in unicodedata.name(letter, "")


def joined(before: str, after: str) -> str:
    """Return two words with a space between them, unless their script has none."""
    return before + after if is_wide(before[-1]) or is_wide(after[0]) else f"{before} {after}"


def letters_in(text: str) -> int:
    return sum(map(str.isalpha, text))


def overlap(first: Any, second: Any) -> float:
    """Return the width that two things with a `left` and a `right` have in common, which may be below 0."""
    return min(first.right, second.right) - max(first.left, second.left)
