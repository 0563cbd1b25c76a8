import numpy as np
import pytest

from physdewarp.analyse.search.side import Estimate
from physdewarp.analyse.search.unknowns import MEAN, SPREAD, Belief
from physdewarp.decide.pool import pool


def estimate(theta0, spread):
    mean, spreads = MEAN.copy(), SPREAD / 5
    mean[0], spreads[0] = theta0, spread
    return Estimate(Belief(mean, np.diag(spreads**2), 1000, {}), spread < 0.2, False, True)


def test_weak_pages_follow_the_drift_and_a_sure_outlier_keeps_its_fit():
    pages = {number: estimate(0.5 + 0.02 * number, 0.03) for number in range(30)}
    pages |= {25: estimate(0.6, 0.3), 10: estimate(1.3, 0.03)}
    pooled = pool(pages)
    assert pooled[25].estimate.belief.value("theta0") == pytest.approx(1.0, abs=0.03)
    assert pooled[11].estimate.belief.value("theta0") == pytest.approx(0.72, abs=0.01)
    assert not pooled[10].agrees and pooled[10].estimate is pages[10]


def test_a_book_without_evidence_pools_nothing():
    assert pool({number: estimate(0.8, 0.3) for number in range(5)}) == {}
