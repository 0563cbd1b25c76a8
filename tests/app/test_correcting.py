"""Each correction of one scan, made in a browser and seen in the downloaded PDF."""

import base64
import io

import numpy as np
import pytest
from PIL import Image
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.select import Select

from benchmarks.server import wait_for
from physdewarp.analyse.lines import edge_angles
from tests.app.browsing import DPI, ink, leaf, marks, pages_of, save
from tests.scenes import SMALL, scan


def picture(source):
    return np.array(Image.open(io.BytesIO(base64.b64decode(source.partition(",")[2]))))


def tinted(reader):
    return picture(reader.find(".canvas .removed")[0].get_attribute("href")) > 0


def test_pages_the_split_the_turn_the_tilt_and_the_colour(reader):
    reader.finish(save("a.png", leaf(0), leaf(3)))
    reader.open(1)
    reader.press("1", "r")
    (whole,) = reader.pages()
    assert ink(whole)[::-1] == pytest.approx(ink(np.hstack([leaf(0), leaf(3)])), abs=4)

    reader.press("r", "r", "r", "2")
    assert marks(before := reader.pages()) == [0, 3]
    reader.drag("Move the split", 0.2)
    dropped = reader.find(".handle.whole")[0].rect
    after = reader.pages()
    assert ink(after[0])[0] > ink(before[0])[0] + 100 and ink(after[1])[0] < ink(before[1])[0] - 80
    assert reader.find(".handle.whole")[0].rect == pytest.approx(dropped, abs=0.5)  # the cut is stored rounded

    reader.click("#undo")
    reader.read("#toast", "Undid the split")
    for _ in range(8):
        reader.click('[aria-label="Tilt the right page to the right"]')
    Select(reader.find("#colour")[0]).select_by_value("grey")
    left, right = reader.pages()
    assert [edge_angles(one[..., 0])[0] for one in (left, right)] == pytest.approx([0, 2], abs=0.3)
    assert np.ptp(left, axis=2).max() == 0 < np.median(np.ptp(before[0], axis=2))


def test_a_spine_starts_at_the_fold_and_its_handles_stay_where_they_are_dropped(reader):
    reader.finish(save("a.png", scan("left", SMALL, dpi=DPI)[1]))
    reader.open(1)
    reader.press("s")
    reader.click("#no-spine")
    (shaded,) = reader.pages()
    reader.click("#add-spine")
    canvas = reader.find(".canvas")[0].rect
    assert all(end.rect["x"] < canvas["x"] + 0.05 * canvas["width"] for end in reader.find(".handle.end"))
    reader.drag("End 1 of the spine", 0.005, 0.2)
    dropped = reader.find(".handle.end")[0].rect
    (lit,) = reader.pages()
    assert reader.find(".handle.end")[0].rect == pytest.approx(dropped, abs=0.5)  # the cut is stored rounded
    assert ink(lit)[0] > ink(shaded)[0] + 1 or lit[:, :30].mean() > shaded[:, :30].mean() + 5


@pytest.mark.parametrize("browser", ["chromium", "firefox"], indirect=True)
def test_the_crop_what_it_removes_bringing_back_and_erasing(reader):
    reader.finish(save("a.png", leaf(0)), save("b.png", leaf(1)))
    reader.open(1)
    full, other = reader.pages()
    assert tinted(reader).mean() < 0.002

    reader.drag("The bottom edge of the crop", 0, -0.5)
    cropped, beside = reader.pages()
    rows = np.flatnonzero((leaf(0).mean(2) < 170).any(1))
    assert ink(cropped)[1] == pytest.approx(len(leaf(0)) / 2 - rows[0], abs=12) and cropped.shape == beside.shape
    upper, lower = np.array_split(tinted(reader), 2)
    assert upper[:-10].mean() < 0.002 and lower.mean() > 0.1

    def preview_is_the_page():
        shown = Image.fromarray(picture(reader.find("#small-pages img")[0].get_attribute("src")))
        same_shape = shown.width / shown.height == pytest.approx(cropped.shape[1] / cropped.shape[0], abs=0.005)
        coarse = [np.asarray(one.convert("L").resize((60, 60)), float) for one in (shown, Image.fromarray(cropped))]
        return same_shape and abs(coarse[0] - coarse[1]).max() < 25

    wait_for(preview_is_the_page, 20)
    reader.press("b")
    reader.draw(0.1, 0.6, 0.9, 0.95)
    assert ink(reader.pages()[0]) == pytest.approx(ink(full), abs=2)

    reader.press("e")
    reader.click("#add-box")
    wait_for(lambda: reader.focused().accessible_name == "Move box 1")
    reader.press(Keys.TAB, Keys.TAB)
    reader.press(*[Keys.ARROW_DOWN] * 12, holding=Keys.SHIFT)
    erased, same = reader.pages()
    height, width = erased.shape[:2]
    assert erased[round(0.48 * height) : round(0.72 * height), round(0.46 * width) : round(0.54 * width)].min() > 200
    assert (erased < 170).sum() > 0.9 * (full < 170).sum() and marks([same]) == marks([other])


def test_choices_keep_corrections_and_the_size_is_foretold(reader):
    reader.finish(save("a.png", leaf(0), leaf(2)), save("b.png", leaf(4), np.full_like(leaf(), leaf()[0, 0])))
    reader.open(1)
    reader.press("e")
    reader.draw(0.01, 0.01, 0.2, 0.99)
    reader.click("#choose")
    reader.find("[name=paper]")[0].send_keys("B99", Keys.ENTER)
    reader.read("dialog .failed", "Paper must be")
    reader.find("[name=paper]")[0].send_keys(Keys.BACKSPACE * 3, "A5", Keys.TAB, "10", Keys.TAB, " ", Keys.TAB, " ")
    Select(reader.find("[name=colour]")[0]).select_by_value("bw")
    Select(reader.find("[name=size]")[0]).select_by_value("small")
    reader.click("dialog .primary")
    wait_for(lambda: not reader.text("dialog"))
    pages = pages_of(data := reader.download())
    assert [one.shape[:2] for one in pages] == [(596, 420)] * 3 and np.median(pages[0]) == 255
    assert ink(pages[1])[0] < 0.7 * ink(pages[0])[0] and ink(pages[1])[1] > ink(pages[0])[1]
    assert float(reader.text("#size").split()[1]) * 1000 == pytest.approx(len(data), rel=0.15)
