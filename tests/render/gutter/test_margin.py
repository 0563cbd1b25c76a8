from dataclasses import replace

import numpy as np
import pytest
import torch
from PIL import Image, ImageDraw
from scipy import ndimage

from physdewarp import Options, restore, simulate
from physdewarp.analyse import sight
from physdewarp.analyse.paper import BANDS, BINS, Paper
from physdewarp.render.gutter.margin import _tints, clean_fold
from tests.scenes import FILES, PAPER, TRUTH, middle_gutter, page, pixels, ruled

BENT = replace(TRUTH, blur=0.003, length_px=45)


def spread(draw=lambda canvas, middle: None):
    """Two pages with wide inner margins, and a dark, yellow, uneven crease with a knot of thread in it."""
    blank = np.tile(PAPER.astype(np.uint8), (len(page()), 110, 1))
    flat = Image.fromarray(np.hstack([page(), blank, page(seed=1)]))
    draw(ImageDraw.Draw(flat), flat.width // 2)
    bent = simulate(np.array(flat), BENT, spine="middle", noise=1.5)
    middle, uneven = bent.shape[1] // 2, np.random.default_rng(0).uniform(0.4, 0.9, len(bent) // 8 + 1).repeat(8)
    bent[:, middle - 2 : middle + 2] = bent[:, middle - 2 : middle + 2] * uneven[: len(bent), None, None] * (1, 1, 0.6)
    bent[700:712, middle - 4 : middle + 4] = 30
    return bent


def margin(bent, **options):
    result = restore(bent, Options(**options)).image
    return result[:, result.shape[1] // 2 - 75 :][:, :150].astype(int)


@pytest.mark.parametrize("deblur", ["learned", "linear", "none"])
def test_the_fold_becomes_the_page_s_own_paper(deblur):
    assert (abs(margin(spread(), deblur=deblur) - PAPER) > 12).mean() < 0.001


def test_what_is_written_beside_the_fold_stays():
    def notes(canvas, middle):
        canvas.text((middle + 14, 200), "85", (20, 20, 20), font_size=15)
        canvas.text((middle - 45, 400), "nb", (170, 168, 160), font_size=24)
        canvas.line([(middle + 36, 550), (middle + 36, 950)], (60, 60, 60), 2)
        canvas.line([(middle - 300, 40), (middle + 300, 40)], (20, 20, 20), 3)

    darker = PAPER[1] - margin(spread(notes))[..., 1]
    assert (darker[200:220, 80:115] > 60).sum() > 30 and (darker[400:430, 20:65] > 25).sum() > 50
    assert darker[570:930, 95:125].max(1).min() > 60 and darker[30:50].max(0).min() > 60


@pytest.mark.parametrize("paper", [PAPER, (255, 255, 255)], ids=["cream", "clipped"])
def test_pale_ruling_runs_up_to_the_crease(paper):
    flat = ruled(np.tile(np.uint8(paper), (1000, 1500, 1)))
    # The light is overstated, as a fit to clipped paper may well have it.
    told = {"theta0": 1.0, "length_px": 45, "lamp_distance": 0.5, "exposure": 1.4}
    red = margin(simulate(flat, BENT, spine="middle", noise=1), fixed=told)[..., 0]
    depth = (red[20::40] - np.minimum(red[::40], red[1::40]))[2:-2].mean(0)
    assert np.delete(depth, np.s_[63:87]).min() > 18


def test_a_picture_across_the_fold_is_not_painted_over():
    def sky(canvas, middle):
        canvas.rectangle((middle - 400, 200, middle + 400, 500), (205, 212, 208))

    beside_the_crease = np.delete(margin(spread(sky))[230:470, :, 0].mean(0), np.s_[70:80])
    assert beside_the_crease.max() < 212


def test_white_rings_around_letters_are_not_taken_for_the_paper():
    bent = spread() * 0.85
    ringed = (bent + 2.5 * (bent - ndimage.gaussian_filter(bent, (1, 1, 0)))).clip(0, 255).astype(np.uint8)
    np.testing.assert_allclose(np.median(margin(ringed), (0, 1)), PAPER * 0.85, atol=6)


def test_rows_in_which_neither_page_shows_paper_are_not_painted():
    gutter, image = middle_gutter(880, 300, sight.PAPER), torch.full((1, 1, 880, 300), 0.9)
    image[..., 147:153] = 0.5
    trust, even = torch.ones(BANDS, BINS), torch.ones(1, 1, gutter.y.shape[1], 300)
    trust[10:20] = 0
    clean_fold(gutter, image, 0.9 * even, even, 20, [Paper(0 * trust[None], trust, 400, 0)] * 2)
    assert image[..., 200:400, 150].max() == 0.5 and image[..., 480:, 150].min() > 0.89


def test_a_tint_that_crosses_the_fold_keeps_its_colour():
    scan = pixels(FILES / "flat-map-stretched/fold.jpg")
    near = np.s_[:, scan.shape[1] // 2 - 90 : scan.shape[1] // 2 + 30]
    before, after = (one[near][..., 2] > 1.12 * one[near][..., 0] for one in (scan, restore(scan).image))
    assert before.mean() > 0.15 and after[before].mean() > 0.9


def test_a_tint_that_fills_half_of_the_fold_is_not_taken_for_its_colour():
    tone = torch.ones(1, 3, 200, 30)
    tone[:, 2, :, :10] = 0.8  # glue, from end to end
    tone[:, 0, :110, 20:] = 0.8  # a lake
    tone[:, :, -50:] = 0.02  # the lid
    found = _tints(tone, torch.ones(1, 1, 200, 30))[0, 0]
    assert found[:105, 23:].all() and not found[115:].any() and not found[:, :17].any()


def test_pale_letters_in_a_deep_shadow_that_is_lit_right_are_not_painted_over():
    gutter, image = middle_gutter(880, 300, sight.PAPER), torch.full((1, 1, 880, 300), 0.9)
    image[..., 400:412, 180:200] = 0.75
    trust, even = torch.ones(BANDS, BINS), torch.ones(1, 1, gutter.y.shape[1], 300)
    clean_fold(gutter, image, 0.9 * even, 7 * even, 20, [Paper(0 * trust[None], trust, 400, 0)] * 2)
    assert image[..., 400:412, 180:200].max() < 0.76
