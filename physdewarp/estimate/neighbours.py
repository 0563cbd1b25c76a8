"""The scans of a book vote on their number of pages. Dictionaries are keyed by the scans' numbers."""

import math
import statistics
from collections.abc import Mapping

import numpy as np

from physdewarp.estimate.cut import MOST_ODDS, SURE_ODDS, Count

REACH = 6  # scans before and after
SAME_SHAPE = 0.08  # in log width over height
FEWEST_WITNESSES = 2


def neighbours_of(number: int, counts: Mapping[int, Count]) -> list[int]:
    """The nearby scans of the same shape. A cover, a fold-out or a part of another size has few or none."""
    near = (other for other in range(number - REACH, number + REACH + 1) if other != number and other in counts)
    return [other for other in near if abs(math.log(counts[other].shape / counts[number].shape)) < SAME_SHAPE]


def lent_odds(number: int, counts: Mapping[int, Count]) -> float:
    """What the neighbours say of two pages. A lone one says half as much, and those that disagree cancel."""
    odds = [min(max(counts[other].odds, -MOST_ODDS), MOST_ODDS) for other in neighbours_of(number, counts)]
    return sum(odds) / max(len(odds), FEWEST_WITNESSES)


def voted_count(number: int, counts: Mapping[int, Count]) -> Count:
    """With its neighbours' odds added, and with their cut if nothing on the scan shows its own."""
    own = counts[number]._replace(odds=counts[number].odds + lent_odds(number, counts))
    guides = [one for other in neighbours_of(number, counts) if (one := counts[other]).placed and one.odds > 0]
    if own.placed or not guides:
        return own
    stacked = statistics.mode(one.stacked for one in guides)
    position, skew = np.median([(one.position, one.skew) for one in guides if one.stacked == stacked], 0).tolist()
    return own._replace(stacked=stacked, position=position, skew=skew)


def is_unlike_neighbours(number: int, counts: Mapping[int, Count]) -> bool:
    """Whether its own count stands against theirs. At either end of a book that is to be expected."""
    lent = lent_odds(number, counts)
    inside = min(counts) < number < max(counts)
    return inside and abs(lent) > SURE_ODDS and lent * (counts[number].odds + lent) < 0
