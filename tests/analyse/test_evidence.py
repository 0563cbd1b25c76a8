from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from physdewarp import Findings, Options, restore
from physdewarp.analyse.evidence import has_soft_shadow, is_gutter
from physdewarp.analyse.looking import look
from physdewarp.analyse.search.sides import search_sides
from physdewarp.page import Page
from tests.scenes import FILES, SMALL, TRUTH, located, page, scan


@pytest.mark.parametrize("name", ["flat-75.jpg", "portrait-50-rule-1bit.png"])
def test_the_gap_between_two_columns_is_no_spine(name):
    with Image.open(FILES / "flat-two-columns" / name) as flat:
        result = restore(flat, Options(split="ltr"))
        assert [one.tobytes() for one in result.pages] == [flat.tobytes()]


def test_a_faint_shadow_is_still_a_spine():
    assert restore(scan("middle", replace(SMALL, lamp_distance=4), dpi=100)[1]).findings.spine == "middle"


@pytest.mark.parametrize("width, shadow", [(45, True), (8, False), (900, False)])
def test_a_shadow_fades_slower_than_an_edge_and_faster_than_a_gradient(width, shadow):
    flat = page()
    shaded = (flat * (1 - 0.25 * np.exp(-np.arange(flat.shape[1]) / width))[:, None]).astype(np.uint8)
    book = located(shaded, Findings(spine="left", spine_position=0))
    assert has_soft_shadow(book.paper[1]) == shadow


@pytest.mark.parametrize("theta0, length, stretched", [(0.8, 70, False), (1.3, 100, True)])
def test_only_plainly_bent_print_overrules_a_sheet_that_looks_flat(theta0, length, stretched):
    book = located(scan(parameters=replace(TRUTH, theta0=theta0, length_px=length))[1])
    assert search_sides(book, Options(), {}, None)[1].shape_seen
    doubted = search_sides(replace(book, looks_flat=True), Options(), {}, None)[1]
    assert doubted.paper_seen and doubted.shape_seen == stretched


def test_a_shadow_over_half_of_a_small_page_is_a_gutter():
    assert restore(scan("left", dpi=70)[1]).findings.spine == "left"


def _with_a_line(flat, position):
    flat = flat.copy()
    column = round(position * flat.shape[1])
    flat[:, column - 2 : column + 2] = 20
    return Page(flat, 3)


@pytest.mark.parametrize(
    "pages, position, gutter", [(2, 0.5, True), (2, 0.3, False), (1, 0.5, False)], ids=["fold", "elsewhere", "one page"]
)
def test_a_doubtful_line_is_a_fold_only_where_two_pages_meet(pages, position, gutter):
    lined = _with_a_line(np.hstack([page(seed=seed) for seed in range(pages)]), position)
    book = located(lined.pixels, Findings(spine="middle", spine_position=position))
    assert is_gutter(replace(book.layout, chance=0.4), book.paper, look(lined, Options())) == gutter
