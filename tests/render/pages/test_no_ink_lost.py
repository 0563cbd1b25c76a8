import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

from physdewarp import Findings, Options, restore
from physdewarp.attention import PRINT_REMOVED
from physdewarp.page import Page
from physdewarp.pipeline import carry_out
from tests.scenes import FILES, on_glass, page, pixels


def letters(image):
    """The number of black marks of a letter's height."""
    boxes = ndimage.find_objects(ndimage.label(np.asarray(image.convert("L")) < 128, np.ones((3, 3)))[0])
    return sum(12 < rows.stop - rows.start < 60 and columns.stop - columns.start > 3 for rows, columns in boxes)


def opened(name):
    with Image.open(next(FILES.glob(f"*/{name}"))) as image:
        return image.copy()


def test_a_heading_on_a_dark_spread_stays():
    scan = opened("dark-spread.jpg")
    pages = restore(scan, Options(finish=True)).pages
    heads = [np.asarray(one.convert("L"))[: one.height // 8] > 150 for one in (scan, *pages)]
    assert sum(map(np.sum, heads[1:])) > 0.9 * heads[0].sum()


def test_light_print_beside_the_fold_is_no_dimmer_or_softer_than_in_the_scan():
    scan = opened("tight-gutter.jpg")
    before, after = (np.asarray(one.convert("L"), float) for one in (scan, restore(scan).image))
    for side in (-1, 1):
        letters = [np.flatnonzero(one.max(0) > 110) - one.shape[1] // 2 for one in (before, after)]
        first = [
            one.shape[1] // 2 + side * abs(at[side * at > 0]).min()
            for one, at in zip((before, after), letters, strict=True)
        ]
        was, now = (one[:, at + side * np.arange(50)] for one, at in zip((before, after), first, strict=True))
        assert np.quantile(now, 0.99) > np.quantile(was, 0.99)
        assert np.quantile(abs(np.diff(now, axis=0)), 0.99) > np.quantile(abs(np.diff(was, axis=0)), 0.99)


@pytest.mark.parametrize("name", ["left-panel.png", "right-panel.jpg"])
def test_a_dark_panel_at_the_edge_is_no_lid(name):
    scan = opened(name)
    dark = [(np.asarray(one.convert("L")) < 70).sum() for one in (scan, restore(scan, Options(crop=True)).image)]
    assert dark[1] > 0.99 * dark[0]


@pytest.mark.parametrize("name", ["dark-border.png", "tight-margins.png"])
def test_the_border_goes_and_the_heads_and_numbers_beside_it_stay(name):
    scan = opened(name)
    result = restore(scan, Options(crop=True)).image
    assert not ndimage.binary_erosion(np.asarray(result.convert("L")) < 128, np.ones((9, 9))).any()
    assert letters(result) == letters(scan)


def test_a_line_of_tiny_type_along_the_edge_is_no_debris():
    scan = Image.fromarray(page(dpi=300))
    notice = "Reproduced with permission of the copyright owner. Further reproduction prohibited without permission."
    ImageDraw.Draw(scan).text((200, scan.height - 16), notice, (20,) * 3, ImageFont.load_default(11))
    before, after = (np.asarray(one)[-40:] < 150 for one in (scan, restore(scan, Options(crop=True)).image))
    assert after.sum() > 0.98 * before.sum()


def test_a_page_in_a_corner_of_the_glass_is_cut_out():
    result = np.asarray(restore(opened("corner-page.jpg"), Options(crop=True)).image.convert("L"))
    assert result.shape == pytest.approx((874, 620), rel=0.04) and (result < 60).mean() < 0.03


@pytest.mark.parametrize("name", ["grey-175.jpg", "grey-200.jpg"])
def test_whitening_keeps_pale_print(name):
    scan = opened(name)
    before, after = (np.asarray(one.convert("L"), float) for one in (scan, restore(scan, Options(whiten=True)).image))
    paper = np.median(before)
    strokes = (before < paper - 25)[2 * len(before) // 3 :]
    assert np.median(after) == 255 and (after[2 * len(before) // 3 :][strokes] < 242).mean() > 0.97


def test_whitening_leaves_light_print_on_a_dark_ground():
    scan = opened("white-on-dark.jpg")
    assert restore(scan, Options(whiten=True)).image.tobytes() == scan.tobytes()


@pytest.mark.parametrize("name", ["blue-panel.jpg", "cream-panel.jpg"])
def test_whitening_keeps_a_tinted_panel_whole(name):
    before = pixels(FILES / "whiten-tint-panel" / name).astype(int)
    after = restore(before.astype(np.uint8), Options(whiten=True)).image
    tint = (
        abs(ndimage.uniform_filter(before[..., 0] - before[..., 2], 9) - np.median(before[..., 0] - before[..., 2]))
        > 12
    )
    panel = ndimage.binary_erosion(ndimage.binary_closing(tint, np.ones((25, 25))), np.ones((15, 15)))
    assert panel.mean() > 0.1 and (abs(after - before)[panel] < 4).mean() > 0.995 and (after[:40] == 255).all()


@pytest.mark.parametrize("thick, ends, shadow", [(6, 150, 0.2), (8, 60, 0.1), (12, 0, 0.1), (14, 40, 0.05)])
def test_a_thick_line_beside_a_faint_fold_stays(thick, ends, shadow):
    sight = np.hstack([page(), page(seed=1)])
    middle = sight.shape[1] // 2
    sight = (sight * (1 - shadow * np.exp(-abs(np.arange(2 * middle) - middle) / 9))[:, None]).astype(np.uint8)
    line = np.s_[ends : len(sight) - ends, middle + 21 - thick // 2 : middle + 21 + thick // 2]  # 3.5 mm from the fold
    sight[line] = 15
    assert (restore(sight).image[line] < 100).mean() > 0.98


def test_print_that_an_outline_cuts_off_is_reported():
    flat = page()
    outline = (((0, 0), (flat.shape[1], 0), (flat.shape[1], 700), (0, 700)),)
    (reason,) = restore(flat, Options(crop=True), findings=Findings(outline=outline)).findings.attention
    assert reason.reason == PRINT_REMOVED and all(top > 690 for _, top, _, _ in reason.boxes)
    assert restore(on_glass(flat), Options(crop=True)).findings.attention == ()


def test_nothing_is_removed_from_a_box_that_is_to_be_kept():
    flat = Image.fromarray(page())
    ImageDraw.Draw(flat).polygon([(300, 0), (flat.width, 45), (flat.width, 0)], (15,) * 3)
    for kept in ((), ((300, 0, flat.width, 45),)):
        done = carry_out(Page(np.array(flat), 3), Options(crop=True), Findings(kept=kept))
        assert (done.pieces[0].pixels[:25, -150:] < 60).mean() == pytest.approx(len(kept), abs=0.05)
