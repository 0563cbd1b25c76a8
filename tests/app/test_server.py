import asyncio
import io
import json
import mimetypes
import re
import socket
import zipfile
from pathlib import Path

import numpy as np
import pikepdf
import pytest
from PIL import Image

from physdewarp.app.changes import edited, merged
from physdewarp.app.routes import Routes
from physdewarp.report_entry import Findings
from tests.pdfs import add_page, shown
from tests.scenes import SMALL, on_glass, page, pixels, scan, small


def test_the_first_line_is_the_address_on_loopback(server):
    assert re.fullmatch(r"http://127\.0\.0\.1:\d+/\?token=[\w-]{30,}", server.address)
    if Path("/proc/net/tcp").exists():
        assert f"0100007F:{server.port:04X} 00000000:0000 0A" in Path("/proc/net/tcp").read_text()


@pytest.mark.parametrize("method, path", [("GET", "/"), ("GET", "/main.js"), ("POST", "/api/books")])
@pytest.mark.parametrize(
    "headers",
    [{"Cookie": ""}, {"Host": "books.test"}, {"Origin": "http://books.test"}, {"Origin": "null"}]
    + [{"Sec_Fetch_Site": "same-site"}],
)
def test_strangers_are_refused(server, method, path, headers):
    assert server.send(method, path, **headers)[0] == 403 and server.send(method, path)[0] == 200


def test_only_the_right_token_serves_for_the_cookie(server):
    statuses = [server.send("GET", f"/?token={token}", Cookie="")[0] for token in (server.token, "wrong", "%C3%A9")]
    assert statuses == [200, 403, 403]


@pytest.mark.parametrize("path", ["/../routes.py", "/pageview/%2e%2e/report.py", "/api/books/..%2f../download/report"])
def test_no_route_reads_outside_its_own_files(server, path):
    assert server.send("GET", path)[0] == 404


def test_an_upload_over_the_limit_is_refused_before_it_is_sent(server):
    path = f"/api/books/{server.ask('', {'name': 'big'})['key']}/files?name=big.pdf"
    status, answer = server.send("PUT", path, Content_Length=str(5 * 10**9))
    assert status == 413 and b"big.pdf" in answer and b"4 GB" in answer


def test_a_name_cannot_lead_out_of_the_book_or_the_zip(server):
    book, scan_ = "/" + server.ask("", {"name": "odd"})["key"], io.BytesIO()
    small().save(scan_, "PNG")
    server.send("PUT", f"/api/books{book}/files?name=../../../../escaped.png", scan_.getvalue())
    server.ask(f"{book}/start", {})
    assert zipfile.ZipFile(io.BytesIO(server.download(book, "images"))).namelist() == ["escaped.png"]
    folder = Path(server.ask("")["folder"])
    assert all(path.is_relative_to(folder / book[1:]) for path in folder.parent.parent.rglob("escaped.png"))
    server.send("DELETE", f"/api/books{book}")
    assert not (folder / book[1:]).exists()


def test_a_busy_port_and_a_missing_file_are_named(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "cannot listen" in cli("app", "--no-browser", "--port", taken.getsockname()[1], code=2)
    assert "gone.pdf: no such file" in cli("app", "--no-browser", "gone.pdf", code=2)


def test_the_report_gives_the_same_pixels_as_the_downloads(server, cli):
    with pikepdf.new() as pdf:
        for degrees in (1, -2, 0):
            add_page(pdf, on_glass(scan("middle", SMALL, dpi=80)[1], degrees=degrees, block=4))
        pdf.save("in.pdf")
    book = server.start_book([Path("in.pdf")], finish=True, whiten=True)
    server.wait(book)
    server.ask(f"{book}/pages/1/change", {"curl": 0.4, "brightness": 0.8, "sharpening": 0.5})
    assert server.ask(f"{book}/repeat", {"scans": [2, 3]}) == {"scans": [2, 3], "skipped": []}
    server.ask(f"{book}/pages/2/change", {"spine": [[0.44, 0], [0.43, 1]], "turn": 180})
    server.ask(f"{book}/pages/3/change", {"alone": True})
    for what in ("pdf", "report"):
        Path(f"app.{what}").write_bytes(server.download(book, what))
    zipfile.ZipFile(io.BytesIO(server.download(book, "images"))).extractall("app")
    entries = json.loads(Path("app.report").read_text())["pages"]
    assert [(one["turn"], one["brightness"], len(one["outline"])) for one in entries] == [
        (0, 0.8, 2),
        (180, 0.8, 2),
        (0, 1, 0),
    ]

    for output in (["cli.pdf"], ["cli/", "--format", "png"]):
        cli("restore", "in.pdf", "--finish", "--whiten", "--from-report", "app.report", "-o", *output)
    for index in range(5):
        np.testing.assert_array_equal(shown("app.pdf", index), shown("cli.pdf", index))
    assert len(list(Path("cli").iterdir())) == 5
    for path in Path("cli").iterdir():
        np.testing.assert_array_equal(pixels(Path("app", path.name)), pixels(path))


def test_each_slider_changes_the_picture_and_undo_and_reset_take_it_back(server):
    Image.fromarray(scan()[1]).save("a.png")
    book = server.start_book([Path("a.png")])
    page = f"{book}/pages/1"
    server.wait(book)
    pictures = [server.ask(f"{page}/picture/quick")["after"]]
    for change in ({"sharpening": 0}, {"curl": 0.3}, {"brightness": 0.5}):
        server.ask(f"{page}/change", change)
        pictures.append(server.ask(f"{page}/picture/quick")["after"])
    assert len(set(pictures)) == 4
    for action, expected in ((f"{book}/undo", 2), (f"{page}/reset", 0), (f"{book}/undo", 2)):
        server.ask(action, {})
        assert server.ask(f"{page}/picture/quick")["after"] == pictures[expected]
    for bad in ({"curl": 9}, {"spine": "x"}, {"spine": [[0, 0], [0, 0]]}, {"outline": 3}, {"sides": [3]}, {"what": 1}):
        assert server.send("POST", f"/api/books{page}/change", json.dumps(bad))[0] == 400


def test_cancel_pauses_and_start_goes_on(server):
    for number in range(5):
        small().save(f"{number}.png")
    book = server.start_book(sorted(Path().glob("*.png")))
    server.ask(f"{book}/cancel", {})
    assert server.ask(book)["state"] == "paused" and server.ask(book)["finished"] < 5
    server.ask(f"{book}/start", {})
    assert server.wait(book)["finished"] == 5


@pytest.mark.parametrize(
    "ends, expected",
    [([[0.4, 0], [0.42, 1]], ("middle", 0.41, 2.291)), ([[0.1, 0.9], [0.9, 0.9]], ("bottom", 0.9, 0))],
)
def test_two_ends_make_a_spine(ends, expected):
    entry = edited(Findings().as_dict(), merged({"alone": True, "outline": []}, {"spine": ends}), (2000, 1000))
    assert (entry["spine"], entry["spine_position"], entry["skew"]) == expected


def test_scripts_are_served_as_scripts_whatever_the_system_says():
    mimetypes.add_type("text/plain", ".js")
    sent, scope = [], {"type": "http", "method": "HEAD", "path": "/main.js", "headers": [], "query_string": b""}

    async def send(message):
        sent.append(message)

    asyncio.run(Routes(None, None).application()(scope, asyncio.Event().wait, send))
    assert sent[0]["status"] == 200 and dict(sent[0]["headers"])[b"content-type"].startswith(b"text/javascript")


def test_the_pdf_gets_its_title_and_a_scan_that_reads_badly_is_listed(server):
    Image.fromarray(page()[:400, ::-1]).save("mirrored.png", dpi=(150, 150))
    book = server.start_book([Path("mirrored.png")], finish=False, ocr="eng")
    server.wait(book)
    server.ask(f"{book}/choose", {"title": "Mills", "author": "Anon", "pdfa": True})
    with pikepdf.open(io.BytesIO(server.download(book, "pdf"))) as pdf:
        assert (pdf.docinfo.Title, pdf.docinfo.Author, pdf.open_metadata().pdfa_status) == ("Mills", "Anon", "2B")
    assert [one["reason"] for one in server.ask(f"{book}/pages/1")["attention"]] == ["text-in-doubt"]
    assert json.loads(server.download(book, "report"))["choices"]["title"] == "Mills"
