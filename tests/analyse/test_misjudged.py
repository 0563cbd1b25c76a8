"""Pages that look like something else."""

import pytest

from physdewarp import Options, restore
from tests.scenes import FILES, pixels, report

pytestmark = pytest.mark.xfail(reason="the sheet and layout networks misjudge these: see Limits in docs/benchmarks.md")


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
