"""Using the app as a person does, and reading what it downloads."""

import contextlib
from pathlib import Path

import numpy as np
import pypdfium2
from PIL import Image
from selenium.common.exceptions import StaleElementReferenceException
from selenium.webdriver import ActionChains
from selenium.webdriver.common.by import By

from benchmarks.server import wait_for
from tests.scenes import PAPER, page

DPI = 72  # so a pixel is a point


def leaf(mark=0):
    """A page that is told from others by the length of its text."""
    pixels = page(dpi=DPI, seed=mark % 2)
    pixels[len(pixels) - 50 - 30 * mark :] = PAPER
    return np.pad(pixels, ((0, 0), (20, 20), (0, 0)), "edge")


def save(name, *leaves):
    Image.fromarray(np.hstack(leaves)).save(name, dpi=(DPI, DPI))
    return name


def ink(pixels):
    """The width and the height of what is dark."""
    dark = np.atleast_3d(pixels).mean(2) < 170
    return tuple(int(np.ptp(np.flatnonzero(dark.any(axis)))) for axis in (0, 1))


def marks(pages):
    heights = np.array([ink(leaf(mark))[1] for mark in range(8)])
    return [int(abs(heights - ink(one)[1]).argmin()) for one in pages]


def pages_of(data):
    with pypdfium2.PdfDocument(data) as pdf:
        return [np.array(one.render(1).to_pil().convert("RGB")) for one in pdf]


class Reader:
    def __init__(self, browser, server):
        self.browser, self.server = browser, server

    def find(self, selector):
        def shown():
            try:
                return [one for one in self.browser.find_elements(By.CSS_SELECTOR, selector) if one.is_displayed()]
            except StaleElementReferenceException:
                return []

        return wait_for(shown, 60)

    def click(self, selector, index=0):
        def clicked():
            with contextlib.suppress(IndexError, StaleElementReferenceException):
                return (one := self.find(selector)[index]).is_enabled() and not one.click()

        wait_for(clicked, 60)

    def press(self, *keys, holding=None):
        actions = ActionChains(self.browser, duration=0)
        (actions.key_down(holding).send_keys(*keys).key_up(holding) if holding else actions.send_keys(*keys)).perform()

    def text(self, selector):
        return self.browser.execute_script("return document.querySelector(arguments[0])?.innerText ?? ''", selector)

    def read(self, selector, words):
        wait_for(lambda: words in self.text(selector), 120)

    def focused(self):
        return self.browser.switch_to.active_element

    def drag(self, label, x, y=0):
        """By shares of the scan's picture."""
        rect, handle = self.find(".canvas")[0].rect, self.find(f'[aria-label="{label}"]')[0]
        offset = round(x * rect["width"]), round(y * rect["height"])
        ActionChains(self.browser, duration=0).drag_and_drop_by_offset(handle, *offset).perform()

    def draw(self, left, top, right, bottom):
        svg = self.find(".canvas svg")[0]
        size = np.array([svg.rect["width"], svg.rect["height"]])
        start, end = (((np.array(point) - 0.5) * size).round().tolist() for point in ((left, top), (right, bottom)))
        actions = ActionChains(self.browser, duration=0).move_to_element_with_offset(svg, *start).click_and_hold()
        actions.move_to_element_with_offset(svg, *end).release().perform()

    def give(self, field, *names):
        self.browser.find_element(By.ID, field).send_keys("\n".join(str(Path(name).resolve()) for name in names))

    def upload(self, *names):
        self.browser.get(self.server.address)
        self.find(".drop")
        self.give("files", *names)
        self.click("#start-book")

    def finish(self, *names):
        self.upload(*names)
        self.read("#status", "done")

    def open(self, scan):
        """From the list of all scans."""
        self.click("#filter label", 1)
        self.click(".grid a", scan - 1)
        self.read("#position", f"Scan {scan} of")
        self.find("#small-pages img")

    @property
    def book(self):
        return "/" + self.browser.current_url.partition("#/")[2].split("/")[0]

    def download(self):
        self.click("#get-pdf")
        (path,) = wait_for(
            lambda: [one for one in Path("downloads").glob("*.pdf") if b"%%EOF" in one.read_bytes()[-9:]]
        )
        data = path.read_bytes()
        path.unlink()
        return data

    def pages(self):
        return pages_of(self.download())
