"""Passages as running text, plain or in Markdown."""

import collections
import re
from collections.abc import Iterable
from typing import NamedTuple

from physdewarp.structure.book import Passage
from physdewarp.structure.lines import joined
from physdewarp.structure.roles import Role

HYPHENS = "-\u00ad\u2010¬⸗"
WORD = re.compile(r"\w+(?:-\w+)*")
MARKUP = re.compile(r"[\\`*_\[\]<>&|~#$]|^[-+=]")
NUMBERED = re.compile(r"^(\d+)([.)])")


class Prose(NamedTuple):
    role: str  # the value of a `Role`
    level: int
    text: str


class Speller:
    """Rejoins the words that were broken at a line's end. A hyphen stays where the book has one inside a line too."""

    def __init__(self, passages: Iterable[Passage]) -> None:
        texts = (line.text for passage in passages for _, line in passage.lines)
        self._counts = collections.Counter(word for text in texts for word in WORD.findall(text.lower()))

    def text_of(self, passage: Passage) -> str:
        first, *others = (line.text for _, line in passage.lines)
        for text in others:
            first = self._rejoined(first, text)
        return first

    def _rejoined(self, before: str, after: str) -> str:
        if before.endswith(("—", "–")) and not before[-2:-1].isspace():
            return before + after
        if before[-1] not in HYPHENS or not before[-2:-1].isalnum():
            return joined(before, after)
        head, tail = WORD.findall(before)[-1].lower(), "".join(WORD.findall(after)[:1]).lower()
        is_compound = self._counts[f"{head}-{tail}"] > self._counts[head + tail]
        is_name_or_number = after[0].isdigit() or after[0].isupper() and before[-2].islower()
        return before[:-1] + ("-" if is_compound or is_name_or_number else "") + after


def as_plain_text(pages: list[list[Prose]]) -> str:
    """Return the passages with an empty line between them, and a form feed between the pages on which they begin."""
    return "\f".join("".join(f"{passage.text}\n\n" for passage in page) for page in pages)


def as_markdown(pages: list[list[Prose]]) -> str:
    return "\n".join(f"{_marked_up(passage)}\n" for page in pages for passage in page)


def _marked_up(passage: Prose) -> str:
    """Return it so that no sign that was read can act as markup."""
    text = NUMBERED.sub(r"\1\\\2", MARKUP.sub(r"\\\g<0>", " ".join(passage.text.split("\n")).strip()))
    forms = {Role.HEADING: f"{'#' * passage.level} {text}", Role.CAPTION: f"*{text}*", Role.BODY: text}
    return forms.get(Role(passage.role), f"> {text}")
