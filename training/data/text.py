"""Words to set on synthetic pages."""

import functools
import gzip
import re
import string
from collections.abc import Iterator
from pathlib import Path
from pydoc_data.topics import topics

import numpy as np

WORDNET = Path("/usr/share/dictd/wn.dict.dz")
WORD_LISTS = [Path("/usr/share/dict", name) for name in ("ngerman", "french", "spanish")]
RARER_MARKS = "{}; {}: {}? {}! “{} {}” {},” ‘{} {}’ ({} {}) {}— {}’s [{}]"
PUNCTUATION = ["{},"] * 8 + ["{}."] * 6 + RARER_MARKS.split()
ALPHABETS = {
    "cyrillic": "оооееаааииннттссррввллкмдпуяыьгзбчйхжшюцщэф",
    "arabic": "ااالللييممووننررتبةعدسفهكقأحجشطصىخضزثذغظ",
    "cjk": "".join(map(chr, range(0x3042, 0x3093))) * 2 + "日本語文字書物紙年月時間国学生人大小中山川話読新聞東西南北",
    "han": "".join(map(chr, range(0x4E00, 0x9FA5, 5))) + "的一是不了人我在有他中大上，。" * 90,
    "kana": "".join(map(chr, [*range(0x3042, 0x3093), *range(0x30A2, 0x30F3, 3)])) * 12
    + "".join(map(chr, range(0x4E00, 0x9FA5, 29))),
    "hangul": "".join(map(chr, range(0xAC00, 0xD7A3, 28))) + "".join(map(chr, range(0xAC00, 0xD7A3, 31))),
    "greek": "ααααοοοοιιιεεετττννσσςςηηυυρρππκκμμλλωδγχθφβξζψάέόίή",
    "hebrew": "ייייוווווהההלללאאאררתתבבממששננםםעעדדכחקפסןגטצזךףץ",
    "devanagari": "ककररनसहतमयलवपदबजगशथधभचअआ" + "ाािीेेों्ु",
    "thai": "าาานนรรกกออเเงงมยลวดทสตะปบคหแพขจไใ" + "่้ัีิ",
    "maths": "abcfgnxyzijk0123αβγδλμπσθ==++−()()[]<>/,",
    "random": string.ascii_lowercase * 3 + string.ascii_uppercase + string.digits * 3 + ".,;()-?",
}


@functools.cache
def _english() -> list[str]:
    """The prose of Python's own reference manual, which every installation has."""
    return [word for word in " ".join(topics.values()).split() if re.fullmatch(r"[A-Za-z][a-z]{0,11}[.,]?", word)]


@functools.cache
def _wordnet() -> list[str]:
    """The definitions and examples of WordNet, for a vocabulary far wider than the manual's."""
    entries = gzip.decompress(WORDNET.read_bytes()).decode("ascii", "ignore")
    return re.findall(r"[A-Za-z][A-Za-z'-]*", re.sub(r"(?m)\[[^]]*]|^\S.*|\w* \d+:", "", entries))


@functools.cache
def _word_list(path: Path) -> list[str]:
    return [word for word in path.read_text("utf-8").split() if len(word) <= 9]


def _punctuated(word: str, rng: np.random.Generator) -> str:
    draw = rng.random()
    if draw < 0.06 and len(word) > 3:
        return word[: rng.integers(2, len(word) - 1)] + "-"
    if draw < 0.09:
        word = str(rng.integers(10 ** rng.integers(1, 5)))
    elif draw < 0.18:
        word = word.upper() if draw < 0.1 else word.capitalize()
    marks = PUNCTUATION[rng.integers(len(PUNCTUATION))] if rng.random() < 0.17 else "{}"
    return marks.format(word)


def words(script: str, rng: np.random.Generator) -> Iterator[str]:
    """An endless text: English for `latin` and `prose`, real words for `foreign`, and otherwise random letters."""
    while True:
        if script == "prose":
            source = _wordnet() if rng.random() < 0.85 else _english()
            start = rng.integers(len(source) - 12)
            yield from (_punctuated(word, rng) for word in source[start : start + 12])
        elif script == "foreign":
            source = _word_list(WORD_LISTS[rng.integers(len(WORD_LISTS))])
            yield _punctuated(source[rng.integers(len(source))][: rng.integers(2, 12)], rng)
        elif script == "latin":
            start = rng.integers(len(_english()) - 30)
            yield from _english()[start : start + 30]
        else:
            letters = ALPHABETS[script]
            yield "".join(letters[i] for i in rng.integers(len(letters), size=rng.integers(1, 9)))
