import signal
from pathlib import Path

import numpy as np
import pypdfium2
from PIL import Image
from selenium.webdriver import ActionChains
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys

from benchmarks.server import Server, wait_for
from tests.scenes import scan, small

AWKWARD = "<img src=x onerror=document.title='hacked'> & it's.png"


def find(browser, selector):
    return wait_for(lambda: [one for one in browser.find_elements(By.CSS_SELECTOR, selector) if one.is_displayed()], 60)


def click(browser, selector):
    wait_for(find(browser, selector)[0].is_enabled)
    find(browser, selector)[0].click()


def wait_to_read(browser, selector, words):
    wait_for(
        lambda: (
            words in browser.execute_script("return document.querySelector(arguments[0])?.innerText ?? ''", selector)
        )
    )


def upload(browser, server, *names):
    browser.get(server.address)
    find(browser, ".drop")
    browser.find_element(By.ID, "files").send_keys("\n".join(str(Path(name).resolve()) for name in names))
    click(browser, "#start")


def downloaded_widths(browser):
    """Of the print on each page, which the frame around it does not affect."""
    click(browser, "#get-pdf")
    (path,) = wait_for(lambda: list(Path("downloads").glob("*.pdf")))
    with pypdfium2.PdfDocument(path.read_bytes()) as pdf:
        columns = [np.flatnonzero((np.array(one.render(2).to_pil().convert("L")) < 150).any(0)) for one in pdf]
    path.unlink()
    return [np.ptp(one) for one in columns]


def test_a_dragged_spine_changes_the_downloaded_pdf(browser, server):
    Image.fromarray(scan("middle")[1]).save("spread.png", dpi=(144, 144))
    upload(browser, server, "spread.png")
    wait_to_read(browser, "#status", "1 scan done")
    before = downloaded_widths(browser)
    click(browser, ".grid a")
    click(browser, ".tabs label:nth-child(2)")
    distance = round(0.1 * find(browser, ".pair")[0].rect["width"])
    for end in (0, 1):
        ActionChains(browser).drag_and_drop_by_offset(find(browser, ".handle.end")[end], distance, 0).perform()
        wait_to_read(browser, "#verdict", "Redoing")
        wait_to_read(browser, "#verdict", "Confidence")
    browser.refresh()
    after = downloaded_widths(browser)
    assert abs(before[0] - before[1]) < 20 and after[0] - before[0] > 100 and before[1] - after[1] > 70

    click(browser, "#reset")
    wait_to_read(browser, "#verdict", "Confidence")
    assert downloaded_widths(browser) == before


def test_a_bad_file_shows_its_cause_and_names_stay_text(browser, server):
    small().save(AWKWARD)
    small("right").save("b.png")
    Path("cut.png").write_bytes(Path("b.png").read_bytes()[:3000])
    upload(browser, server, "cut.png", AWKWARD, "b.png")
    wait_to_read(browser, "#status", "2 scans done, 1 failed")
    assert [one.get_attribute("title") for one in find(browser, ".grid a")] == [AWKWARD, "b.png", "cut.png"]
    assert "truncated" in find(browser, ".grid .picture .failed")[0].text and "hacked" not in browser.title
    browser.find_element(By.ID, "order").send_keys("Most")
    assert find(browser, ".grid a")[0].get_attribute("title") == "cut.png"

    find(browser, ".grid a")[0].send_keys(Keys.ENTER)
    wait_to_read(browser, "#message", "truncated")
    ActionChains(browser).send_keys(Keys.ARROW_RIGHT).perform()
    wait_to_read(browser, "#position", "2 of 3")
    assert find(browser, ".pair .after")[0].get_property("naturalWidth") > 200


def test_work_survives_a_killed_server_and_can_be_deleted(browser, tmp_path):
    Path("in").mkdir()
    for number in range(6):
        small().save(f"in/{number}.png")
    inputs, first = {path: path.read_bytes() for path in Path("in").iterdir()}, Server(tmp_path, "in", "--jobs", 1)
    try:
        browser.get(first.address)
        click(browser, "[name=finish]")
        click(browser, "#start")
        find(browser, ".grid img")
        book = "/" + first.ask("")["books"][0]["key"]
        first.ask(f"{book}/pages/1/change", {"turn": 90})
        assert first.ask(book)["finished"] < 6
    finally:
        first.stop(signal.SIGKILL)
    wait_to_read(browser, "#toast", "not running")

    second = Server(tmp_path, "--jobs", 1)
    try:
        browser.get(second.address)
        click(browser, "#shelf a")
        wait_to_read(browser, "#status", "6 scans done")
        wait_to_read(browser, ".grid li", "Corrected by you")
        assert second.ask(f"{book}/pages/1")["entry"]["turn"] == 90
        click(browser, "#delete")
        browser.switch_to.alert.accept()
        find(browser, ".drop")
    finally:
        second.stop()
    assert not list(Path("physdewarp").iterdir()) and inputs == {path: path.read_bytes() for path in inputs}


def test_the_browser_is_refused_without_the_token_or_from_another_origin(browser, server):
    browser.get(f"http://127.0.0.1:{server.port}/")
    assert "with its token" in browser.page_source
    browser.get(server.address)
    find(browser, ".drop")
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
