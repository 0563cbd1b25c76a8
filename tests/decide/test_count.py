import pytest

from physdewarp import Findings
from physdewarp.analyse.count import Count, odds_given_a_spine
from physdewarp.attention import MAYBE_ONE, MAYBE_TWO, UNLIKE_NEIGHBOURS
from physdewarp.decide.count import with_count


def count(odds, shape=1.4, position=0.5, placed=True):
    return Count(odds, shape, (1400, 1000), False, position, 0.0, placed)


def decided(number, counts):
    plan = with_count(Findings(), number, counts, (1400, 1000))
    return bool(plan.cut), [one.reason for one in plan.attention]


def test_a_doubtful_scan_takes_its_neighbours_count_and_cut():
    counts = dict.fromkeys(range(1, 8), count(7, position=0.45)) | {4: count(-1, position=0.7, placed=False)}
    plan = with_count(Findings(), 4, counts, (1400, 1000))
    assert plan.cut == ((630, 0), (630, 1000)) and not plan.attention


@pytest.mark.parametrize("odds, reasons", [(-0.2, [MAYBE_ONE]), (-2, [MAYBE_ONE]), (0.5, [])])
def test_a_spine_that_the_network_doubts_is_cut_and_named(odds, reasons):
    assert decided(1, {1: count(odds_given_a_spine(odds))}) == (True, reasons)


def test_clear_evidence_and_another_shape_stand_against_the_book():
    counts = dict.fromkeys(range(1, 8), count(9)) | {1: count(-9), 3: count(-3, shape=0.7), 5: count(-9)}
    found = [decided(number, counts) for number in (1, 2, 3, 5)]
    assert found == [(False, []), (True, []), (False, []), (False, [UNLIKE_NEIGHBOURS])]


@pytest.mark.parametrize("odds, reasons", [(-6, []), (-1, [MAYBE_TWO]), (1, [MAYBE_ONE]), (6, [])])
def test_a_close_count_asks_for_attention(odds, reasons):
    assert decided(1, {1: count(odds)}) == (odds > 0, reasons)
