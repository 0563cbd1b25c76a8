import numpy as np
import pytest
from scipy import ndimage

from physdewarp.analyse.ruling import is_ruled
from physdewarp.scan import Scan, Side
from tests.scenes import page, ruled


def seen_as_ruled(pixels, noise=2):
    noisy = (pixels + np.random.default_rng(0).normal(0, noise, pixels.shape)).clip(0, 255).astype(np.uint8)
    return is_ruled(Scan(noisy), Side(0, 0, 1, len(pixels)))


@pytest.mark.parametrize("squared", [False, True])
@pytest.mark.parametrize("degrees", [0, 2])
def test_pale_ruling_is_seen_between_the_writing(squared, degrees):
    assert seen_as_ruled(ndimage.rotate(ruled(page(), squared), degrees, reshape=False, order=1, mode="nearest"))


@pytest.mark.parametrize("noise", [0, 2, 8])
def test_print_that_shows_through_is_no_ruling(noise):
    behind = ndimage.gaussian_filter(page()[:, ::-1] / 240, (1.5, 1.5, 0))
    assert not seen_as_ruled(230 * (0.85 + 0.15 * behind), noise) and not seen_as_ruled(page(), noise)


def test_a_table_s_black_rules_need_no_care():
    assert not seen_as_ruled(ruled(page(), ink=(0.2, 0.2, 0.2)))
