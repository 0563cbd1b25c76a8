from dataclasses import replace

import numpy as np
import pytest
import torch
from PIL import Image
from PIL.TiffImagePlugin import IFDRational
from scipy import ndimage

from physdewarp import Options, Parameters, PhysdewarpError, restore, simulate
from physdewarp.analyse.lines import text_angle
from physdewarp.priors import Reading
from tests.scenes import PAPER, SMALL, TRUTH, difference, page, scan, small


@pytest.mark.parametrize("spine, position", [("left", 0), ("right", 1), ("middle", 0.5)])
def test_a_blind_run_finds_the_physics_and_undoes_it(spine, position):
    flat, bent = scan(spine)
    result = restore(bent)
    assert (result.findings.status, result.findings.spine) == ("restored", spine)
    assert result.findings.spine_position == pytest.approx(position, abs=0.01)
    for side in result.findings.sides:
        assert side.theta0 == pytest.approx(TRUTH.theta0, abs=0.2)
        assert side.blur * side.length_px == pytest.approx(TRUTH.blur * TRUTH.length_px, rel=0.3)
    assert result.image.shape[1] == pytest.approx(flat.shape[1], abs=5 * len(result.findings.sides))
    assert difference(flat, result.image).mean() < 0.45 * difference(flat, bent).mean()


def test_the_flat_part_is_not_touched():
    bent = scan(parameters=replace(TRUTH, contact=0.4))[1]
    np.testing.assert_array_equal(restore(bent).image[:, -250:], bent[:, -250:])


def test_the_search_is_deterministic_and_its_findings_replay():
    first = restore(small())
    assert restore(small()).findings == first.findings
    assert restore(small(), findings=first.findings).image.tobytes() == first.image.tobytes()


@pytest.mark.parametrize("turn, spine", [(90, "bottom"), (270, "top")])
def test_a_sideways_page(turn, spine):
    bent = Image.fromarray(scan()[1]).rotate(turn, expand=True)
    result = restore(bent)
    assert result.findings.spine == spine
    assert result.image.width == bent.width and result.image.height > bent.height + 8


def test_a_skewed_off_centre_spread_on_a_black_lid():
    bent = np.pad(scan("middle")[1], ((90, 90), (60, 260), (0, 0)), constant_values=12)
    result = restore(
        Image.fromarray(bent).rotate(6, Image.Resampling.BICUBIC, fillcolor=(12, 12, 12)),
        Options(split="ltr", deskew=True),
    )
    assert result.findings.skew == pytest.approx(6, abs=0.3)
    assert result.findings.spine_position == pytest.approx((bent.shape[1] / 2 - 100) / bent.shape[1], abs=0.005)
    assert np.asarray(result.image)[:25].max() < 20
    assert [abs(text_angle(one.convert("L"))) < 0.2 for one in result.pages] == [True, True]


def decoy(kind):
    flat = page("blank" if kind == "blank" else "plate" if kind == "plate" else "text")
    if kind == "rule":
        flat[60:-60, 352:356] = 20
    if kind == "border":
        flat = np.pad(flat, ((0, 0), (40, 0), (0, 0)), constant_values=10)
    if kind == "browned":
        flat = (flat * 0.85 * (1 - 0.1 * np.exp(-np.arange(flat.shape[1]) / 14))[:, None]).astype(np.uint8)
    if kind == "photo":
        flat[200:700, :200] = 15 + page("bleed")[:500, :200] // 4
    return flat


@pytest.mark.parametrize("kind", ["text", "blank", "plate", "rule", "border", "photo", "browned"])
def test_a_flat_page_comes_back_pixel_for_pixel(kind):
    flat = decoy(kind)
    result = restore(flat)
    assert (result.findings.status, result.findings.spine) == ("unchanged", "none")
    np.testing.assert_array_equal(result.image, flat)


def test_a_lens_s_bent_lines_come_out_straight():
    flat = page()
    flat[50:53] = 15
    result = restore(simulate(flat, replace(TRUTH, blur=0.005, perspective=0.045), noise=1)).image
    assert np.ptp(result[25:67, 25:400, 1].argmin(0)) <= 4


@pytest.mark.parametrize("terms", [{}, {"shade_growth": 0.8, "tint_blue": 0.2}])
def test_a_panel_keeps_its_tone_into_the_gutter(terms):
    flat = page()
    flat[350:600] = (150, 170, 200)
    result = restore(simulate(flat, replace(TRUTH, **terms), noise=1)).image
    np.testing.assert_allclose(result[400:550, 25:90].mean((0, 1)), (150, 170, 200), atol=5)
    np.testing.assert_allclose(result[10:50, 25:90].mean((0, 1)), PAPER, atol=3)


def test_no_outline_surrounds_sharpened_print():
    truth = replace(TRUTH, length_px=140)
    result = restore(scan(parameters=truth, dpi=300)[1], Options(fixed=truth.as_dict())).image
    assert result[200:1800, 20:60, 1].std(0).max() < 1.5


def test_blur_that_runs_across_the_spine_is_told_from_round_blur():
    streaked = restore(scan(parameters=replace(TRUTH, blur=0.035, astigmatism=0.85))[1]).findings.sides[0]
    assert streaked.astigmatism == pytest.approx(0.85, abs=0.15)
    assert restore(scan()[1]).findings.sides[0].astigmatism == 0


def test_a_white_lid_is_not_taken_for_unshaded_paper():
    bent = np.pad(scan()[1], ((30, 30), (0, 30), (0, 0)), constant_values=252)
    np.testing.assert_allclose(restore(bent).image[45:85, 25:90].mean((0, 1)), PAPER, atol=3)


def test_a_blank_page_gets_only_its_light_and_says_so():
    bent = scan(content="blank")[1]
    result, text = restore(bent), restore(scan()[1])
    assert result.findings.applied == (("light",),) and "width was left" in result.findings.notes[0]
    assert result.findings.confidence < text.findings.confidence
    assert result.image.shape == bent.shape and abs(result.image[:, 6:].mean(0) - PAPER).max() < 3


@pytest.mark.parametrize("deblur", ["learned", "linear"])
def test_deblurring_sharpens_without_boosting_noise(deblur):
    flat, bent = scan()
    sharp, soft = (restore(bent, Options(deblur=one, fixed=TRUTH.as_dict())).image for one in (deblur, "none"))
    assert sharp[80:900, 35:70].std() > 1.3 * soft[80:900, 35:70].std()
    assert sharp[5:50, 10:60, 1].std() < 1.5 * bent[5:50, -60:, 1].std()


@pytest.mark.parametrize("dither", [True, False])
def test_a_one_bit_shadow_is_cleared_and_the_print_kept(dither):
    flat, bent = scan("middle", replace(TRUTH, blur=0, length_px=45, lamp_distance=0.3), dpi=220)
    grey = Image.fromarray(bent).convert("L").point(lambda level: (level - 70) * 1.8)
    before = grey.convert("1", dither=Image.Dither.FLOYDSTEINBERG if dither else Image.Dither.NONE)
    result = restore(before).image
    ink, middle = ~np.asarray(result), result.width // 2
    assert result.mode == "1" and (~np.asarray(before))[:, before.width // 2 - 15 :][:, :30].mean() > 0.4
    assert ink[20:-20, middle - 30 : middle + 30].mean() < 0.01
    strokes = ndimage.binary_opening(flat[..., 1] < 100, np.ones((2, 1)))
    assert ink[:, middle + 55 : middle + 130].mean() > 0.8 * strokes[:, flat.shape[1] // 2 :][:, 55:130].mean()


def test_a_one_bit_picture_in_the_gutter_keeps_its_halftone():
    picture = page("bleed", 220, seed=3)
    picture[600:700] = np.linspace(250, 170, picture.shape[1])[:, None]  # a sky that fades to white
    bent = simulate(np.hstack([picture, page(dpi=220)]), replace(TRUTH, blur=0, length_px=12), spine="middle")
    before = Image.fromarray(bent).convert("L").point(lambda level: level * 1.1).convert("1")
    result = restore(before, Options(spine="middle")).image
    sky = (slice(610, 690), slice(before.width // 2 - 150, before.width // 2 - 30))
    assert np.asarray(result)[sky].mean() == pytest.approx(np.asarray(before)[sky].mean(), abs=0.05)


def test_fixed_parameters_are_kept_and_the_rest_searched():
    side = restore(scan()[1], Options(fixed={"theta0": 1.0}, model="paper")).findings.sides[0]
    assert side.theta0 == 1.0 and side.length_px == pytest.approx(70, rel=0.1)
    assert (side.contact, side.perspective, side.tint_red) == (0, 0, 0)


@pytest.mark.parametrize("prior", ["whitespace", "statistics"])
def test_the_paper_s_priors_lift_the_shadow(prior):
    np.testing.assert_allclose(restore(scan()[1], Options(prior=prior)).image[10:50, 20:60].mean((0, 1)), PAPER, atol=3)


def test_a_prior_of_your_own_steers_the_search():
    class Untrusting:
        def judge(self, candidate):
            cells = torch.zeros(candidate.image.shape[-2] // 8, candidate.image.shape[-1] // 8)
            return {"stretch": Reading(cells, cells)}

    assert restore(scan()[1], prior=Untrusting()).findings.applied == (("light",),)


def test_results_have_the_form_of_their_input():
    array = np.array(small())
    expected = restore(array).image
    tensor = restore(torch.from_numpy(array).permute(2, 0, 1).double() / 255).image
    assert tensor.dtype == torch.float64
    np.testing.assert_allclose(tensor.permute(1, 2, 0) * 255, expected, atol=2)  # 8 bits are rounded twice
    np.testing.assert_array_equal(restore(small()).image, expected)
    assert restore(array[..., 0]).image.ndim == 2
    assert simulate(small().convert("L"), SMALL, spine="top").mode == "L"


@pytest.mark.parametrize("shape", [(1, 1), (5, 300), (64, 64), (70, 900), (900, 70)])
@pytest.mark.parametrize("spine", ["auto", "left", "middle"])
def test_odd_images_are_safe(shape, spine):
    for image in (np.zeros(shape, np.uint8), np.random.default_rng(0).integers(0, 255, shape, np.uint8)):
        result = restore(image, Options(spine=spine)).image
        assert len(result) == shape[0] and shape[1] <= result.shape[1] <= 1.25 * shape[1]
        assert abs(result.mean() - image.mean()) < 5
        assert spine != "auto" or np.array_equal(result, image)


@pytest.mark.parametrize(
    "call",
    [
        lambda: Parameters(theta0=2),
        lambda: Parameters(blur=float("nan")),
        lambda: Options(spine="sideways"),
        lambda: Options(fixed={"theta": 1}),
        lambda: restore("scan.png"),
        lambda: restore(np.full((80, 80), 200.0)),
        lambda: restore(np.zeros((3, 80, 80), np.uint8)),
    ],
)
def test_impossible_requests_are_refused(call):
    with pytest.raises(PhysdewarpError):
        call()


def test_a_resolution_given_as_exif_fractions():
    image = Image.fromarray(page(dpi=60))
    image.info["dpi"] = (IFDRational(300), IFDRational(300))
    assert restore(image).image.tobytes() == image.tobytes()
