"""Changes to many scans and to their order, made in a browser and seen in the downloaded PDF."""

import json
from pathlib import Path

import numpy as np
import pikepdf
import pytest
from PIL import Image
from selenium.webdriver import ActionChains
from selenium.webdriver.common.keys import Keys

from benchmarks.server import wait_for
from tests.app.browsing import ink, leaf, marks, pages_of, save
from tests.pdfs import add_page


def titles(reader, *expected):
    script = "return [...document.querySelectorAll('.grid a')].map(link => link.title[0]).join('')"
    wait_for(lambda: reader.browser.execute_script(script) == "".join(expected), 20)


def test_removing_moving_adding_replacing_and_interleaving(reader):
    reader.finish(*(save(f"{name}.png", leaf(mark)) for name, mark in zip("abcd", (0, 2, 3, 1), strict=True)))
    reader.click("#filter label", 1)
    reader.click("#interleave")
    reader.press(Keys.TAB, " ", Keys.ENTER)
    titles(reader, "adbc")
    assert marks(reader.pages()) == [0, 1, 2, 3]

    reader.find(".grid a")[0].send_keys(Keys.ARROW_RIGHT)
    reader.press(Keys.DELETE)
    titles(reader, "abc")
    reader.press(Keys.ARROW_RIGHT, holding=Keys.CONTROL)
    titles(reader, "acb")
    last, first = reader.find(".grid a")[2], reader.find(".grid a")[0]
    dragging = ActionChains(reader.browser).click_and_hold(last).move_by_offset(-20, 0)
    dragging.move_to_element_with_offset(first, -60, 0).move_by_offset(-5, 0).release().perform()
    titles(reader, "bac")
    reader.click("#add")
    reader.give("more-files", save("e.png", leaf(4)))
    titles(reader, "bace")
    reader.click(".grid input", 1)
    reader.click("#replace")
    reader.give("more-files", save("a.png", leaf(5)))
    reader.read("#toast", "Added 1 scan, from scan 2")
    reader.read("#status", "4 scans done")
    assert marks(reader.pages()) == [2, 5, 3, 4]

    for _ in range(5):
        reader.press("z", holding=Keys.CONTROL)
    titles(reader, "adbc")
    reader.press("y", holding=Keys.CONTROL)
    titles(reader, "abc")
    assert marks(reader.pages()) == [0, 2, 3]


def test_only_the_last_change_is_repeated_and_undo_crosses_scans(reader):
    reader.finish(*(save(f"{number}.png", leaf(number)) for number in range(4)))
    widths = [ink(one)[0] for one in reader.pages()]
    reader.open(1)
    reader.press("e")
    reader.draw(0.5, 0.01, 0.99, 0.99)
    reader.read("#repeat-words", "the erasing")
    reader.press("r")
    reader.read("#repeat-words", "the turn")
    reader.press(Keys.ESCAPE)
    reader.click("[data-select=even]")
    reader.click("#repeat")
    reader.read("#toast", "Repeated the turn on 2 scans")
    pages = reader.pages()
    lines = [ink(one)[turned] / width for one, turned, width in zip(pages, (1, 1, 0, 1), widths, strict=True)]
    assert lines == pytest.approx([0.5, 1, 1, 1], abs=0.05)

    reader.open(3)
    for words in ("Redo the turn", "Redo the turn", "Redo the erasing"):
        reader.press("z", holding=Keys.CONTROL)
        wait_for(lambda words=words: words in reader.find("#redo")[0].get_attribute("title"))
    reader.read("#position", "Scan 1 of 4")
    assert [ink(one)[0] for one in reader.pages()] == widths


def test_the_report_alone_gives_the_same_book(server, cli):
    with pikepdf.new() as pdf:
        for mark in (0, 2, 4):
            add_page(pdf, Image.fromarray(np.hstack([leaf(mark), leaf(mark + 1)])))
        with pdf.open_outline() as outline:
            outline.root.append(pikepdf.OutlineItem("Last", 2))
        pdf.Root.PageLabels = pikepdf.Dictionary(Nums=[0, pikepdf.Dictionary(S=pikepdf.Name.D, St=7)])
        pdf.save("in.pdf")
    book = server.start_book([Path("in.pdf")], finish=False)
    server.wait(book)
    server.ask(f"{book}/pages/1/change", {"erased": {"add": [[0, 0, 0.2, 1]]}, "colour": "grey"})
    server.ask(f"{book}/choose", {"finish": True, "right_to_left": True, "margin": 5})
    server.wait(book)
    server.ask(f"{book}/pages/3/change", {"tilt": [1.5, None], "blank": [None, True]})
    server.ask(f"{book}/arrange", {"permute": [3, 2, 1], "remove": [2]})
    for what in ("pdf", "report"):
        Path(f"app.{what}").write_bytes(server.download(book, what))

    cli("restore", "in.pdf", "--from-report", "app.report", "-o", "once.pdf", "--report", "again.json")
    cli("restore", "in.pdf", "--from-report", "again.json", "-o", "twice.pdf")
    app, *others = (pages_of(Path(f"{name}.pdf").read_bytes()) for name in ("app", "once", "twice"))
    np.testing.assert_array_equal(others, [app] * 2)
    heights, widths = zip(*(ink(one)[::-1] for one in app), strict=True)
    assert heights[0] < heights[1] < heights[2] and widths[2] < 0.7 * widths[1]
    assert [one.get("removed") for one in json.loads(Path("app.report").read_text())["pages"]] == [None, True, None]
    with pikepdf.open("app.pdf") as pdf, pdf.open_outline() as outline:
        assert [one.label for one in pdf.pages] == ["9", "7", "7"]
        assert outline.root[0].destination[0].objgen == pdf.pages[0].obj.objgen
