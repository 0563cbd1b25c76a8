"""The audit's geometry, on pages of 150 by 220 mm at 4 pixels to each."""

import cv2
import numpy as np
import pytest

from physdewarp.audit import edge_print, pale_print
from physdewarp.audit.inventory import Inventory, edge_of
from physdewarp.audit.losses import lost_in, maybe_print, vanished

PAPER, MM = 235, 4


def paper(grey=PAPER):
    return np.full((880, 600, 1), grey, np.uint8)


def with_marks(*areas, grey=20, ground=PAPER):
    picture = paper(ground)
    for area in areas:
        picture[area] = grey
    return Inventory(picture, edge_of(picture.shape), MM)


@pytest.mark.parametrize("grey, ground", [(20, PAPER), (205, PAPER), (230, 25)])
@pytest.mark.parametrize("side", [6, 40])
def test_a_mark_with_bare_paper_around_it_is_the_page_s_own(side, grey, ground):
    mark = np.s_[300 : 300 + side, 200 : 200 + side]
    assert with_marks(mark, grey=grey, ground=ground).own[mark].mean() > 0.65


def test_a_broad_solid_is_a_mark_and_dust_is_none():
    solid, dust = np.s_[100:400, 100:400], np.s_[600:601, 200:201]
    own = with_marks(solid, dust).own
    assert own[solid].mean() > 0.98 and not own[500:].any()


def test_what_reaches_the_edge_is_foreign_even_by_a_faint_trace():
    picture = paper()
    picture[100:200, :30] = picture[400:440, 12:15] = picture[600:640, 12:15] = 20
    picture[400:440, :12] = 210
    found = Inventory(picture, edge_of(picture.shape), MM)
    assert found.foreign[150, 10] and found.foreign[420, 13] and found.own[620, 13]


def test_a_rule_that_runs_off_the_page_is_its_own_and_a_finger_is_not():
    found = with_marks(np.s_[100:102, :300], np.s_[400:460, :120])
    assert found.own[101, 2:300].all() and not found.own[400:460].any()


@pytest.mark.parametrize(
    "area, is_tab", [(np.s_[200:380, -16:], True), (np.s_[:24, 150:450], True), (np.s_[:, -16:], False)]
)
def test_a_tab_is_an_even_rectangle_that_stops_short_of_the_corners(area, is_tab):
    assert (edge_print.tabs(with_marks(area))[area].mean() > 0.8) == is_tab


def test_a_round_blot_at_the_edge_is_no_tab():
    picture = cv2.circle(paper(), (0, 400), 40, 20, -1)
    assert not edge_print.tabs(Inventory(picture, edge_of(picture.shape), MM)).any()


@pytest.mark.parametrize("colour, is_band", [((30, 60, 170), True), ((30, 30, 35), False)])
def test_a_band_along_a_whole_edge_is_printed_if_it_has_a_colour(colour, is_band):
    picture = paper().repeat(3, 2)
    picture[:40] = colour
    assert edge_print.bands(Inventory(picture, edge_of(picture.shape), MM), picture)[5:35, 5:-5].all() == is_band


def test_a_lone_symbol_on_paper_stays_wherever_the_page_is_said_to_end():
    picture, symbol, edge = paper(), np.s_[800:816, 100:116], np.s_[840:843, 200:300]
    picture[symbol] = picture[edge] = 20
    outside = edge_of(picture.shape)
    outside[700:] = True
    found = edge_print.lone_symbols(Inventory(picture, outside, MM), edge_of(picture.shape))
    assert found[symbol].all() and not found[edge].any()


@pytest.mark.parametrize(
    "removed, named",
    [
        (np.s_[500:520, 300:320], True),  # the page's own
        (np.s_[500:560, :120], True),  # deep into the page
        (np.s_[200:212, :12], True),  # a symbol beside print
        (np.s_[600:612, :12], False),  # and far from any
        (np.s_[:, :12], False),  # the page's edge
    ],
)
def test_a_loss_is_named_if_it_may_have_been_print(removed, named):
    line = np.s_[200:210, 30:400]
    before, after = with_marks(line, removed), with_marks(line)
    assert len(maybe_print(before, lost_in(before, after.darkness))) == named


def test_a_mark_has_vanished_only_if_all_of_it_has():
    dot, word, stripe = np.s_[100:120, 100:120], np.s_[300:320, 100:300:4], np.s_[296:324, 96:304]
    gone = vanished(with_marks(dot, stripe, grey=120), with_marks(word).darkness)
    assert gone[dot].all() and not gone[stripe].any()


def test_a_patch_has_a_hard_edge_and_bears_no_print():
    picture, patch = paper(), np.s_[100:116, 100:116]
    picture[300:330, 100:130] = 150
    picture = cv2.GaussianBlur(picture, (0, 0), 10)[..., None]
    picture[patch] = picture[500:520, 100:300] = 205
    picture[502:518, 100:300:5] = 20
    found = pale_print.patches(Inventory(picture, edge_of(picture.shape), MM).darkness, MM)
    assert found[patch].all() and not found[200:].any()


@pytest.mark.parametrize("step, is_ruled", [(32, True), (500, False)])
def test_faint_lines_are_ruling_if_there_are_many(step, is_ruled):
    lines = np.s_[40::step, 30:570]
    found = pale_print.ruling(with_marks(lines, grey=218).darkness, MM)
    assert (found[lines].mean() > 0.9) == is_ruled == found.any()
