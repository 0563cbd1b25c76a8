from pathlib import Path

import numpy as np
import pikepdf
from PIL import Image

from tests.scenes import names, pixels, report, scan, small


def test_natural_order_stray_files_and_one_pdf(cli):
    Path("in").mkdir()
    for name, spine in (("p10.png", "middle"), ("p2.PNG", "right"), ("P1.jpg", "left")):
        small(spine).save(Path("in", name), dpi=(60, 60))
    for stray in ("notes.txt", "Thumbs.db", "._p2.png"):
        Path("in", stray).write_text("stray")
    cli("restore", "in", "-o", "book.pdf", "--report", "r.json", "--jobs", "2")
    assert [Path(entry["source"]).name for entry in report()] == ["P1.jpg", "p2.PNG", "p10.png"]
    with pikepdf.open("book.pdf") as pdf:
        assert [round(float(page.MediaBox[2]) / 72 * 25.4 / 120) for page in pdf.pages] == [1, 1, 2]
    cli("restore", "in", "-o", "some", "--pages", "2-3")
    assert names("some") == ["p10.png", "p2.PNG"]


def test_two_inputs_with_one_output_name_are_refused(cli):
    small().save("a.png")
    small().save("a.jpg")
    assert "both a.png and a.jpg" in cli("restore", "a.png", "a.jpg", "-o", "out", "--format", "png", code=2)
    assert not Path("out").exists()


def test_a_bad_file_does_not_stop_the_rest_and_is_redone_once_mended(cli, restoring_once):
    Path("a.png").touch()
    small().save("b.png")
    assert "1 restored, 1 failed" in cli("restore", "a.png", "b.png", "-o", "out", "--report", "r.json", code=1)
    assert names("out") == ["b.png"] and report()[0]["error"] == "the file is empty"
    small().save("a.png")
    assert "1 were done" in cli("restore", "a.png", "b.png", "-o", "out", "--report", "r.json")
    assert [entry["status"] for entry in report()] == ["restored", "restored"]


def test_only_this_run_s_output_is_replaced_without_asking(cli, restoring_once):
    small().save("a.png")
    cli("restore", "a.png", "-o", "b.png")
    cli("restore", "a.png", "-o", "b.png")
    assert "--overwrite" in cli("restore", "a.png", "-o", "b.png", "--deblur", "none", code=2)
    Path("b.png").write_text("retouched")
    assert "--overwrite" in cli("restore", "a.png", "-o", "b.png", code=2)
    assert Path("b.png").read_text() == "retouched"
    cli("restore", "a.png", "-o", "b.png", "--overwrite")
    assert pixels("b.png").ndim == 3 and names(".") == ["a.png", "b.png"]


def test_workers_give_the_same_pixels(cli):
    small().save("a.png")
    small("right").save("b.png")
    for jobs in "12":
        cli("restore", "a.png", "b.png", "-o", jobs, "--jobs", jobs)
    np.testing.assert_array_equal(pixels("1/b.png"), pixels("2/b.png"))


def test_a_blank_page_borrows_from_its_book(cli):
    pages = [Image.fromarray(scan(content=content)[1]) for content in ("text", "blank", "text", "text")]
    pages[0].save("book.tif", save_all=True, append_images=pages[1:])
    cli("restore", "book.tif", "-o", "pooled.tif", "--report", "r.json")
    cli("restore", "book.tif", "-o", "alone.tif", "--report", "alone.json", "--no-pool")
    assert "shape" in report()[1]["applied"][0] and "shape" not in report("alone.json")[1]["applied"][0]
    assert abs(report()[1]["sides"][0]["theta0"] - report()[0]["sides"][0]["theta0"]) < 0.05
