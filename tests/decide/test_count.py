import pytest

from physdewarp import Findings
from physdewarp.analyse.count import Count
from physdewarp.attention import MAYBE_ONE, MAYBE_TWO, UNLIKE_NEIGHBOURS
from physdewarp.decide.count import with_count


def count(odds, shape=1.4):
    return Count(odds, shape, ((700, 0), (700, 1000)))


def decided(number, counts):
    plan = with_count(Findings(), number, counts, (1400, 1000))
    return bool(plan.cut), [one.reason for one in plan.attention]


def test_a_doubtful_scan_takes_its_neighbours_count():
    assert decided(4, dict.fromkeys(range(1, 8), count(7)) | {4: count(-1)}) == (True, [])


def test_clear_evidence_and_another_shape_stand_against_the_book():
    counts = dict.fromkeys(range(1, 8), count(9)) | {1: count(-9), 3: count(-3, shape=0.7), 5: count(-9)}
    found = [decided(number, counts) for number in (1, 2, 3, 5)]
    assert found == [(False, []), (True, []), (False, []), (False, [UNLIKE_NEIGHBOURS])]


@pytest.mark.parametrize("odds, reasons", [(-6, []), (-1, [MAYBE_TWO]), (1, [MAYBE_ONE]), (6, [])])
def test_a_close_count_asks_for_attention(odds, reasons):
    assert decided(1, {1: count(odds)}) == (odds > 0, reasons)
