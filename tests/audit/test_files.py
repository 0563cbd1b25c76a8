"""Kinds of page that are easily taken for debris, or for paper."""

import cv2
import numpy as np
import pikepdf
import pytest
from PIL import Image, ImageDraw

from physdewarp import Options, restore
from tests.pdfs import shown
from tests.scenes import FILES, on_glass, page, pixels, ruled


def opened(name):
    return pixels(next(FILES.glob(f"*/{name}")))


def dark(image):
    return np.atleast_3d(image).mean(2) < 110


def at_size_of(scan, result):
    return cv2.resize(np.atleast_3d(result), scan.shape[1::-1], interpolation=cv2.INTER_AREA)


@pytest.mark.parametrize("name", ["counting.jpg", "night-comic.jpg", "edge-tab.jpg", "till-roll.png"])
def test_finishing_keeps_all_the_black(name):
    scan = opened(name)
    result = restore(scan, Options(finish=True))
    assert dark(result.pages[0]).sum() > 0.99 * dark(scan).sum() and not result.findings.attention


@pytest.mark.parametrize("bar", [np.s_[:30, 120:580], np.s_[-40:, 200:500]])
@pytest.mark.parametrize("lid", [None, 12])
def test_a_bar_at_the_head_or_the_foot_stays_and_a_black_lid_goes(bar, lid):
    flat = page()
    flat[bar] = 25
    (result,) = restore(np.array(on_glass(flat, lid, 0)) if lid else flat, Options(finish=True)).pages
    assert dark(result).sum() == pytest.approx(dark(flat).sum(), rel=0.08)


def test_a_ruled_frame_stays_though_its_page_is_split():
    wide = Image.fromarray(np.pad(np.hstack([page(), page(seed=1)]), ((40, 40), (70, 70), (0, 0)), "edge"))
    ImageDraw.Draw(wide).rectangle((47, 47, wide.width - 47, wide.height - 47), outline=(20,) * 3, width=2)
    pages = restore(np.array(wide), Options(finish=True)).pages
    assert all((dark(one).mean(1) > 0.85).sum() >= 4 and dark(one).mean(0).max() > 0.85 for one in pages)


def test_a_ruled_bar_stays_even_in_the_rim_of_the_page():
    marked = page()
    marked[100:260, -19:-11] = 25
    result = restore(marked, Options(finish=True)).image
    assert cv2.erode(dark(result).astype(np.uint8), np.ones((140, 5))).any()


def test_a_lid_goes_or_is_named_though_a_white_border_lies_all_around_it():
    beside_lid = np.pad(page() + 15, ((0, 0), (400, 0), (0, 0)), constant_values=20)
    beside_lid = np.pad(beside_lid, ((14,), (14,), (0,)), constant_values=255)
    result = restore(beside_lid, Options(finish=True))
    is_cut = result.image.shape[1] < 1.1 * page().shape[1]
    assert is_cut != ("edge-left" in [one.reason for one in result.findings.attention])


@pytest.mark.parametrize("colour", [(30, 60, 170), (170, 40, 40), (50, 130, 60)])
def test_a_band_along_the_top_stays_at_the_top(cli, colour):
    card = page()[:700]
    card[620:] = card[0, 0]
    card[:60] = colour
    Image.fromarray(card).save("card.png", dpi=(150, 150))
    cli("restore", "card.png", "-o", "card.pdf", "--finish")
    assert dark(shown("card.pdf", 0)[1:4]).mean() > 0.95


@pytest.mark.parametrize("flags", [["--colour", "bw"], ["--colour", "auto"], ["--size", "small"]])
def test_a_key_keeps_its_tints(cli, flags):
    scan = opened("pie-key.jpg")
    cli("restore", FILES / "chart-key-loses-tones/pie-key.jpg", "-o", "out.pdf", *flags)
    with pikepdf.open("out.pdf") as pdf:
        assert len(pdf.pages) == 1
    result = at_size_of(scan, shown("out.pdf", 0))
    for x in (149, 314, 480, 645):
        before, after = (
            one[926:933, x - 3 : x + 4].mean((0, 1)) / one[20:60, 20:60].mean((0, 1)) for one in (scan, result)
        )
        assert before.min() < 0.85 and after == pytest.approx(before, abs=0.06)


@pytest.mark.parametrize("paper", [(110, 170, 120), (120, 160, 220), (235, 160, 180)])
def test_coloured_paper_comes_out_white_or_in_its_colour(paper):
    scan = opened("green-notice.jpg")
    scan = (scan / np.median(scan, (0, 1)) * paper).clip(0, 255).astype(np.uint8)
    tone = np.median(np.atleast_3d(restore(scan, Options(colour="auto")).image), (0, 1))
    assert (tone == 255).all() or tone == pytest.approx(paper, abs=3)


def test_the_points_of_a_plot_stay_in_black_and_white_and_dust_goes():
    scan = opened("scatter.jpg")
    scan[1520, 100:1000:90] = 30
    result = at_size_of(scan, restore(scan, Options(colour="bw")).image)
    plot = np.s_[480:1100, 240:980]
    before, after = (cv2.connectedComponents(dark(one[plot]).view(np.uint8))[0] - 1 for one in (scan, result))
    assert before == after == 24 and (result[1500:] == 255).all()


@pytest.mark.parametrize("options", [{"colour": "bw"}, {"whiten": True}])
def test_a_pale_sky_stays(options):
    scan = opened("plate.jpg")
    result = np.atleast_3d(at_size_of(scan, restore(scan, Options(**options)).image))
    assert result[140:500, 130:800].max() < 250 and (result[:100] == 255).all()


@pytest.mark.parametrize("flags", [["--colour", "bw"], ["--whiten"], ["--size", "small"]])
def test_very_pale_squares_stay(cli, flags):
    sheet = page(dpi=200)
    sheet[500:] = sheet[0, 0]
    Image.fromarray(ruled(sheet, squared=True, ink=(0.93, 0.96, 0.98))).save("in.png", dpi=(200, 200))
    cli("restore", "in.png", "-o", "out.pdf", *flags)
    rows = np.atleast_3d(at_size_of(sheet, shown("out.pdf", 0)))[600:1200, 100:800].mean((1, 2))
    assert (np.median(rows) - rows.reshape(-1, 40)[:, :2].mean(1) > 4).all()


@pytest.mark.parametrize("options", [{"colour": "bw"}, {"whiten": True}])
def test_a_lone_mark_in_pale_pencil_or_in_yellow_stays(options):
    sheet = page(dpi=200)
    sheet[500:] = sheet[0, 0]
    cv2.line(sheet, (200, 700), (260, 760), (205, 202, 192), 3)
    cv2.line(sheet, (500, 700), (560, 760), (240, 225, 60), 3)
    result = np.atleast_3d(at_size_of(sheet, restore(sheet, Options(**options)).image))
    assert result[730, 230].min() < 235 and result[730, 530].min() < 150
