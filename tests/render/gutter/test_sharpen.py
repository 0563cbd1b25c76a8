from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import torch
from PIL import Image
from scipy import ndimage

from physdewarp import Findings, Options, restore
from physdewarp.networks import precision, unet, weights
from physdewarp.networks.int8 import in_int8
from physdewarp.networks.restorers import SharpenNet
from physdewarp.render.gutter.deconvolve import is_blank, without_overshoot
from physdewarp.render.gutter.sharpen import Hints, ink_colour, real_detail, sharpen
from tests.scenes import TRUTH, page, scan

ONE = torch.ones(1, 1, 1, 1)


def sharpened(grey, across, along, dpi=100):
    lit = torch.tensor(grey, dtype=torch.float32)[None, None]
    hints = Hints(ONE, ONE, across * ONE, along * ONE, ONE, ONE, ONE)
    boxes = sharpen(lit, hints, 0.5, 0.178 * dpi, 1.0, weights.choose(SharpenNet), ())
    return lit[0, 0].numpy(), boxes


def print_(dpi=100):
    return page(dpi=dpi)[dpi : 3 * dpi, : 2 * dpi, 1] / 236


def smeared(grey, kernel):
    light = ndimage.convolve1d(grey**2.2, np.divide(kernel, sum(kernel)), 1)
    noise = np.random.default_rng(0).normal(0, 0.003, grey.shape)
    return ndimage.gaussian_filter(light, (0.5, 0)) ** (1 / 2.2) + noise


@pytest.mark.parametrize("kernel, sigma", [([1] * 7, 2), ([1, 4, 6, 4, 1], 1)])
@pytest.mark.parametrize("hint", [1, 1.4])
def test_blur_of_any_form_is_undone_even_with_a_wrong_hint(kernel, sigma, hint):
    sharp = print_()
    blurred = smeared(sharp, kernel)
    assert np.std(sharpened(blurred, hint * sigma, 0.5)[0] - sharp) < 0.72 * np.std(blurred - sharp)


def test_three_copies_half_a_letter_apart_are_made_no_worse_and_are_marked():
    sharp = print_()
    blurred = smeared(sharp, [1, 0, 0, 1, 0, 0, 1])
    result, doubtful = sharpened(blurred, 2.4, 0.5)
    assert np.std(result - sharp) < np.std(blurred - sharp) and len(doubtful)


@pytest.mark.parametrize("dpi", [100, 300])
def test_sharp_print_stays_as_it_is_when_the_fit_imagines_a_blur(dpi):
    sharp = print_(dpi)
    result, doubtful = sharpened(sharp, dpi / 100, dpi / 100, dpi)
    assert abs(result - sharp).mean() < 0.012 and not len(doubtful)


def test_print_that_is_gone_stays_soft_and_is_marked():
    sharp = print_()
    gone = np.hstack([ndimage.gaussian_filter(sharp**2.2, 4)[:, :80] ** (1 / 2.2), sharp[:, 80:]])
    sigma = torch.where(torch.arange(sharp.shape[1]) < 80, 4.0, 0.0)
    result, doubtful = sharpened(gone, sigma, sigma)
    assert abs(np.diff(result[:, 30:70])).mean() < 0.3 * abs(np.diff(sharp[:, 30:70])).mean()
    assert len(doubtful) and doubtful[:, 0].min() < 0.2 and doubtful[:, 2].max() < 0.55


@pytest.mark.parametrize("turn", [0, 90])
def test_doubtful_boxes_lie_on_the_scan_s_blurred_print(turn):
    bent = Image.fromarray(scan(parameters=replace(TRUTH, blur=0.12, length_px=90))[1]).rotate(turn, expand=True)
    boxes = np.array(restore(bent).findings.doubtful)
    from_spine = bent.height - boxes[:, 1] if turn else boxes[:, 2]
    assert 30 < from_spine.max() < 280 and boxes.min() >= 0
    assert abs(boxes[:, 2:] - boxes[:, :2])[:, int(not turn)].sum() > max(bent.size) / 3
    assert restore(bent, Options(deblur="linear")).findings.doubtful == ()


def test_linear_needs_no_restorer(monkeypatch):
    monkeypatch.delattr(unet.UNet, "forward")
    bent = Image.fromarray(scan()[1])
    for image in (bent, bent.convert("L").point(lambda level: (level - 70) * 1.8).convert("1")):
        assert restore(image, Options(deblur="linear")).findings.status == "restored"


def test_tiles_leave_no_seam(monkeypatch):
    inputs = SharpenNet.inputs(
        torch.tensor(page()[None, None, :, :96, 1] / 236).float(), *[ONE.expand(1, 1, 1, 96)] * 4, 0.5
    )
    whole = unet.in_tiles(weights.choose(SharpenNet), inputs, ())[0]
    monkeypatch.setattr(unet, "TILE", 320)
    assert (unet.in_tiles(weights.choose(SharpenNet), inputs, ())[0] - whole).abs().max() < 0.02


def test_bfloat16_changes_the_print_by_less_than_a_scanner_s_noise(monkeypatch):
    blurred, results = smeared(print_()[:64], [1, 4, 6, 4, 1]), []
    for native in (False, precision.has_bfloat16("cpu")):
        monkeypatch.setattr(precision, "has_bfloat16", lambda device, native=native: native)
        results.append(sharpened(blurred, 1, 0.5)[0])
    assert abs(results[0] - results[1]).mean() < 1 / 255


@pytest.mark.skipif(not torch.backends.cpu.get_cpu_capability().startswith("AVX"), reason="needs an x86 processor")
def test_int8_changes_the_print_by_less_than_a_scanner_s_noise():
    exact = weights.load(Path(__file__).parents[3] / "checkpoints/sharpen.safetensors")
    blurred = torch.tensor(smeared(print_()[:64], [1, 4, 6, 4, 1]), dtype=torch.float32)[None, None]
    inputs = SharpenNet.inputs(blurred, *[torch.ones_like(blurred)] * 4, 0.5)
    assert 0 < (in_int8(exact)(inputs)[0] - exact(inputs)[0]).abs().mean() < 1 / 255


def test_a_change_takes_the_colour_of_its_ink():
    red, green, _ = ink_colour(torch.tensor([0.95, 0.3, 0.3]).view(1, 3, 1, 1)).flatten()
    assert red < 0.2 and green > 1


def test_fine_detail_is_kept_at_edges_and_calmed_on_brightened_paper():
    grey = torch.ones(1, 1, 20, 40)
    grey[..., 30:] = 0.2
    keep = real_detail(grey, 4 * ONE)[0, 0, 10]
    assert keep[5] == 0.25 and keep[30] == 1


def test_ringing_above_the_paper_is_cut_and_noise_is_not_print():
    paper = torch.ones(1, 1, 40, 40)
    assert without_overshoot(1.3 * paper, paper).max() == 1
    assert is_blank(paper + 0.004 * torch.randn_like(paper), ONE, 0.004).mean() > 0.95
    assert is_blank(torch.tensor(print_()).float()[None, None, :40, 50:90], ONE, 0.004).mean() < 0.05


def test_blurred_ink_is_not_clipped_away_where_the_paper_is_overexposed():
    side = replace(TRUTH, blur=0.04, exposure=1.6, lamp_distance=0.25, disc=1)
    findings = Findings(spine="left", spine_position=0.0, sides=(side,), applied=(("light", "shape", "blur"),))
    flat, bent = scan(parameters=side)
    result = restore(bent, findings=findings).image
    assert (result[100:900, 35:70] < 170).mean() > 0.7 * (flat[100:900, 35:70] < 140).mean()


def test_a_gain_that_jumps_spoils_no_small_print():
    lit = torch.tensor(page(dpi=75)[None, None, :, :96, 1] / 236).float()
    gain = torch.where(torch.arange(96) < 20, 60.0, 1.0).expand_as(lit)
    sharpen(lit, Hints(ONE, gain, ONE, ONE, ONE, ONE, ONE), 0.5, 14, 1.0, weights.choose(SharpenNet), ())
    assert lit.isfinite().all() and lit[..., 40:].median() > 0.9
