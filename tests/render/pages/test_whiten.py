import numpy as np
from scipy import ndimage

from physdewarp import Options, restore
from tests.scenes import page


def test_paper_turns_white_and_all_that_is_on_it_stays():
    front = page().astype(float)
    front[600:] = front[0, 0]
    behind = ndimage.gaussian_filter(page(seed=1)[:, ::-1] / front[0, 0], (1.3, 1.3, 0))
    front *= (0.8 + 0.2 * behind) * np.linspace(0.9, 1, len(front))[:, None, None] * [0.97, 0.93, 0.85]
    front[620:800, 80:330] = page("bleed")[100:280, 100:350]
    front[200:222, 100:400] *= [1, 0.95, 0.35]
    front[700:703, 400:600], front[760:762, 400:600] = (190, 30, 30), front[760, 500] * 0.7
    before = front.astype(np.uint8)
    after = restore(before, Options(whiten=True)).image
    assert (after[830:] < 250).mean() < 0.002 and before[830:].std() > 10
    np.testing.assert_allclose(after[626:794, 86:324], before[626:794, 86:324], atol=2)
    assert np.median(after[206:216, 120:380, 2]) < 110 < 190 < np.median(after[206:216, 120:380, 0])
    assert after[701, 420:580, 0].min() >= 190 and after[701, 420:580, 1:].max() < 60
    assert after[760:762, 420:580].mean() < 205
    assert (after[300:560].mean(2) < 128).sum() > 0.8 * (page()[300:560].mean(2) < 118).sum()
