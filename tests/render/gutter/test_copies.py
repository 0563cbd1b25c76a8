from dataclasses import replace

import numpy as np
import pytest
from PIL import Image, ImageDraw
from scipy import ndimage

from physdewarp import Findings, Options, restore
from tests.scenes import TRUTH, located, page, scan

DEEP = replace(TRUTH, blur=0, length_px=75, lamp_distance=0.45)


def spreads():
    """In grey: with the shadow, and evenly lit."""
    return [scan("middle", one, dpi=200)[1][..., 1] * 1.0 for one in (DEEP, replace(DEEP, lamp_power=0))]


def dithered(shaded, noise=0.0):
    tone = (shaded - 90.0) * 2 + np.random.default_rng(0).normal(0, noise, shaded.shape)
    return Image.fromarray(tone.clip(0, 255).astype(np.uint8)).convert("1")


def copied(noise=0.0):
    """A 1-bit spread whose lines run into the dither, and where its ink truly is."""
    shaded, even = spreads()
    return dithered(shaded, noise), even < 150


def cleared(image, deblur="learned", applied=(("light",),) * 2):
    findings = Findings(spine="middle", spine_position=0.5, sides=(DEEP,) * 2, applied=applied)
    return np.array(restore(image, Options(deblur=deblur), findings=findings).image)


def gutter(pixels, half=90):
    return pixels[:, pixels.shape[1] // 2 - half :][:, : 2 * half]


@pytest.mark.parametrize("noise", [0, 25])
@pytest.mark.parametrize("deblur, kept, stray", [("learned", 0.85, 0.001), ("linear", 0.6, 0.03)])
def test_letters_in_the_dither_are_kept_and_the_dots_go(noise, deblur, kept, stray):
    image, ink = copied(noise)
    black, ink = gutter(~cleared(image, deblur)), gutter(ink)
    assert black[ink].mean() > kept and black[~ndimage.binary_dilation(ink, iterations=2)].mean() < stray


@pytest.mark.parametrize("light", [0.55, 0.65])
def test_a_broad_even_shadow_over_words_is_no_panel(light):
    even = np.full((1900, 700), 235.0)
    even[30:-30, 50:150] = np.vstack([page(dpi=200)[200:1120, 100:200, 1]] * 2)
    image = dithered(even * np.interp(np.arange(700), [0, 30, 150, 230], [0.3, light, light, 1]))
    findings = Findings(spine="left", spine_position=0.0, sides=(DEEP,), applied=(("light",),))
    black = ~np.array(restore(image, findings=findings).image)
    assert (black & ~ndimage.binary_dilation(even < 150, iterations=2))[:, :230].mean() < 0.005


def test_a_photocopy_scanned_in_colour_loses_its_band_and_keeps_its_highlighter():
    image, ink = copied(25)
    grey = ndimage.gaussian_filter(np.asarray(image, float), 0.7)
    colour = (45 + grey[..., None] * (200, 198, 190)).astype(np.uint8)
    marked = (slice(300, 330), slice(image.width // 2 + 50, image.width // 2 + 300))
    colour[marked] = colour[marked] * (1, 0.9, 0.3)
    result = cleared(colour).astype(int)
    assert (abs(gutter(result, 25) - (245, 243, 235)) > 12).mean() < 0.01
    assert np.median(result[marked][..., 0] - result[marked][..., 2]) > 100
    assert gutter(result)[gutter(ink)].mean() < 130


@pytest.mark.parametrize("stored", ["with red ink", "as a JPEG"])
def test_a_pale_dither_is_cleared_from_a_scan_that_is_no_longer_one_bit(stored, tmp_path):
    even = page(dpi=200)[..., 1] * 1.0
    shaded = even / np.median(even) * np.interp(np.arange(even.shape[1]), [0, 200], [170, 255])
    image = Image.fromarray(shaded.clip(0, 255).astype(np.uint8)).convert("1").convert("RGB")
    if stored == "as a JPEG":
        image.save(tmp_path / "a.jpg", quality=90)
        image = np.array(Image.open(tmp_path / "a.jpg"))
    else:
        ImageDraw.Draw(image).rectangle((400, 20, 500, 40), (220, 0, 0))
    findings = Findings(spine="left", spine_position=0.0, sides=(DEEP,), applied=(("light",),))
    black = np.array(restore(image, findings=findings).image)[:, :200, 1] < 128
    ink = even[:, :200] < 120
    assert black[ink].mean() > 0.85 and black[~ndimage.binary_dilation(ink, iterations=3)].mean() < 0.001


def test_a_light_shadow_on_grainy_paper_is_no_photocopy():
    bent = scan("middle", replace(DEEP, lamp_distance=1.5), dpi=200)[1][..., 1:2] * 0.85
    grainy = (bent + np.random.default_rng(0).normal(0, 11, bent.shape)).clip(0, 255).astype(np.uint8)
    placed = Findings(spine="middle", spine_position=0.5)
    assert located(grainy, placed, deblur="none").cleared is None


def test_only_the_side_that_is_asked_for_is_cleared():
    image = copied()[0]
    result, middle = cleared(image, applied=((), ("light",))), image.width // 2
    np.testing.assert_array_equal(result[:, :middle], np.asarray(image)[:, :middle])
    assert result[:, middle + 1 : middle + 25].mean() > 0.99


def test_a_black_lid_stays_black():
    result = cleared(Image.fromarray(np.pad(np.asarray(copied()[0]), ((120, 120), (0, 0)))))
    assert not result[:110].any() and gutter(result, 20)[140:-140].mean() > 0.99


@pytest.mark.parametrize("beside", [0, 24])
def test_a_glint_in_a_black_band_is_not_read_as_print(beside):
    rng, page = np.random.default_rng(0), ~copied()[1]
    gutter(page, 70)[:] = True
    x = np.arange(page.shape[1]) - page.shape[1] // 2 - beside
    glint = 0.8 + ndimage.gaussian_filter1d(rng.normal(size=(len(page), 1)), 5, 0)
    tone = np.maximum(np.where(x < 0, -(x + 8) / 24, x > 12), glint * np.exp(-(((x - 9) / 1.6) ** 2)))
    page &= tone + rng.normal(0, 0.2, page.shape) * (tone < 1) > 0.5
    assert (~gutter(cleared(Image.fromarray(page)), 50)).sum() < 30


def test_show_through_in_a_gap_between_paragraphs_is_dropped():
    shaded, even = spreads()
    back = ndimage.gaussian_filter(even[:, ::-1] / even.max(), 0.6)
    shaded[400:700] = (ndimage.grey_closing(shaded, (25, 1)) * (0.7 + 0.3 * back))[400:700]
    assert (~gutter(cleared(dithered(shaded)))[410:690]).sum() < 60


def test_a_pencil_stroke_beside_the_shadow_is_kept():
    shaded, _ = spreads()
    shaded[400:700] = ndimage.grey_closing(shaded, (25, 1))[400:700]
    stroke = Image.new("1", shaded.shape[::-1])
    middle = shaded.shape[1] // 2
    ImageDraw.Draw(stroke).line([(middle + 95 + 8 * np.sin(y / 30), y) for y in range(440, 660, 4)], 1, 4)
    shaded[np.array(stroke)] *= 0.68
    image = dithered(shaded)
    before, after = ((~pixels)[np.array(stroke)].sum() for pixels in (np.asarray(image), cleared(image)))
    assert after > 0.7 * before > 100


def test_the_fold_beside_a_picture_is_cleared_and_the_picture_is_not():
    shaded, _ = spreads()
    middle = shaded.shape[1] // 2
    picture = np.s_[400:750, middle + 150 : middle + 520]
    shaded[picture] = 150 + 400 * ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(350, 370)), 9)
    image = dithered(shaded)
    result = cleared(image)
    assert gutter(result, 25)[400:750].mean() > 0.995
    np.testing.assert_array_equal(result[picture], np.asarray(image)[picture])


@pytest.mark.parametrize("side", [0, 1])
def test_the_clogged_edge_of_a_single_page_is_cleared(side):
    shaded, even = (np.hsplit(one, [one.shape[1] // 2])[side] for one in spreads())
    image, edge = dithered(shaded), np.s_[:, :30] if side else np.s_[:, -30:]
    result = ~np.array(restore(image).image)
    assert (~np.asarray(image))[edge].mean() > 0.5
    assert result[edge].mean() < (even < 150)[edge].mean() + 0.02 and result.sum() > 0.9 * (even < 150).sum()


def test_a_lone_rule_that_runs_into_the_dither_is_kept():
    shaded, even = spreads()
    middle, rows = even.shape[1] // 2, slice(40, 43)  # in the head margin
    shaded[rows, middle + 45 : middle + 400] *= 0.2
    black = ~cleared(dithered(shaded))
    assert black[rows, middle + 50 : middle + 395].any(0).mean() > 0.95 and not black[55:70, middle:][:, :400].any()
