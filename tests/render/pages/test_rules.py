"""The rules that weigh the scene network's chances, each on maps drawn for it."""

from types import SimpleNamespace

import cv2
import numpy as np
import pytest

from physdewarp.analyse.sight import Marks
from physdewarp.audit.inventory import edge_of
from physdewarp.masks import within
from physdewarp.render.pages.doubts import blots_left, removed_print
from physdewarp.render.pages.marks import SortedMarks, sort_marks
from physdewarp.render.pages.miniature import Miniature
from physdewarp.render.pages.tones import measure_tones
from physdewarp.render.pages.whiten import whitened

WIDTH, HEIGHT, PAPER = 600, 880, 235
WHOLE = np.array([(0, 0), (WIDTH, HEIGHT)])


class Drawn(SimpleNamespace):
    is_photo = False

    text = property(lambda self: self.marks.text)
    outside, inventory = Miniature.outside, Miniature.inventory


def miniature():
    """A blank page that fills the scan, at 4 pixels to a millimetre."""
    everywhere = np.ones((HEIGHT, WIDTH), bool)
    return Drawn(
        picture=np.full((HEIGHT, WIDTH, 1), PAPER, np.uint8),
        marks=Marks(*np.zeros((6, HEIGHT, WIDTH), "f")),
        page=everywhere.astype("f"),
        size=(WIDTH, HEIGHT),
        mm=4.0,
        in_scan=lambda boxes: tuple(map(tuple, boxes.tolist())),
        own=everywhere,
        border=edge_of(everywhere.shape),
        **dict.fromkeys(("kept", "erased", "beyond_spine", "show_through"), ~everywhere),
    )


def draw(small, area, grey, **chances):
    small.picture[area] = grey
    for name, chance in chances.items():
        getattr(small.marks, name)[area] = chance


def test_a_tab_stays_though_it_touches_the_lid():
    small, lid, tab = miniature(), np.s_[:, 540:], np.s_[300:340, 510:540]
    draw(small, lid, 15, debris=0.99)
    draw(small, tab, 15, print=0.65, debris=0.25)
    small.page[lid] = 0
    marks = sort_marks(small, measure_tones(small))
    assert not marks.debris[tab].any() and marks.debris[:250, 545:].all()


def test_a_dot_stays_though_the_network_is_sure_that_it_is_debris():
    small, dot, blot = miniature(), np.s_[400:415, 60:75], np.s_[600:660, :25]
    draw(small, dot, 15, debris=1)
    draw(small, blot, 15, debris=1)
    cv2.circle(small.picture, (20, 620), 20, 15, -1)
    marks = sort_marks(small, measure_tones(small))
    assert marks.ink[dot].all() and not marks.debris[dot].any() and marks.debris[blot].all()


@pytest.mark.parametrize(
    "panels, lettered, stays", [(1, False, False), (2, False, False), (3, False, True), (1, True, True)]
)
def test_a_dark_ground_is_printed_if_it_bears_lettering_or_parts_panels(panels, lettered, stays):
    small = miniature()
    draw(small, np.s_[:], 15, debris=1)
    for top in range(60, 60 + 780, 780 // panels):
        draw(small, np.s_[top : top + 780 // panels - 20, 50:550], PAPER, debris=0)
    if lettered:
        cv2.putText(small.picture, "NIGHT", (60, 35), cv2.FONT_HERSHEY_SIMPLEX, 0.5, PAPER)
        small.marks.text[22:38, 58:112] = 1
    assert sort_marks(small, measure_tones(small)).ink[100:800, :40].all() == stays


@pytest.mark.parametrize("left, listed", [(20, True), (280, False)])
def test_a_doubtful_blot_is_listed_only_outside_the_print(left, listed):
    small, blot, unsure = miniature(), np.s_[400:440, left : left + 40], np.zeros((HEIGHT, WIDTH), bool)
    for line in (np.s_[150:153, 120:500], np.s_[700:703, 120:500]):
        draw(small, line, 15, print=0.95)
    draw(small, blot, 15, debris=0.6)
    unsure[blot] = True
    found = blots_left(small, measure_tones(small), SortedMarks(unsure, ~small.own, unsure), small.own)
    assert bool(found.boxes) == listed


def test_pale_print_is_whitened_only_if_it_reads_backward_or_the_paper_has_blurred_it():
    small, words = miniature(), np.zeros((80, 400), np.uint8)
    for row in (20, 45, 70):
        cv2.putText(words, "the quick brown fox jumps over it", (5, row), cv2.FONT_HERSHEY_SIMPLEX, 0.7, 255, 2)
    words = words / np.float32(255)
    dark, pale, backward, soft = (np.s_[top : top + 80, 100:500] for top in (100, 300, 500, 700))
    inks = 200 * words, 22 * words, 22 * words, 40 * cv2.GaussianBlur(words, (0, 0), 2)
    for area, ink in zip((dark, pale, backward, soft), inks, strict=True):
        draw(small, area, (PAPER - ink)[..., None], print=0.95 * words, text=0.95 * words)
    small.show_through = within((90, 490, 510, 590), (HEIGHT, WIDTH))
    result = whitened(small.picture, small, measure_tones(small), WHOLE, small.erased)[..., 0]
    assert [np.median(result[area][words > 0.9]) > 252 for area in (pale, backward, soft)] == [False, True, True]


@pytest.mark.parametrize("tint, stays", [(np.s_[180:520, 80:520], True), (np.s_[280:400, 200:360], False)])
def test_whitening_keeps_a_panel_around_text_and_takes_a_stain_that_ends_within_it(tint, stays):
    small = miniature()
    draw(small, tint, PAPER - 15)
    for top in range(200, 500, 20):
        draw(small, np.s_[top : top + 15, 100:500:6], 20, print=1)
        small.marks.text[top : top + 15, 100:500] = 1
    result = whitened(small.picture, small, measure_tones(small), WHOLE, small.erased)
    assert np.median(result[337:339, 220:340]) == pytest.approx(PAPER - 15 if stays else 255, abs=8)


def test_debris_that_was_painted_over_is_whitened_like_the_paper():
    small, block = miniature(), np.s_[:, :40]
    painted = small.picture.copy()
    draw(small, block, 120, debris=1)
    wiped = within((0, 0, 40, HEIGHT), (HEIGHT, WIDTH))
    assert whitened(painted, small, measure_tones(small), WHOLE, wiped).min() > 252


def test_the_paper_of_a_page_that_is_all_picture_is_its_broad_white_area():
    small = miniature()
    draw(small, np.s_[:], 90, picture=0.9)
    draw(small, np.s_[:200], 240)
    assert (measure_tones(small).wide == 240).all()


@pytest.mark.parametrize("length, stays", [(60, False), (HEIGHT, True)])
def test_a_strip_of_colour_beside_the_page_is_a_band_only_if_it_is_long(length, stays):
    small, strip = miniature(), np.s_[:length, :24]
    small.picture = small.picture.repeat(3, 2)
    draw(small, strip, (170, 110, 60), debris=1)
    small.page[:, :24] = 0
    assert sort_marks(small, measure_tones(small)).ink[10:50, 4:20].any() == stays


def test_a_mark_beside_text_stays_though_the_network_ends_the_page_before_it():
    small, mark = miniature(), np.s_[76:92, 200:216]
    draw(small, np.s_[100:112, 100:400], 15, print=1, text=1)
    draw(small, mark, 15, debris=1)
    small.page[:96] = 0
    assert sort_marks(small, measure_tones(small)).ink[mark].all()


@pytest.mark.parametrize("printed, debris, stays", [(0.45, 0.35, True), (0.35, 0.45, False), (0.25, 0.2, False)])
def test_a_mark_that_touches_the_edge_stays_if_it_is_likeliest_print(printed, debris, stays):
    small, mark = miniature(), np.s_[:12, 200:260]
    for column in range(200, 260, 4):
        draw(small, np.s_[:12, column : column + 2], 15)
    small.marks.print[:14, 198:262], small.marks.debris[:14, 198:262] = printed, debris
    assert sort_marks(small, measure_tones(small)).ink[mark].any() == stays


@pytest.mark.parametrize("chance, named", [(0.6, True), (0.3, False)])
def test_print_that_goes_with_an_edge_is_named(chance, named):
    small = miniature()
    draw(small, np.s_[:8], 15, debris=1)
    draw(small, np.s_[8:14, 200:300], 15, print=chance, debris=1 - chance)
    assert bool(removed_print(small, np.full_like(small.picture, PAPER), WHOLE).boxes) == named
