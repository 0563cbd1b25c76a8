import os
import shlex
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys

from physdewarp.cli.review import _quoted
from tests.scenes import TRUTH, pixels, report, scan

pytestmark = pytest.mark.usefixtures("restoring_once")
AWKWARD = "<img src=x onerror=document.title='hacked'> & it's.png"


def test_the_review_page_in_a_browser(cli, browser):
    Path("in").mkdir()
    Image.fromarray(scan()[1]).save(Path("in", AWKWARD))
    Image.fromarray(scan(content="blank")[1]).save("in/blank.png")
    Path("in/empty.png").touch()
    cli("restore", "in", "-o", "out", "--review", "review.html", "--report", "r.json", code=1)
    browser.get(Path("review.html").resolve().as_uri())

    headings = [item.get_attribute("textContent") for item in browser.find_elements(By.TAG_NAME, "h2")]
    assert headings == ["in/empty.png", "in/blank.png", f"in/{AWKWARD}"] and browser.title == "physdewarp review"
    browser.find_element(By.ID, "find").send_keys("onerror")
    (card,) = browser.find_elements(By.CSS_SELECTOR, "article:not([hidden])")
    assert "theta0" in card.get_attribute("textContent") and card.find_elements(By.TAG_NAME, "polyline")

    brightness = []
    for key in (Keys.HOME, Keys.END):
        card.find_element(By.CSS_SELECTOR, "[type=range]").send_keys(key)
        card.find_element(By.CLASS_NAME, "pair").screenshot("view.png")
        brightness.append(np.median(pixels("view.png")[:, 15:30, :3]))
    assert brightness[0] > brightness[1] + 40

    before = pixels(Path("out", AWKWARD))
    Path("out", AWKWARD).unlink()
    cli(*shlex.split(card.find_element(By.TAG_NAME, "code").get_attribute("textContent"))[1:])
    np.testing.assert_array_equal(pixels(Path("out", AWKWARD)), before)


def test_doubtful_print_is_marked(cli, browser):
    Image.fromarray(scan(parameters=replace(TRUTH, blur=0.12, length_px=90))[1]).save("a.png")
    cli("restore", "a.png", "-o", "b.png", "--review", "review.html", "--report", "r.json")
    browser.get(Path("review.html").resolve().as_uri())
    boxes, picture = (
        browser.find_elements(By.CSS_SELECTOR, ".doubtful rect"),
        browser.find_element(By.CLASS_NAME, "pair"),
    )
    assert len(boxes) == len(report()[0]["doubtful"]) > 0
    assert all(0 <= box.rect["x"] - picture.rect["x"] + 2 < picture.rect["width"] / 1.4 for box in boxes)
    browser.find_element(By.ID, "doubts").click()
    assert not boxes[0].is_displayed()


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_the_command_for_a_name_in_latin_1_names_that_file():
    name = os.fsdecode(b"M\xfchle 1.png")
    Path(name).touch()
    assert subprocess.run(["bash", "-c", f"test -f {_quoted(name)}"]).returncode == 0 and _quoted(name).isascii()
