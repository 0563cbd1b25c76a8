"""The scans of a book vote on their number of pages. Odds are natural logarithms, of two pages against one."""

import logging
import math
from collections.abc import Mapping
from dataclasses import replace

from physdewarp.analyse.count import Count
from physdewarp.attention import MAYBE_ONE, MAYBE_TWO, UNLIKE_NEIGHBOURS, Attention, merged
from physdewarp.report_entry import Findings
from physdewarp.spines import is_between_pages

log = logging.getLogger(__name__)
SURE_ODDS = 2.0  # from which no one is asked about the count
MOST_ODDS = 5.0  # that a book can lend one of its scans
REACH = 6  # scans before and after
SAME_SHAPE = 0.08  # in log width over height
FEWEST_WITNESSES = 2


def lent_odds(number: int, counts: Mapping[int, Count]) -> float:
    """Return what the nearby scans of the same shape say. A lone one says half as much, and a cover has none."""
    near = (counts[other] for other in range(number - REACH, number + REACH + 1) if other != number and other in counts)
    alike = [one for one in near if abs(math.log(one.shape / counts[number].shape)) < SAME_SHAPE]
    return sum(min(max(one.odds, -MOST_ODDS), MOST_ODDS) for one in alike) / max(len(alike), FEWEST_WITNESSES)


def with_count(plan: Findings, number: int, counts: Mapping[int, Count], size: tuple[int, int]) -> Findings:
    """Return the plan, split or not as is likelier. The cut is named only where the spine does not imply it."""
    lent = lent_odds(number, counts)
    odds = counts[number].odds + lent
    log.info("scan %d: the log odds of two pages are %.1f, and %.1f from its neighbours", number, odds - lent, lent)
    two, doubts = odds > 0, []
    if abs(odds) < SURE_ODDS:
        doubts.append(MAYBE_ONE if two else MAYBE_TWO)
    at_an_end = number in (min(counts), max(counts))  # where a lone page is to be expected
    if abs(lent) > SURE_ODDS and lent * odds < 0 and not at_an_end:
        doubts.append(UNLIKE_NEIGHBOURS)
    attention = merged(*plan.attention, *(Attention(reason, ((0, 0, *size),)) for reason in doubts))
    cut = counts[number].cut if two else ()
    return replace(plan, cut=None if two == is_between_pages(plan.spine) else cut, attention=attention)
