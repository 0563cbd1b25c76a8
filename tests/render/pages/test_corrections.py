"""What a person can ask for in a report, beyond what is found."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from physdewarp import Findings, Options, restore
from physdewarp.app.changes import edited, merged
from tests.app.browsing import ink, leaf, marks, pages_of, save
from tests.scenes import PAPER, pixels, report, scan


def write(*entries, **more):
    Path("e.json").write_text(json.dumps({"version": 1, "pages": list(entries), **more}))
    return "--from-report", "e.json"


def entry(source, **values):
    return {"source": source, "spine": "none", **values}


def test_an_erased_box_becomes_paper_even_without_cropping():
    before = leaf()
    after = restore(before, findings=Findings(erased=((100, 100, 200, 220),))).image
    assert abs(after[103:217, 103:197] - PAPER).max() < 4 and before[103:217, 103:197].min() < 150
    np.testing.assert_array_equal(after[230:], before[230:])


def test_a_kept_box_escapes_the_clearing_of_a_dithered_fold():
    dithered = Image.fromarray(scan()[1]).convert("1")
    cleared = restore(dithered, Options(spine="left"))
    kept = restore(dithered, findings=replace(cleared.findings, kept=((0, 0, 60, 50),)))
    black = [(~np.asarray(one.image)[8:42, :40]).mean() for one in (cleared, kept)]
    assert black[0] < 0.02 and black[1] > 0.3


def test_a_cut_can_be_left_to_find_its_place(cli):
    save("a.png", leaf(0)[:, :300], leaf(2))
    cli("restore", "a.png", "-o", "out.png", "--split", *write(entry("a.png", cut=True)), "--report", "r.json")
    assert 300 < report()[0]["cut"][0][0] < 340 and marks([pixels("out-1.png"), pixels("out-2.png")]) == [0, 2]


def test_the_frame_of_a_book_shows_all_of_a_crop_that_was_drawn_wider(cli):
    wide = np.pad(leaf(), ((0, 0), (0, 70), (0, 0)), constant_values=10)
    names = [save(f"{number}.png", wide) for number in range(3)]
    drawn = entry("1.png", outline=[[[0, 0], [410, 0], [410, 480], [0, 480]]])
    cli("restore", *names, "-o", "out.pdf", "--crop", *write(drawn))
    found, widened, _ = pages_of(Path("out.pdf").read_bytes())
    assert (widened < 30).all(2).sum(1).max() == pytest.approx(410 - leaf().shape[1], abs=4)
    assert found.shape == widened.shape and ink(found) == pytest.approx(ink(leaf()), abs=3)


def test_scans_take_their_places_and_a_removed_one_is_left_out(cli):
    names = [save(f"{number}.png", leaf(number)) for number in range(4)]
    said = [entry("0.png", place=2), entry("1.png", removed=True), entry("3.png", place=1)]
    cli("restore", *names, "-o", "out.pdf", *write(*said))
    assert marks(pages_of(Path("out.pdf").read_bytes())) == [3, 0, 2]
    assert "removes every page" in cli("restore", "1.png", "-o", "none.pdf", *write(*said), code=2)


@pytest.mark.parametrize(
    "values, more, words",
    [
        ({"place": "2"}, {}, '"place" must be a whole number'),
        ({"removed": "yes"}, {}, '"removed" must be true or false'),
        ({"erased": [[5, 5, 1, 1]]}, {}, '"erased" must be a list of boxes'),
        ({}, {"choices": {"finnish": True}}, "did you mean 'finish'"),
    ],
)
def test_a_bad_value_is_named(cli, values, more, words):
    assert words in cli(
        "restore", save("a.png", leaf()), "-o", "b.png", *write(entry("a.png", **values), **more), code=2
    )


SPREAD = Findings(spine="middle", spine_position=0.5).as_dict()
LINE, EDGE = [[0.4, 0], [0.4, 1]], [[0.02, 0], [0.02, 1]]


@pytest.mark.parametrize(
    "found, changes, spine, cut",
    [
        (SPREAD, {"cut": []}, "middle", []),
        (SPREAD, {"cut": True}, "middle", None),
        (SPREAD, {"spine": []}, "none", [[100, 0], [100, 100]]),
        (SPREAD, {"spine": LINE, "cut": [[0.6, 0], [0.6, 1]]}, "middle", [[120, 0], [120, 100]]),
        (SPREAD, {"spine": EDGE}, "left", None),
        (SPREAD | {"cut": []}, {"spine": LINE}, "middle", []),
        (Findings().as_dict(), {"cut": True}, "none", True),
    ],
)
def test_the_cut_and_the_spine_change_apart(found, changes, spine, cut):
    result = edited(found, changes, (200, 100))
    assert (result["spine"], result["cut"]) == (spine, cut)


def test_a_change_to_one_page_or_one_box_leaves_the_others():
    first, second, moved = [0, 0, 0.1, 0.1], [0.2, 0.2, 0.3, 0.3], [0, 0, 0.2, 0.1]
    changes = {"tilt": [1, None], "erased": [first, second]}
    change = {"tilt": [None, 2], "erased": {"drop": [first], "add": [moved]}}
    assert merged(changes, change) == {"tilt": [1, 2], "erased": [moved, second]}
