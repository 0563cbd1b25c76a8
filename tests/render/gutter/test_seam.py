import torch

from physdewarp.analyse.sight import PICTURE
from physdewarp.render.gutter.seam import level_seam
from tests.scenes import middle_gutter

GUTTER = middle_gutter(900, 300, PICTURE)
GAIN = torch.exp(0.8 * (1 - GUTTER.u[:, None].abs() / 120).clamp(min=0) ** 2)
ALONG = torch.linspace(0, 20, 900)[:, None]


def levelled(tones):
    image = tones[None, None].clone()
    level_seam(GUTTER, image, GAIN)
    return image[0, 0]


def test_halves_that_were_lit_differently_meet():
    picture = (0.5 + 0.2 * ALONG.sin()).repeat(1, 300)
    lit = picture * GAIN[0, 0, 0] ** (0.15 * GUTTER.u[0, 0].sign())
    result = levelled(lit)
    assert (lit - picture).abs().max() > 0.08 and (result - picture).abs().max() < 0.012
    assert torch.equal(result[:, :25], lit[:, :25])


def test_two_facing_plates_keep_their_own_tones():
    plates = torch.cat([(0.3 + 0.1 * ALONG.sin()).repeat(1, 150), (0.7 + 0.1 * (1.7 * ALONG).cos()).repeat(1, 150)], 1)
    assert torch.equal(levelled(plates), plates)
