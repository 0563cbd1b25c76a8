import signal
from pathlib import Path

import pikepdf
from selenium.webdriver.common.keys import Keys

from benchmarks.server import Server, wait_for
from tests.app.browsing import Reader, leaf, save
from tests.scenes import small

AWKWARD = "<img src=x onerror=document.title='hacked'> & it's.png"


def test_it_opens_on_what_needs_a_look_and_enter_counts_that_down(reader):
    save(AWKWARD, leaf(1))
    save("b.png", leaf()[:, 120:], leaf(1))
    Path("cut.png").write_bytes(Path("b.png").read_bytes()[:3000])
    reader.finish("cut.png", AWKWARD, "b.png")
    assert reader.text("#status") == "2 scans done, 1 failed" and "To check (2)" in reader.text("#filter")
    first, second = (one.text for one in reader.find(".grid a"))
    assert "Scan 2, pages 2–3" in first and "The scan cuts off part of a page" in first and "truncated" in second

    reader.press(Keys.ENTER)
    reader.read("#reasons", "cuts off")
    mark, canvas = (reader.find(selector)[0].rect for selector in (".canvas .mark", ".canvas"))
    assert mark["x"] + mark["width"] < canvas["x"] + 0.45 * canvas["width"]
    reader.click("#reasons button")
    reader.read("#accept", "1 to check")
    reader.press(Keys.ENTER)
    reader.read("#message", "truncated")
    reader.press(Keys.ENTER)
    reader.read("#filter", "To check (0)")
    assert reader.focused().text == "Download PDF" and len(reader.pages()) == 2
    reader.click("#filter label", 1)
    assert reader.find(".grid a")[0].get_attribute("title") == AWKWARD and reader.browser.title != "hacked"


def test_progress_moves_and_a_download_can_be_cancelled_or_fail(reader):
    reader.upload(*(save(f"{number}.png", leaf(number)) for number in range(4)))
    seen = set()
    wait_for(lambda: seen.add(reader.text("#status")) or "done" in reader.text("#status"))
    assert len({words for words in seen if words.startswith("Working") and words.endswith("left")}) > 1

    reader.server.ask(f"{reader.book}/choose", {"ocr": "eng", "whiten": True})
    reader.click("#get-pdf")
    reader.read("dialog", "to go, about")
    reader.click("dialog .no")
    wait_for(lambda: reader.server.ask(reader.book)["export"]["state"] == "cancelled")
    assert not Path("downloads").exists()

    blocked = Path(reader.server.ask("")["folder"] + reader.book, "book/skeleton.pdf")
    blocked.mkdir()
    reader.click("#get-pdf")
    reader.read("dialog", "could not be made")
    assert "directory" in reader.text("dialog")
    reader.press(Keys.ESCAPE)
    blocked.rmdir()
    Path("read.pdf").write_bytes(reader.download())
    with pikepdf.open("read.pdf") as pdf:
        assert ["/Font" in one.Resources for one in pdf.pages] == [True] * 4


def test_a_long_book_holds_only_the_cards_in_sight(reader):
    with pikepdf.new() as pdf:
        for _ in range(1000):
            pdf.add_blank_page()
        pdf.save("long.pdf")
    reader.upload("long.pdf")
    reader.click("#cancel")
    reader.find(".grid a")[0].send_keys(Keys.END)
    assert "Scan 1000" in reader.focused().text
    assert reader.browser.execute_script("return document.querySelectorAll('.grid li').length") < 50


def test_work_survives_a_killed_server_and_can_be_deleted(browser, tmp_path):
    Path("in").mkdir()
    for number in range(6):
        small().save(f"in/{number}.png")
    inputs, first = {path: path.read_bytes() for path in Path("in").iterdir()}, Server(tmp_path, "in", "--jobs", 1)
    reader = Reader(browser, first)
    try:
        browser.get(first.address)
        reader.click("[name=finish]")
        reader.click("#start-book")
        book = reader.book
        wait_for(lambda: first.ask(book)["finished"])
        first.ask(f"{book}/pages/1/change", {"turn": 90})
        assert first.ask(book)["finished"] < 6
    finally:
        first.stop(signal.SIGKILL)
    reader.read("#toast", "not running")

    second = Server(tmp_path, "--jobs", 1)
    try:
        browser.get(second.address)
        reader.click("#shelf a")
        reader.read("#status", "6 scans done")
        reader.click("#filter label", 1)
        reader.read(".grid li", "Corrected by you")
        assert second.ask(f"{book}/pages/1")["entry"]["turn"] == 90 and second.ask(book)["steps"]["undo"] == "the turn"
        reader.click("#delete")
        reader.click("dialog .primary")
        reader.find(".drop")
    finally:
        second.stop()
    assert not list(Path("physdewarp").glob("*/")) and inputs == {path: path.read_bytes() for path in inputs}


def test_the_browser_is_refused_without_the_token_or_from_another_origin(browser, server):
    browser.get(f"http://127.0.0.1:{server.port}/")
    assert "with its token" in browser.page_source
    browser.get(server.address)
    Reader(browser, server).find(".drop")
    assert "token" not in browser.current_url
    count = len(server.ask("")["books"])
    browser.get(f"http://localhost:{server.port}/")
    assert "with its token" in browser.page_source
    browser.execute_script(
        "const form = document.body.appendChild(document.createElement('form'));"
        "Object.assign(form, {method: 'POST', action: arguments[0]}).submit()",
        f"http://127.0.0.1:{server.port}/api/books?token={server.token}",
    )
    wait_for(lambda: "other sites are refused" in browser.page_source)
    assert len(server.ask("")["books"]) == count
