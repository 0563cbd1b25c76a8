from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from physdewarp import Findings, Options, restore, simulate
from physdewarp.estimate.evidence import has_soft_shadow
from physdewarp.pipeline import locate
from physdewarp.stages import Page
from tests.scenes import FILES, SMALL, TRUTH, page, scan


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
    book = locate(Page(shaded, 3), Options(), Findings(spine="left", spine_position=0))
    assert has_soft_shadow(book.paper[1]) == shadow


def test_a_picture_whose_bright_parts_pass_for_paper_is_not_burnt_out():
    flat = np.full_like(page(), 40)
    flat[:, :] += np.random.default_rng(0).integers(0, 20, (*flat.shape[:2], 1), np.uint8)
    # A sky that darkens toward the spine by itself, over an even field.
    flat[:200] = np.interp(np.arange(flat.shape[1]), [0, 300], [70, 235])[:, None]
    flat[200:] += 80
    bent = simulate(flat, replace(TRUTH, lamp_distance=3), noise=1)
    result = restore(bent, Options(spine="left")).image
    assert result[300:900, 20:100].mean() < 1.1 * flat[300:900, 20:100].mean()
