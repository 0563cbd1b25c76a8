"""Pages that look like something else."""

import numpy as np
import pytest
from scipy import ndimage

from physdewarp import Options, restore
from tests.scenes import FILES, pixels, report


@pytest.mark.parametrize("name", ["wide-page-cut-in-two/newsletter.jpg", "tall-page-cut-in-two/section-break.jpg"])
def test_one_page_in_two_parts_stays_whole(name):
    assert len(restore(pixels(FILES / name), Options(finish=True)).pages) == 1


def test_a_flat_page_in_uneven_light_is_not_stretched():
    flat = pixels(FILES / "flat-page-relit/dim-left.jpg")
    result = restore(flat)
    assert result.image.shape == flat.shape and not any("shape" in side for side in result.findings.applied)


@pytest.mark.parametrize(
    "name", ["blank-show-through-kept/thin-paper.pdf", "blank-flecked-paper-kept/recycled-paper.pdf"]
)
def test_show_through_and_flecks_leave_a_page_blank_but_a_number_does_not(cli, name):
    cli("restore", FILES / name, "-o", "out.pdf", "--drop-blank", "--report", "r.json")
    assert [entry["blank"] for entry in report()] == [[False], [True], [False]]


@pytest.mark.parametrize("whiten", [False, True])
def test_show_through_is_not_blackened(whiten):
    result = restore(pixels(FILES / "bw-blackens-show-through/chapter-end.jpg"), Options(colour="bw", whiten=whiten))
    black = np.asarray(result.image) < 128
    assert black[len(black) * 4 // 10 :].mean() < 0.0005 and black[len(black) // 10 : len(black) // 3].mean() > 0.05


def test_highlighting_goes_under_bw_and_its_print_stays():
    scan = pixels(FILES / "bw-highlighter-leaves-marks/pink-marker.jpg")
    result = np.atleast_3d(restore(scan, Options(colour="bw", dpi=150)).image)
    assert set(np.unique(result)) == {0, 255}
    black = result[..., 0] == 0
    printed = ndimage.zoom(scan.max(2), np.divide(black.shape, scan.shape[:2]), order=1) < 130
    around = np.ones((7, 7))
    assert (black & ~ndimage.binary_dilation(printed, around)).sum() < 20
    assert (printed & ~ndimage.binary_dilation(black, around)).sum() < 20
