"""A scan is known by its content, and a change by what the person did."""

import io
import json
import os
import random
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from benchmarks.server import wait_for
from physdewarp.app.arranging import Wishes
from physdewarp.app.changes import merged
from physdewarp.app.gestures import amount_between, change_by
from physdewarp.batch.inputs import file_digest
from tests.app.browsing import ink, leaf, marks, pages_of, save


def put(server, book, name, data):
    status, answer = server.send("PUT", f"/api/books{book}/files?name={name}", data)
    return json.loads(answer) | {"status": status}


def box(left, top, right, bottom):
    return [[left, top], [right, top], [right, bottom], [left, bottom]]


@pytest.mark.parametrize("seed", range(2))
def test_the_report_gives_the_same_book_after_any_edits(server, cli, seed):
    chance, files = random.Random(seed), []
    for mark in range(6):  # their names collide, and say nothing of their order
        Path(str(mark)).mkdir()
        files.append(Path(save(f"{mark}/p{chance.randrange(2)}.png", leaf(mark))))
    book, given = server.start_book(files[:1]), {files[0]}
    for _ in range(14):
        order, action = server.ask(book)["order"], chance.choice(["add", "add", "replace", "move", "remove", "undo"])
        one, other = chance.choice(order), chance.choice([*order, None])
        if action in ("add", "replace"):
            given.add(file := chance.choice(files))
            new = put(server, book, file.name, file.read_bytes())["numbers"]
            server.ask(
                f"{book}/arrange", {"move": new, "put_back": new, "before": other, "remove": [one] * (action != "add")}
            )
        elif action == "undo":
            server.ask(f"{book}/undo", {})
        else:
            server.ask(f"{book}/arrange", {action: [one], "before": other})
    state = server.ask(book)
    server.ask(f"{book}/arrange", {"put_back": state["order"][:1]})
    Path("report.json").write_bytes(server.download(book, "report"))
    wanted = marks(pages_of(server.download(book, "pdf")))
    placed = {entry["sha256"] for entry in json.loads(Path("report.json").read_text())["pages"]}

    cli(
        "restore",
        *sorted(one for one in given if file_digest(one) in placed),
        "--from-report",
        "report.json",
        "-o",
        "b.pdf",
    )
    assert marks(pages_of(Path("b.pdf").read_bytes())) == wanted and len(set(wanted)) == len(wanted) > 1
    assert not any("(2)" in page["label"] for page in state["pages"])
    said = cli("restore", files[wanted[0]], "--from-report", "report.json", "-o", "short.pdf")
    assert "no input has its content" in said


def test_a_folder_s_pages_are_known_by_their_content(server):
    Image.fromarray(leaf()).save(data := io.BytesIO(), "JPEG")
    book = "/" + server.ask("", {"name": "Vol. 2"})["key"]
    answers = [put(server, book, f"in/{name}", data.getvalue()) for name in ("a.jfif", "b")]
    answers += [put(server, book, f"in/{name}", b"words") for name in ("notes.txt", "c.psd")]
    assert [one["status"] for one in answers] == [200, 200, 200, 400] and "c.psd" in answers[3]["error"]
    assert server.ask(book)["files"] == ["in/a.jfif", "in/b"]
    server.ask(f"{book}/start", {})
    server.wait(book)
    assert "Vol.%202-report.json" in server.header(f"/api/books{book}/download/report", "content-disposition")


def test_a_move_in_one_tab_leaves_what_another_removed():
    order, removed = Wishes(remove=[2]).granted([1, 2, 3], [])
    assert Wishes(move=[3], before=1).granted(order, removed) == ([3, 1, 2], [2])
    assert Wishes(permute=[3, 1]).granted(order, removed) == ([3, 2, 1], [2])


def test_a_second_app_opens_the_running_one(server):
    environment = os.environ | {"XDG_DATA_HOME": str(Path(server.ask("")["folder"]).parent)}
    command = [sys.executable, "-m", "physdewarp", "app", "--no-browser", save("a.png", leaf())]
    address, _, key = subprocess.check_output(command, env=environment, text=True, timeout=60).strip().partition("#")
    assert address == server.address and server.ask(key)["files"] == ["a.png"]


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_workers_keep_a_fair_share_of_a_busy_machine(server):
    server.wait(server.start_book([Path(save("a.png", leaf()))]))
    children = " ".join(path.read_text() for path in Path(f"/proc/{server.process.pid}/task").glob("*/children"))
    own = os.getpriority(os.PRIO_PROCESS, server.process.pid)
    assert 0 < max(os.getpriority(os.PRIO_PROCESS, int(child)) for child in children.split()) - own <= 3


def test_a_download_can_follow_a_cancelled_one_at_once(server):
    book = server.start_book([Path(save(f"{mark}.png", leaf(mark))) for mark in range(2)], ocr="eng")
    server.wait(book)
    server.ask(f"{book}/export/pdf", {})
    wait_for(lambda: server.ask(book)["export"]["state"] != "rendering")
    server.send("DELETE", f"/api/books{book}/export")
    assert marks(pages_of(server.download(book, "pdf"))) == [0, 1]


def test_a_crop_is_repeated_edge_by_edge_as_the_pages_stand():
    before = {"turn": 0, "outline": [box(100, 100, 500, 900)]}
    amount = amount_between("outline", before, before | {"outline": [box(100, 100, 500, 800)]}, (1000, 1000))
    other = {"outline": [box(200, 50, 700, 950)]}
    for turn, moved in ((0, (0.2, 0.05, 0.7, 0.85)), (180, (0.2, 0.15, 0.7, 0.95)), (90, (0.2, 0.05, 0.6, 0.95))):
        assert change_by("outline", amount, other | {"turn": turn}, (1000, 1000)) == {"outline": [box(*moved)]}
    assert change_by("outline", 10 * amount, other, (1000, 1000)) is None


def test_repeating_nudges_each_page_from_its_own_level_and_names_what_it_skips(server):
    askew = np.array(
        Image.fromarray(leaf(1)).rotate(2, Image.Resampling.BICUBIC, fillcolor=tuple(leaf()[0, 0].tolist()))
    )
    files = save("a.png", leaf()), save("b.png", askew), save("c.png", leaf(), leaf(1))
    book = server.start_book(list(map(Path, files)), finish=True)
    server.wait(book)
    (first,), (second,) = (server.ask(f"{book}/pages/{number}")["entry"]["tilt"] for number in (1, 2))
    for nudged in (0.25, 0.5):
        server.ask(f"{book}/pages/1/change", {"tilt": [first + nudged]})
    assert server.ask(f"{book}/repeat", {"scans": [1, 2, 3]}) == {"scans": [2], "skipped": [3]}
    assert server.ask(f"{book}/pages/2")["changes"]["tilt"] == pytest.approx([second + 0.5]) and second < -1.5

    crop = [box(0.02, 0.02, 0.48, 0.9), box(0.52, 0.02, 0.98, 0.9)]
    server.ask(f"{book}/pages/3/change", {"outline": crop})
    server.ask(f"{book}/pages/1/change", {"outline": [box(0, 0, 1, 0.8)]})
    assert server.ask(f"{book}/repeat", {"scans": [3]}) == {"scans": [], "skipped": [3]}
    assert server.ask(f"{book}/pages/3")["changes"] == {"outline": crop}


def test_an_accepted_scan_comes_back_when_more_is_lost_and_a_lost_crop_is_named(server):
    book = server.start_book([Path(save("a.png", leaf(), leaf(1)))], finish=True)
    server.wait(book)

    def reasons_after(change):
        answer = server.ask(f"{book}/pages/1/change", change)
        return server.wait(book)["pages"][0]["reasons"], answer["discarded"]

    left, right = box(0, 0, 0.5, 0.6), box(0.5, 0, 1, 1)
    assert reasons_after({"outline": [left, right]}) == (["something like print was removed"], [])
    server.ask(f"{book}/accept", {"scans": [1]})
    assert reasons_after({"colour": "grey"}) == ([], [])
    assert reasons_after({"outline": [left, box(0.5, 0, 1, 0.6)]}) == (["something like print was removed"], [])
    assert reasons_after({"cut": [[0.7, 0], [0.7, 1]]}) == (["the split runs through print"], ["the crop"])
    assert sum(ink(one)[0] for one in pages_of(server.download(book, "pdf"))) > 2 * ink(leaf())[0]


def test_bringing_back_part_of_an_erased_area_leaves_the_rest_erased():
    changes = merged({"erased": [[0.1, 0.1, 0.9, 0.5], [0, 0.8, 1, 1]]}, {"kept": {"add": [[0.7, 0, 1, 0.3]]}})
    assert changes["erased"] == [[0.1, 0.3, 0.9, 0.5], [0.1, 0.1, 0.7, 0.3], [0, 0.8, 1, 1]]
