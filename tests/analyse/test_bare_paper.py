import numpy as np
import torch

from physdewarp import Options, restore, simulate
from physdewarp.analyse.paper import BANDS, BINS, sort_out
from tests.scenes import PAPER, SMALL, page

CREAM = torch.tensor([-0.08, -0.14, -0.3])[:, None, None]
SOME = slice(4, 12)  # bands


def gutter():
    """Log levels of cream paper under a shadow, and the chance of a picture."""
    shadow = -0.5 * torch.exp(-((torch.arange(BINS) / 14) ** 2))
    return (CREAM + shadow).repeat(1, BANDS, 1), torch.zeros(BANDS, BINS)


def trusted(level, chance):
    return sort_out(level, 1 - chance, chance)[1] > 0.5


def test_the_margin_between_a_plate_and_the_spine_is_paper():
    level, chance = gutter()
    level[:, SOME, 20:] -= 0.4
    chance[SOME, 20:] = 1
    assert trusted(level, chance)[SOME, :18].all() and not trusted(level, chance)[SOME, 20:].any()


def test_a_pale_picture_goes_on_past_a_crease():
    level, chance = gutter()
    level[:, SOME] -= 0.3 + 0.05 * torch.sin(torch.arange(BINS) / 3)
    level[..., :14] -= 0.15
    chance[SOME, 25:] = 1
    paper = trusted(level, chance)
    assert not paper[SOME].any() and paper[SOME.stop :].all()


def test_a_soft_blot_far_out_does_not_spoil_the_paper_at_the_spine():
    level, chance = gutter()
    level[:, SOME, 44:] -= torch.linspace(0, 0.3, BINS - 44)
    chance[SOME, 48:] = 1
    assert trusted(level, chance)[SOME, :30].all()


def test_a_white_label_beside_cream_paper_is_not_paper():
    level, chance = gutter()
    level[:, -4:] = -0.08
    paper = trusted(level, chance)
    assert not paper[-4:, :45].any() and paper[:-4].all()


def test_a_tint_along_the_whole_spine_is_not_bleached_to_the_white_of_the_margin():
    flat = np.pad((page()[:, :300] * (225 / PAPER)).astype(np.uint8), ((0, 0), (0, 100), (0, 0)), constant_values=245)
    result = restore(simulate(flat, SMALL, noise=1), Options(spine="left")).image
    assert abs(np.median(result[:40, 20:280], axis=(0, 2)) - 225).max() < 4
