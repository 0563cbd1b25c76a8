"""Words to set on synthetic pages."""

import functools
import re
import string
from collections.abc import Iterator
from pydoc_data.topics import topics

import numpy as np

ALPHABETS = {
    "cyrillic": "оооееаааииннттссррввллкмдпуяыьгзбчйхжшюцщэф",
    "arabic": "ااالللييممووننررتبةعدسفهكقأحجشطصىخضزثذغظ",
    "cjk": "".join(map(chr, range(0x3042, 0x3093))) * 2 + "日本語文字書物紙年月時間国学生人大小中山川話読新聞東西南北",
    "maths": "abcfgnxyzijk0123αβγδλμπσθ==++−()()[]<>/,",
    "random": string.ascii_lowercase * 3 + string.ascii_uppercase + string.digits * 3 + ".,;()-?",
}


@functools.cache
def _english() -> list[str]:
    """The prose of Python's own reference manual, which every installation has."""
    return [word for word in " ".join(topics.values()).split() if re.fullmatch(r"[A-Za-z][a-z]{0,11}[.,]?", word)]


def words(script: str, rng: np.random.Generator) -> Iterator[str]:
    """An endless text: English for `latin`, and otherwise random strings of the script's letters."""
    while True:
        if script == "latin":
            start = rng.integers(len(_english()) - 30)
            yield from _english()[start : start + 30]
        else:
            letters = ALPHABETS[script]
            yield "".join(letters[i] for i in rng.integers(len(letters), size=rng.integers(1, 9)))
