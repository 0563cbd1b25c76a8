"""Page numbers that run in sequence, and the gaps and repeats between such runs.

Tesseract is seldom sure of a lone number, so it is the sequence that gives confidence.
"""

import collections
import itertools
from collections.abc import Iterator
from typing import NamedTuple

ROMAN = {"c": 100, "xc": 90, "l": 50, "xl": 40, "x": 10, "ix": 9, "v": 5, "iv": 4, "i": 1}
FEWEST, REACH = 3, 6  # pages that must agree, each within so many of the next; one fewer near a longer run's numbers
LARGEST_GAP = 20  # a greater jump is another chapter or another book


def roman(number: int) -> str:
    letters = ""
    for letter, value in ROMAN.items():
        count, number = divmod(number, value)
        letters += letter * count
    return letters


ROMAN_VALUES = {roman(number): number for number in range(1, 200)}


class Run(NamedTuple):
    """Page `first`, counted from 0, bears the number `first + offset`, and so on to `last`."""

    first: int
    last: int
    offset: int
    is_roman: bool


def value_of(word: str) -> tuple[int, bool] | None:
    """Return the number that a word may be, and whether it is Roman."""
    word = word.strip("-–—[]().·| ").lower()
    if word.isdecimal() and len(word) <= 4:
        return int(word), False
    return (ROMAN_VALUES[word], True) if word in ROMAN_VALUES else None


def runs_of(candidates: dict[int, list[str]]) -> list[Run]:
    """From the words that may be each page's number. Longer runs win, and a misread number joins none."""
    agreeing = collections.defaultdict(set)
    for page, words in candidates.items():
        for value, is_roman in filter(None, map(value_of, words)):
            agreeing[value - page, is_roman].add(page)
    chains = []
    for numbering, pages in agreeing.items():
        ordered = sorted(pages)
        cuts = [at for at in range(1, len(ordered)) if ordered[at] - ordered[at - 1] > REACH]
        chains += [(ordered[a:b], numbering) for a, b in itertools.pairwise([0, *cuts, len(ordered)])]
    runs: list[Run] = []
    for chain, numbering in sorted(chains, key=lambda one: -len(one[0])):
        free = [page for page in chain if not any(run.first <= page <= run.last for run in runs)]
        fewest = FEWEST - any(0 < abs(run.offset - numbering[0]) <= LARGEST_GAP for run in runs)
        if len(free) >= fewest and not any(free[0] < run.first < free[-1] for run in runs):
            runs.append(Run(free[0], free[-1], *numbering))
    return sorted(runs)


def covers(runs: list[Run], count: int) -> bool:
    """Return whether most of so many pages lie between the first run's start and the last one's end."""
    return bool(runs) and 2 * (runs[-1].last - runs[0].first + 1) > count


def numbers_of(runs: list[Run], pages: list[int]) -> list[tuple[int, bool] | None]:
    """Each page's number and whether it is Roman. One between runs counts back from the next, as an opening does."""
    numbers = []
    for page in pages:
        before, after = [run for run in runs if run.first <= page][-1:], [run for run in runs if run.last >= page][:1]
        taken = max(
            (run.last + run.offset for run in before if after and run.last < page and not run.is_roman), default=0
        )
        fitting = [run for run in after if page + run.offset > taken] or (before if not after or not taken else [])
        numbers.append((page + fitting[0].offset, fitting[0].is_roman) if fitting else None)
    return numbers


def breaks(runs: list[Run]) -> Iterator[tuple[int, str]]:
    """The pages at which a number is skipped or comes again, and a sentence for each. Unnumbered plates are neither."""
    for before, after in itertools.pairwise(runs):
        last, first, step = before.last + before.offset, after.first + after.offset, after.offset - before.offset
        if before.is_roman == after.is_roman and abs(step) <= LARGEST_GAP:
            last_, first_ = (roman(number) if after.is_roman else number for number in (last, first))
            if step > 0:
                yield (
                    after.first,
                    f"the page numbers jump from {last_} to {first_}, so {step} may not have been scanned",
                )
            elif first <= last:
                yield after.first, f"the page numbers go back from {last_} to {first_}, so some may be scanned twice"
