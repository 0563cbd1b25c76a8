"""The pages of a book vote on which way up they are. Dictionaries are keyed by the scans' numbers."""

import collections
from collections.abc import Iterable, Mapping
from dataclasses import replace

from physdewarp.analyse.turn import FEWEST_VOTES, Votes, own_turn, possible_turns
from physdewarp.attention import TURN_UNSURE, Attention, merged
from physdewarp.report_entry import TURNS, Findings
from physdewarp.spines import is_between_pages

MAJORITY = 2 / 3  # of a book's pages


def book_turns(pages: Mapping[int, tuple[Votes, str]]) -> dict[int, int]:
    """Return each page's turn, from its votes and its spine.

    A page in doubt follows those of its shape and its number of pages, so a cover does not follow spreads. It
    follows first those of its parity: every other page may be upside down.
    """
    own = {number: own_turn(*page) for number, page in pages.items()}
    kinds = {number: (votes.landscape, is_between_pages(spine)) for number, (votes, spine) in pages.items()}
    tallies: dict[object, list[int]] = collections.defaultdict(list)
    for number, turn in own.items():
        if turn is not None:
            tallies[kinds[number], number % 2].append(turn)
            tallies[kinds[number], None].append(turn)
    agreed = {group: _majority(tally) for group, tally in tallies.items()}
    turns = {}
    for number, (votes, spine) in pages.items():
        possible = possible_turns(spine) if any(votes.counts) else TURNS  # a picture's dark edge may pass for a spine
        choices = (agreed.get((kinds[number], parity)) for parity in (number % 2, None))
        turn, book = own[number], next((choice for choice in choices if choice in possible), None)
        set_sideways = turn is not None and book is not None and (turn - book) % 180
        turns[number] = (book if turn is None or set_sideways else turn) or 0
    return turns


def binding(plan: Findings) -> str:
    """Return the spine's name, or for two pages with no gutter the name that it would have."""
    if not plan.cut:
        return plan.spine
    (x0, y0), (x1, y1) = plan.cut
    return "middle-horizontal" if abs(x1 - x0) > abs(y1 - y0) else "middle"


def with_turn(plan: Findings, turn: int, votes: Votes, size: tuple[int, int]) -> Findings:
    """Return the plan with that turn, and with a call for attention if much of the print asks for another."""
    agreeing = votes.counts[turn // 90]
    if sum(votes.counts) - agreeing < max(FEWEST_VOTES, agreeing):
        return replace(plan, turn=turn)
    return replace(plan, turn=turn, attention=merged(*plan.attention, Attention(TURN_UNSURE, ((0, 0, *size),))))


def _majority(turns: Iterable[int]) -> int | None:
    tally = collections.Counter(turns)
    turn, count = tally.most_common(1)[0]
    return turn if count >= max(2, MAJORITY * tally.total()) else None
