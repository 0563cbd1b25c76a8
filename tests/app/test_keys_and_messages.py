"""The keyboard does what it says, and the app says what it did. The book mixes scans of one page and of two."""

from pathlib import Path

import pikepdf
import pytest
from selenium.webdriver.common.keys import Keys

from benchmarks.server import wait_for
from tests.app.browsing import leaf, marks, save

DROP = """
const [names, selector, done] = arguments, data = new DataTransfer();
for (const [name, bytes] of names) data.items.add(new File([new Uint8Array(bytes)], name));
const target = document.querySelector(selector), { left, top } = target.getBoundingClientRect();
for (const name of ["dragover", "drop"]) {
  const event = new DragEvent(name, { bubbles: true, cancelable: true, clientX: left + 5, clientY: top + 5 });
  target.dispatchEvent(Object.defineProperty(event, "dataTransfer", { value: data }));
}
"""
COVERED = """
return [...document.querySelectorAll("button, select, input:not([type=radio]), .tabs label")].filter((one) => {
  if (!one.checkVisibility() || one.matches(".handle")) return false;
  one.scrollIntoView({ block: "nearest" });
  const { left, right, top, bottom } = one.getBoundingClientRect();
  return [left + 3, right - 3].some((x) => !one.contains(document.elementFromPoint(x, (top + bottom) / 2)));
}).map((one) => one.id || one.textContent || one.name);
"""


def drop(reader, selector, name):
    reader.browser.execute_script(DROP, [[name, list(Path(name).read_bytes())]], selector)


def changes(reader, number):
    return reader.server.ask(f"{reader.book}/pages/{number}")["changes"]


@pytest.mark.parametrize("browser", ["chromium", "firefox"], indirect=True)
def test_a_mixed_book_is_corrected_by_mouse_and_by_quick_keys(reader):
    reader.finish(save("a.png", leaf(0)), save("b.png", leaf(1), leaf(2)), save("c.png", leaf(3)))
    reader.open(1)
    reader.click("#count label", 1)
    wait_for(lambda: changes(reader, 1) == {"cut": True}, 30)
    reader.press(Keys.ARROW_RIGHT, Keys.ARROW_RIGHT, "R", "r")
    reader.read("#position", "Scan 3 of 3")
    wait_for(lambda: changes(reader, 3) == {"turn": 180}, 30)
    assert changes(reader, 1) == {"cut": True}
    reader.press("z", "z", "z", holding=Keys.CONTROL)
    reader.read("#position", "Scan 1 of 3")
    reader.read("#toast", "Undid the split")

    wait_for(lambda: len(reader.find("#each-page input[type=number]")) == 1, 30)
    field = reader.find("#each-page input[type=number]")[0]
    field.send_keys(Keys.CONTROL, "a")
    field.send_keys("3", Keys.ENTER)
    wait_for(lambda: changes(reader, 1) == {"tilt": [3]}, 30)
    reader.press("z", holding=Keys.CONTROL)
    wait_for(lambda: not changes(reader, 1) and abs(float(field.get_attribute("value"))) < 1, 30)

    reader.drag("The bottom edge of the crop", 0, -0.5)
    reader.read("#repeat-words", "the crop")
    reader.click("#repeat")
    reader.read("dialog", "Skipped scan 2")
    reader.click("dialog .primary")
    reader.read("#reasons", "like print was removed")
    reader.find("#reasons button")[0].send_keys(Keys.SPACE)
    wait_for(lambda: "kept" in changes(reader, 1) and not reader.text("#reasons"), 60)
    assert reader.focused().get_attribute("id") == "accept"

    reader.press(Keys.ESCAPE)
    reader.click("#filter label", 1)
    reader.find(".grid a")[0].send_keys(Keys.HOME)
    reader.press(Keys.ARROW_RIGHT, Keys.ARROW_RIGHT, holding=Keys.CONTROL)
    wait_for(lambda: reader.server.ask(reader.book)["order"] == [2, 3, 1], 30)
    first, second, _, last = marks(reader.pages())
    assert (first, second, last) == (1, 2, 0)


def test_drops_land_where_they_fall_and_failures_are_named(reader):
    reader.browser.get(reader.server.address)
    reader.find(".drop")
    reader.give("files", save("a.png", leaf()))
    reader.find("#start-book")
    Path("b.png").write_bytes(Path("a.png").read_bytes()[:3000])
    drop(reader, "form", "b.png")
    reader.read("#listing", "2 files")
    reader.click("#start-book")
    reader.read("#filter", "To check (1)")
    reader.read("#status", "done")
    drop(reader, ".grid li", save("c.png", leaf(2)))
    wait_for(lambda: reader.server.ask(reader.book)["order"] == [1, 3, 2], 30)

    reader.read("#status", "2 scans done")
    reader.click("#choose")
    reader.find("[name=paper]")[0].send_keys("B99", Keys.TAB, "10", Keys.TAB)
    wait_for(lambda: reader.server.ask(reader.book)["choices"]["margin"] == 10, 30)
    reader.read("dialog .failed", "Paper must be")
    reader.press(Keys.ESCAPE)

    reader.browser.set_window_size(800, 600)
    assert reader.browser.execute_script(COVERED) == []
    reader.open(1)
    last_tab, panel = reader.find("#modes label")[-1].rect, reader.find("aside")[0].rect
    assert last_tab["x"] + last_tab["width"] <= panel["x"]
    for key in "cbsa":
        reader.press(key)
        assert reader.browser.execute_script(COVERED) == []

    reader.browser.execute_script(
        "const real = fetch; fetch = (path, how) => (/PUT|POST/.test(how?.method) ? Promise.reject() : real(path, how))"
    )
    reader.click("#count label", 1)
    reader.read("#toast", "That change was not made")
    wait_for(lambda: reader.browser.execute_script("return document.querySelector('#count :checked').value") == "1", 30)
    reader.click("#replace")
    reader.give("more-files", "c.png")
    reader.read("dialog", "c.png: physdewarp is not running")


def test_a_book_that_gave_no_page_does_not_say_that_it_is_ready(reader):
    with pikepdf.new() as pdf:
        pdf.add_blank_page()
        pdf.save("locked.pdf", encryption=pikepdf.Encryption(user="secret"))
    reader.finish("locked.pdf")
    reader.click("#check")
    reader.click("#accept")
    reader.read("#empty", "nothing to download")
    assert not reader.find("#get-pdf")[0].is_enabled()
