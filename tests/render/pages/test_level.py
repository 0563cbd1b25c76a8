import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont, ImageOps

from physdewarp import Options, restore
from physdewarp.analyse.lines import text_angle
from physdewarp.render.pages.tilt import is_stamp, lines_clear_of, tilt_by_edges
from physdewarp.resample import affine, resampled
from physdewarp.scan import Scan
from tests.scenes import FILES, page


@pytest.mark.parametrize("degrees", [-29, -12, -0.6, 0.4, 7])
def test_the_tilt_is_found_to_a_quarter_of_a_degree(degrees):
    tilted = Image.fromarray(page()).rotate(-degrees, Image.Resampling.BICUBIC, True, fillcolor=(240, 236, 225))
    assert restore(tilted, Options(deskew=True)).findings.tilt == pytest.approx((degrees,), abs=0.25)


@pytest.mark.parametrize("degrees", [3, 14])
def test_a_page_without_print_is_levelled_by_its_edges(degrees):
    blank = Image.fromarray(np.pad(page("blank"), ((150, 150), (150, 150), (0, 0))))
    blank = blank.rotate(-degrees, Image.Resampling.BICUBIC)
    assert restore(blank, Options(deskew=True)).findings.tilt == pytest.approx((degrees,), abs=0.25)


def on_black_lid(words_at, page_at):
    sheet, words = Image.fromarray(page("blank")), Image.new("L", (400, 200))
    ImageDraw.Draw(words).text((40, 60), "Withdrawn from the Library\nof the County Museum", 255, font_size=24)
    sheet.paste((40, 30, 90), (150, 300), words.rotate(-words_at, Image.Resampling.BICUBIC))
    return ImageOps.expand(sheet, 120).rotate(-page_at, Image.Resampling.BICUBIC)


@pytest.mark.parametrize(("words_at", "page_at", "tilt"), [(7, 0, 0), (-12, 2, 2), (1.5, 0, 1.5), (0, 14, 14)])
def test_a_page_follows_its_few_words_but_not_a_crooked_stamp(words_at, page_at, tilt):
    found = restore(on_black_lid(words_at, page_at), Options(deskew=True)).findings.tilt
    assert found == pytest.approx((tilt,), abs=0.4)


def test_edges_that_disagree_do_not_overrule_words():
    assert is_stamp(7, [0.2, 0]) and is_stamp(7, [0])
    assert not is_stamp(8, [0, -3.3]) and not is_stamp(14, [-1.7, 14]) and not is_stamp(7, [])


def test_one_steep_edge_does_not_tilt_a_page():
    sheet = Image.fromarray(page("blank"))
    ImageDraw.Draw(sheet).polygon([(0, 0), (sheet.width, 0), (sheet.width, 330), (0, 10)], (15,) * 3)
    assert restore(sheet, Options(deskew=True)).findings.tilt == (0,)


def test_a_drawing_does_not_tilt_its_page():
    with Image.open(FILES / "deskew-follows-drawing/slanted-lines.png") as level:
        assert restore(level, Options(deskew=True)).image.tobytes() == level.tobytes()


def test_lettering_in_a_picture_does_not_tilt_its_page():
    plate = Image.fromarray(page("blank"))
    tones = np.random.default_rng(0).integers(40, 170, (14, 10, 3), np.uint8)
    picture = Image.fromarray(tones).resize((800, 1000), Image.Resampling.BICUBIC)
    ImageDraw.Draw(picture).text((220, 500), "Grand Hotel of the Northern Railway", "white", ImageFont.load_default(22))
    plate.paste(picture.rotate(5, Image.Resampling.BICUBIC).crop((120, 120, 680, 880)), (70, 100))
    assert restore(plate, Options(deskew=True)).findings.tilt == pytest.approx((0,), abs=0.25)


def test_a_caption_beside_a_picture_is_never_measured_by_a_slice_of_it():
    pictures, text = np.zeros((2, 100, 200), bool)
    pictures[20:70] = True
    text[18:28, 10:190] = text[50:60, 10:190] = True  # a heading above the picture, and lettering in it
    kept = lines_clear_of(pictures, text)
    assert (kept[:40] == text[:40]).all() and not kept[40:].any()


def test_a_fax_on_its_side_comes_out_upright_and_level(cli):
    cli("restore", FILES / "deskew-nonsquare-sideways/fax-204x98.tif", "-o", "b.png", "--finish")
    with Image.open("b.png") as result:
        across, down = result.info["dpi"]
        square = result.convert("L").resize((round(result.width * down / across), result.height))
    assert round(down) == 204 and abs(text_angle(square)) < 0.25


def test_a_steep_page_is_levelled_and_not_turned():
    with Image.open(FILES / "upright-turns-steep-page/25-degrees.jpg") as steep:
        assert restore(steep, Options(upright=True)).findings.turn == 0
        result = restore(steep, Options(finish=True))
    assert result.findings.turn == 0 and abs(text_angle(result.image.convert("L"))) < 0.25


def test_a_dithered_picture_keeps_an_even_tone_when_it_is_turned():
    dots = np.array(Image.new("L", (600, 600), 200).convert("1").convert("L"))[..., None]
    turned = resampled(Scan(dots), affine(np.array([[1, 0.01, 0], [-0.01, 1, 0]])), (600, 600), one_bit=True)
    tones = turned[20:580, 20:580, 0].reshape(28, 20, 28, 20).mean((1, 3))
    assert abs(tones - 200).max() < 10


@pytest.mark.parametrize("angles, tilt", [([20.1, 20], 20.1), ([2, 0.1], 0.1), ([-3], -3), ([20], None), ([], None)])
def test_edges_that_make_no_corner_turn_a_page_as_little_as_they_can(angles, tilt):
    assert tilt_by_edges(angles) == tilt
