"""Strips of 60 by 220 mm around a spine, at 10 pixels to each."""

import numpy as np
import pytest

from physdewarp.audit.gutter import GutterAudit


def paper():
    return np.full((2200, 600, 1), 255, np.uint8)


def audit(before, after):
    return GutterAudit(before, after, (300, 300), 1.0)


def test_a_gap_in_a_rule_is_put_back_and_the_fold_is_not():
    before, after = paper(), paper()
    before[:, 280:320] = before[500:504, 360:] = after[500:504, 450:] = 0
    own = audit(before, after).own_marks()
    assert own[500:504, 360:450].all() and not own[:, :330].any()


def test_a_pale_stamp_beside_the_fold_is_put_back():
    before = paper()
    before[:, 295:305] = before[800:860, 330:380] = 238
    own = audit(before, paper()).own_marks()
    assert own[800:860, 330:380].all() and not own[:, :315].any()


@pytest.mark.parametrize("side, density", [(30, 0.2), (5, 0.03)])
def test_a_mark_among_a_shadow_s_dots_is_put_back_and_they_are_not(side, density):
    before, mark = paper(), np.s_[1000 : 1000 + side, 380 : 380 + side]
    before[:, 150:450][np.random.default_rng(0).random((2200, 300)) < density] = 0
    before[mark] = 0
    own = audit(before, paper()).own_marks()
    assert own[mark].mean() > 0.95 and own.sum() < 3 * (side + 6) ** 2


@pytest.mark.parametrize("start, named", [(345, True), (380, False)])
def test_a_line_that_runs_into_black_is_named(start, named):
    after = paper()
    for left in range(start, 580, 18):
        after[700:720, left : left + 12] = 0
    before = after.copy()
    before[:, 260:350] = 0
    boxes = audit(before, after).lines_into_black()
    assert len(boxes) == named and all(top < 700 < 720 < bottom for _, top, _, bottom in boxes)
