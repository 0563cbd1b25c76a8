import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont, ImageOps

from physdewarp import Findings, Options, restore, simulate
from physdewarp.analyse.lines import text_angle
from physdewarp.render.gutter import redraw
from tests.scenes import TRUTH, ink_box, on_glass, page, pixels, report, scan

FINISH = Options(finish=True)


def rim(image):
    grey = np.asarray(image.convert("L"))
    return np.concatenate([part.ravel() for part in (grey[:12], grey[-12:], grey[:, :12], grey[:, -12:])])


def size_of(box):
    return np.subtract(box[2:], box[:2])


@pytest.mark.parametrize("lid, degrees", [(12, 2.5), (128, -4), (255, 1)])
def test_the_lid_and_the_page_block_go_and_all_the_print_stays(lid, degrees):
    pages = restore(on_glass(scan("middle")[1], lid, degrees), FINISH).pages
    assert len(pages) == 2
    for seed, one in enumerate(pages):
        assert (rim(one) < 175).mean() < 0.01 and abs(text_angle(one.convert("L"))) < 0.15
        assert size_of(ink_box(one)) == pytest.approx(size_of(ink_box(Image.fromarray(page(seed=seed)))), rel=0.025)
        assert one.size == pytest.approx(page().shape[1::-1], rel=0.06)


def test_a_lid_that_is_only_a_little_whiter_than_the_paper_goes():
    result = restore(on_glass(page(), 250, block=0), Options(finish=True)).image
    assert result.size == pytest.approx(page().shape[1::-1], rel=0.03)
    assert rim(ImageOps.crop(result, 1)).max() < 245  # the page's edge runs through the outermost pixels
    whitened = np.asarray(restore(on_glass(page(), 250, block=0), Options(whiten=True)).image)
    assert np.median(whitened[100:900, 100:700]) == 255


def test_a_page_number_and_a_pencil_note_near_the_edge_stay():
    flat = Image.fromarray(np.pad(page("sparse"), ((0, 0), (0, 70), (0, 0)), "edge"))
    draw = ImageDraw.Draw(flat)
    draw.text((flat.width - 55, flat.height - 45), "127", (200, 0, 0), ImageFont.load_default(20))
    draw.line([(flat.width - 30 + 9 * np.sin(y / 7), y) for y in range(300, 460)], (90, 90, 200), 2)
    (result,) = (np.asarray(one).astype(int) for one in restore(on_glass(np.asarray(flat)), FINISH).pages)
    for channel in (0, 2):
        marked = [(one[..., channel] - one[..., 1] > 50).sum() for one in (np.asarray(flat).astype(int), result)]
        assert marked[1] > 0.85 * marked[0] > 0


def test_a_dark_picture_that_bleeds_off_the_page_stays():
    flat = page()
    flat[:400] = page("bleed", seed=2)[:400] // 2
    (result,) = restore(on_glass(flat, degrees=0, block=0), FINISH).pages
    dark = np.asarray(result.convert("L"))[:420] < 125
    assert dark.sum() == pytest.approx(400 * flat.shape[1], rel=0.07)


def test_a_page_of_dark_plates_is_not_padded_with_their_tone():
    flat = page("bleed", seed=2) // 4
    flat[430:600] = 250
    flat[:, :12] = flat[:, -12:] = flat[:12] = flat[-12:] = 250
    (result,) = restore(on_glass(flat, degrees=0, block=0), FINISH, findings=Findings(tilt=(2.0,), cut=())).pages
    assert np.median(np.asarray(result.convert("L"))[[1, 1, -2, -2], [1, -2, 1, -2]]) > 200


def test_a_grey_panel_with_a_title_is_no_lid():
    flat = Image.fromarray(page())
    draw = ImageDraw.Draw(flat)
    draw.rectangle((0, 0, flat.width, 330), (150, 150, 150))
    draw.multiline_text((330, 60), "Ideology and the state\nNotes toward a study", 0, ImageFont.load_default(30))
    result = np.asarray(restore(flat, Options(crop=True)).image)
    assert result.shape == page().shape and result[:330].max() < 160


@pytest.mark.parametrize("depths, stays", [((0, 50), False), ((50, 50), True)])
def test_a_wedge_of_lid_goes_and_a_bar_with_a_title_stays(depths, stays):
    flat = Image.fromarray(page())
    ImageDraw.Draw(flat).polygon([(300, 0), (300, depths[0]), (flat.width, depths[1]), (flat.width, 0)], (15,) * 3)
    ImageDraw.Draw(flat).text((320, 12), "Chapter the second" * stays, (255,) * 3, ImageFont.load_default(24))
    result = np.asarray(restore(flat, Options(crop=True)).image)
    assert (result[:25, -80:-10] < 60).mean() == pytest.approx(int(stays), abs=0.05)


def test_a_sliver_of_the_facing_page_goes():
    spread = scan("middle")[1]
    (result,) = restore(spread[:, spread.shape[1] // 2 - 90 :], FINISH).pages
    width = size_of(ink_box(Image.fromarray(result)))[0]
    assert width == pytest.approx(size_of(ink_box(Image.fromarray(page(seed=1))))[0], rel=0.025)


def test_one_bit_stays_one_bit():
    copy = on_glass(scan("middle")[1]).convert("L").point(lambda level: (level - 70) * 1.8).convert("1")
    assert [(one.mode, (rim(one) == 0).mean() < 0.01) for one in restore(copy, FINISH).pages] == [("1", True)] * 2


def test_squeeze_and_tilt_are_one_resampling(monkeypatch):
    sources, resampled = [], redraw.resampled
    monkeypatch.setattr(redraw, "resampled", lambda scan, *rest: sources.append(scan) or resampled(scan, *rest))
    bent = on_glass(scan()[1])
    restore(bent, FINISH)
    assert [source.pixels.shape[1::-1] for source in sources] == [bent.size]


def test_alpha_moves_with_the_finished_page():
    bent = on_glass(simulate(page(), TRUTH)).convert("RGBA")
    bent.paste((255, 0, 0, 100), (400, 500, 440, 540))
    result = np.asarray(restore(bent, FINISH).image).astype(int)
    assert np.median(result[result[..., 0] - result[..., 1] > 200][:, 3]) == 100


def test_a_report_replays_exactly_and_takes_edits(cli):
    on_glass(scan("middle")[1]).rotate(90, expand=True).save("a.png")
    cli("restore", "a.png", "-o", "first/", "--finish", "--report", "r.json")
    cli("restore", "a.png", "-o", "again/", "--finish", "--from-report", "r.json")
    (entry,) = report()
    assert entry["turn"] == 90 and np.shape(entry["outline"]) == (2, 4, 2)
    for name in ("a-1.png", "a-2.png"):
        np.testing.assert_array_equal(pixels(f"again/{name}"), pixels(f"first/{name}"))

    entry |= {"turn": 0, "outline": [[[100, 300], [500, 300], [100, 600]], entry["outline"][1]]}
    Path("e.json").write_text(json.dumps({"version": 1, "pages": [entry]}))
    cli("restore", "a.png", "-o", "edited/", "--finish", "--from-report", "e.json")
    triangle = pixels("edited/a-1.png")
    assert triangle.shape[:2] == pytest.approx((300, 400), rel=0.08)
    assert triangle[-80:, -100:].min() > 220 and triangle[20:100, 40:140].min() < 100


@pytest.mark.parametrize(
    "edit",
    [
        {"cut": [[1, 2]] * 2},
        {"cut": 3},
        {"tilt": [90]},
        {"kept": [[5, 5, 1, 9]]},
        {"turn": 45},
        {"turn": True},
        {"outline": [[1, 2]]},
        {"outline": [[[0, "x"]] * 4]},
    ],
)
def test_a_bad_edit_is_named(cli, edit):
    Image.fromarray(page(dpi=40)).save("a.png")
    Path("e.json").write_text(json.dumps({"version": 1, "pages": [{"source": "a.png", "spine": "none"} | edit]}))
    assert f'e.json: entry 1: "{min(edit)}"' in cli("restore", "a.png", "-o", "b.png", "--from-report=e.json", code=2)
