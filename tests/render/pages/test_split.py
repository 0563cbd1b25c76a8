import json
from pathlib import Path

import numpy as np
import pikepdf
import pytest
from PIL import Image

from physdewarp import Findings, Options, restore
from tests.pdfs import add_page
from tests.scenes import FILES, page, pixels, report, scan

FLAT_SPREAD = FILES / "flat-spread-not-split/flat-spread.png"


def test_two_pages_with_no_shadow_are_split_and_not_stretched():
    spread = pixels(FLAT_SPREAD)
    result = restore(spread, Options(split="ltr"))
    left, right = result.pages
    assert result.findings.spine == "none" and left.shape[1] == pytest.approx(right.shape[1], rel=0.05)
    np.testing.assert_array_equal(left, spread[:, : left.shape[1]])
    np.testing.assert_array_equal(right, spread[:, -right.shape[1] :])


@pytest.mark.parametrize("name", ["fold.jpg", "gradient.jpg"])
def test_a_flat_map_is_neither_stretched_nor_split(name):
    flat = pixels(FILES / "flat-map-stretched" / name)
    result = restore(flat, Options(split="ltr"))
    assert [one.shape for one in result.pages] == [flat.shape]
    assert not any("shape" in side for side in result.findings.applied)


def test_a_table_that_lies_across_a_wide_page_is_not_split():
    table = Image.fromarray(page("table")).crop((0, 60, 709, 560)).resize((1418, 1000))
    assert len(restore(table, Options(split="ltr")).pages) == 1


def test_findings_without_a_cut_follow_their_spine():
    spread, split = scan("middle")[1], Options(split="ltr")
    found = restore(spread, split).findings
    assert found.cut is None and len(restore(spread, split, findings=found).pages) == 2
    assert len(restore(spread, split, findings=Findings()).pages) == 1


def test_a_report_moves_or_forbids_the_cut(cli):
    cli("restore", FLAT_SPREAD, "-o", "first/", "--split", "--report", "r.json")
    (entry,) = report()
    for folder, cut in (("moved", [[1000, 0], [1000, 2500]]), ("whole", [])):
        Path("e.json").write_text(json.dumps({"version": 1, "pages": [entry | {"cut": cut}]}))
        cli("restore", FLAT_SPREAD, "-o", f"{folder}/", "--split", "--from-report", "e.json")
    assert [pixels(f"moved/flat-spread-{half}.png").shape[1] for half in (1, 2)] == [1000, 2400]
    assert pixels("whole/flat-spread.png").shape[1] == 3400


def test_a_blank_scan_is_split_with_its_book(cli):
    spread = Image.open(FLAT_SPREAD).convert("L").reduce(3)
    with pikepdf.new() as pdf:
        for image in (spread, spread, Image.new("L", spread.size, 255), spread):
            add_page(pdf, image)
        pdf.save("in.pdf")
    cli("restore", "in.pdf", "-o", "out.pdf", "--split", "--report", "r.json")
    assert [entry["cut"][0][0] for entry in report()] == pytest.approx([spread.width / 2] * 4, rel=0.05)
