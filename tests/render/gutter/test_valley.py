import pytest
import torch

from physdewarp.analyse.sight import PAPER, PICTURE
from physdewarp.physics.squeeze import centres
from physdewarp.render.gutter.valley import lift_valley
from tests.scenes import middle_gutter

ROWS, COLUMNS = 900, 300
FROM_FOLD = (centres(COLUMNS, torch.zeros(1)) - COLUMNS / 2).abs()


def picture():
    """Stripes of several tones, one of them black, with grain and some shapes."""
    tones = torch.tensor([0.85, 0.3, 0.6, 0.0, 0.45, 0.75]).repeat_interleave(ROWS // 6)[:, None].repeat(1, COLUMNS)
    tones[40:90, 135:160], tones[330:360, 100:146] = 0.5, 0.9
    return tones + 0.01 * (tones > 0) * torch.randn(tones.shape, generator=torch.Generator().manual_seed(0))


def lifted(tones, region=PICTURE, strength=1.0):
    image = tones[None, None].clone()
    lift_valley(middle_gutter(ROWS, COLUMNS, region), image, False, strength)
    return image[0, 0]


def shaded(tones, black_point):
    return ((tones + black_point) * (1 - 0.35 * torch.exp(-FROM_FOLD / 10)) - black_point).clamp(min=0)


@pytest.mark.parametrize("black_point", [0, 0.5])
def test_dark_and_light_tones_both_come_back(black_point):
    scan = shaded(picture(), black_point)
    before, after = ((one - picture())[:, FROM_FOLD < 20].abs().mean() for one in (scan, lifted(scan)))
    assert before > 0.06 and after < 0.012


def test_black_stays_black():
    assert lifted(shaded(picture(), 0.5))[460:590].max() < 0.01


@pytest.mark.parametrize("slope", [0, 0.001])
def test_a_picture_with_no_valley_is_left(slope):
    tones = picture() + slope * torch.arange(COLUMNS)
    assert torch.equal(lifted(tones), tones)


def test_paper_is_left_to_the_margin_s_own_rules():
    scan = shaded(picture(), 0)
    assert torch.equal(lifted(scan, PAPER), scan)


def test_a_person_who_turns_the_light_down_keeps_the_shadow():
    scan = shaded(picture(), 0)
    assert torch.equal(lifted(scan, strength=0), scan)
