from pathlib import Path

import pytest
from PIL import Image

from physdewarp.batch.plan import Output
from physdewarp.cli.summary import low_confidence, naming_pages, summary
from tests.scenes import page, report, scan


@pytest.mark.parametrize("book", ["out.pdf", "out.tif", "out.cbz"])
def test_a_scan_is_named_with_its_page_in_the_output(cli, book):
    scans = [scan("middle")[1], page()[:, :-150]]
    first, *rest = map(Image.fromarray, scans)
    first.save("in.tif", save_all=True, append_images=rest)
    said = cli("restore", "in.tif", "-o", book, "--split", "--crop", "--report", "r.json")
    assert [entry["output_pages"] for entry in report()] == [[1, 2], [3]]
    assert said.splitlines()[-1] == f"in.tif, scan 2 (page 3 of {book}): have a look: the scan cuts off part of a page"


def test_the_scans_that_are_counted_as_of_low_confidence_are_named():
    entries = [
        {"source": "a.pdf", "index": index, "status": "restored", "confidence": confidence, "output_pages": pages}
        for index, (confidence, pages) in enumerate([(0.9, [1]), (0.2, [2, 3]), (0.1, [4, 5]), (0.5, [6])])
    ]
    (line,) = naming_pages([Output(Path("b.pdf"), "pdf", (None,) * 4, True)], entries, low_confidence)
    assert "2 with low confidence" in summary(entries)
    assert line.startswith("a.pdf, scans 2-3 (pages 2-5 of b.pdf): low confidence")
