"""The scans of a book vote on their number of pages. Odds are natural logarithms, of two pages against one."""

import logging
import math
import statistics
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from physdewarp.analyse.count import MOST_ODDS, SURE_ODDS, Count
from physdewarp.attention import MAYBE_ONE, MAYBE_TWO, UNLIKE_NEIGHBOURS, Attention, merged
from physdewarp.report_entry import Findings, Line
from physdewarp.spines import is_between_pages

log = logging.getLogger(__name__)
REACH = 6  # scans before and after
SAME_SHAPE = 0.08  # in log width over height
FEWEST_WITNESSES = 2


def neighbours_of(number: int, counts: Mapping[int, Count]) -> list[Count]:
    """Return those of the nearby scans of the same shape. A cover, a fold-out or a part of another size has few."""
    near = (counts[other] for other in range(number - REACH, number + REACH + 1) if other != number and other in counts)
    return [one for one in near if abs(math.log(one.shape / counts[number].shape)) < SAME_SHAPE]


def lent_odds(neighbours: list[Count]) -> float:
    """Return what they say of two pages. A lone one says half as much, and those that disagree cancel."""
    odds = [min(max(one.odds, -MOST_ODDS), MOST_ODDS) for one in neighbours]
    return sum(odds) / max(len(odds), FEWEST_WITNESSES)


def voted_cut(own: Count, neighbours: list[Count]) -> Line:
    """Return the scan's own cut, or its neighbours' if nothing on it shows where that lies."""
    guides = [one for one in neighbours if one.placed and one.odds > 0]
    if own.placed or not guides:
        return own.cut
    stacked = statistics.mode(one.stacked for one in guides)
    position, skew = np.median([(one.position, one.skew) for one in guides if one.stacked == stacked], 0).tolist()
    return own._replace(stacked=stacked, position=position, skew=skew).cut


def with_count(plan: Findings, number: int, counts: Mapping[int, Count], size: tuple[int, int]) -> Findings:
    """Return the plan, split or not as is likelier. The cut is named only where the spine does not imply it."""
    neighbours = neighbours_of(number, counts)
    lent = lent_odds(neighbours)
    odds = counts[number].odds + lent
    log.info("scan %d: the log odds of two pages are %.1f, and %.1f from its neighbours", number, odds - lent, lent)
    two, doubts = odds > 0, []
    if abs(odds) < SURE_ODDS:
        doubts.append(MAYBE_ONE if two else MAYBE_TWO)
    at_an_end = number in (min(counts), max(counts))  # where a lone page is to be expected
    if abs(lent) > SURE_ODDS and lent * odds < 0 and not at_an_end:
        doubts.append(UNLIKE_NEIGHBOURS)
    attention = merged(*plan.attention, *(Attention(reason, ((0, 0, *size),)) for reason in doubts))
    cut = voted_cut(counts[number], neighbours) if two else ()
    return replace(plan, cut=None if two == is_between_pages(plan.spine) else cut, attention=attention)
