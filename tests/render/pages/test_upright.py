from pathlib import Path

import numpy as np
import pikepdf
import pytest
from PIL import Image

from physdewarp import Findings, Options, restore
from physdewarp.analyse.turn import Votes, own_turn
from physdewarp.decide.turn import book_turns, with_turn
from tests.pdfs import add_page, shown
from tests.scenes import FILES, page, report, scan


def votes(landscape=False, **counts):
    return Votes(tuple(counts.get(f"by{turn}", 0) for turn in (0, 90, 180, 270)), landscape)


@pytest.mark.parametrize("turn", [0, 90, 180, 270])
def test_a_spread_comes_out_upright_and_in_order(turn):
    spread = Image.fromarray(scan("middle")[1])
    spread.paste((200, 0, 0), (60, 20, 160, 50))
    result = restore(spread.rotate(turn, expand=True), Options(upright=True, split="ltr"))
    assert result.findings.turn == turn and result.pages[0].getpixel((100, 35)) == (200, 0, 0)
    assert all(one.height == spread.height for one in result.pages)


@pytest.mark.parametrize("content, turn", [("text", 90), ("table", 0), ("blank", 0), ("bleed", 0)])
def test_only_running_text_turns_a_flat_page(content, turn):
    result = restore(np.rot90(page(content)), Options(upright=True))
    assert result.findings.turn == turn and result.findings.status == ("restored" if turn else "unchanged")


def test_doubt_and_sideways_print_beside_a_vertical_spine_decide_nothing():
    assert own_turn(votes(by180=2), "left") is None and own_turn(votes(by0=5, by180=12), "left") is None
    assert own_turn(votes(by90=30), "middle") is None and own_turn(votes(by90=30), "top") == 90
    assert own_turn(votes(by90=30), "none") == 90


def test_a_page_in_doubt_follows_its_book_and_a_sure_one_does_not():
    pages = dict.fromkeys(range(1, 12), (votes(by180=30), "left"))
    pages |= {3: (votes(), "left"), 4: (votes(by0=30), "left"), 5: (votes(landscape=True), "none")}
    pages |= {7: (votes(by90=30), "none")}
    assert [book_turns(pages)[number] for number in (1, 3, 4, 5, 7)] == [180, 180, 0, 0, 180]


def test_every_other_page_may_be_upside_down():
    pages = {number: (votes(by180=30) if number % 2 else votes(by0=30), "none") for number in range(1, 9)}
    turns = book_turns(pages | dict.fromkeys((9, 10), (votes(), "none")))
    assert (turns[9], turns[10]) == (180, 0)


def test_a_plate_turns_with_its_pdf(cli):
    pictures = [page(), page("bleed"), page(seed=1)]
    with pikepdf.new() as pdf:
        for picture in pictures:
            add_page(pdf, Image.fromarray(picture).rotate(90, expand=True))
        pdf.save("in.pdf")
    cli("restore", "in.pdf", "-o", "out.pdf", "--upright", "--report", "r.json")
    assert [entry["turn"] for entry in report()] == [90] * 3
    assert abs(shown("out.pdf", 1).astype(int) - pictures[1]).mean() < 4


def test_pixels_that_are_not_square_keep_their_shape(cli):
    Image.fromarray(page()).resize((709, 502)).rotate(90, expand=True).save("a.png", dpi=(75, 150))
    Path("e.json").write_text('{"version": 1, "pages": [{"source": "a.png", "spine": "none", "turn": 90}]}')
    cli("restore", "a.png", "-o", "b.png", "--from-report", "e.json")
    with Image.open("b.png") as result:
        assert result.size == (709, 502) and result.info["dpi"] == pytest.approx((150, 75), abs=0.1)


def test_an_upright_cover_does_not_follow_sideways_spreads(cli):
    cli("restore", FILES / "upright-turns-cover/upright-cover.pdf", "-o", "b.pdf", "--upright", "--report", "r.json")
    assert [entry["turn"] % 180 for entry in report()] == [0, 90, 90] and report()[0]["turn"] == 0


@pytest.mark.parametrize(
    "seen, unsure", [(votes(by0=30, by180=2), False), (votes(), False), (votes(by0=4, by180=6), True)]
)
def test_print_that_asks_for_another_turn_is_reported(seen, unsure):
    assert bool(with_turn(Findings(), 0, seen, (100, 100)).attention) == unsure
