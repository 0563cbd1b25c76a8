from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from physdewarp import Options, restore
from tests.scenes import FILES, SMALL, page, scan


@pytest.mark.parametrize("name", ["flat-75.jpg", "portrait-50-rule-1bit.png"])
def test_the_gap_between_two_columns_is_no_spine(name):
    with Image.open(FILES / "flat-two-columns" / name) as flat:
        result = restore(flat, Options(split="ltr"))
        assert [one.tobytes() for one in result.pages] == [flat.tobytes()]


def test_a_faint_shadow_is_still_a_spine():
    assert restore(scan("middle", replace(SMALL, lamp_distance=4), dpi=100)[1]).findings.spine == "middle"


def test_a_shadow_over_half_of_a_small_page_is_a_gutter():
    assert restore(scan("left", dpi=70)[1]).findings.spine == "left"


def test_a_rule_down_one_page_is_no_fold():
    flat = page().copy()
    flat[60:-60, 352:356] = 20
    assert restore(flat).findings.spine == "none"


@pytest.mark.parametrize("spine", ["top", "bottom"])
def test_a_pad_has_its_spine_along_its_lines(spine):
    assert restore(scan(spine)[1]).findings.spine == spine


def test_a_bar_across_a_copy_is_no_fold():
    flat = np.where(page().mean(2) > 128, np.uint8(255), np.uint8(0))
    flat[470:550], flat[495:525, 36:-36] = 255, 0
    assert (restore(flat).image[495:525, 36:-36] == 0).all()
