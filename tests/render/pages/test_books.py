import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pikepdf
import pypdfium2
import pytest
from pikepdf import Name, OutlineItem
from PIL import Image, ImageSequence

from physdewarp.render.pages.frames import Placement, common_frames
from tests.pdfs import SCALE, add_page, check, shown
from tests.scenes import FILES, TRUTH, ink_box, on_glass, page, report, scan, small


@pytest.fixture(scope="module")
def spreads():
    spread = scan("middle", replace(TRUTH, blur=0.008, lamp_distance=1))[1]
    return [on_glass(spread), on_glass(spread[35:-20, 15:], 250, -1, 0).rotate(90, expand=True)]


def assert_alike(pages):
    assert len(pages) == 4 and np.ptp([one.size for one in pages], axis=0).max() <= 1
    assert np.ptp([ink_box(one)[:2] for one in pages], axis=0).max() < 12


def test_a_pdf_has_one_page_size_and_stays_small(cli, spreads):
    with pikepdf.new() as pdf:
        for spread in spreads:
            add_page(pdf, spread)
        pdf.save("in.pdf")
    assert "times the size" not in cli("restore", "in.pdf", "-o", "out.pdf", "--finish", "--review", "r.html")
    check("out.pdf")
    assert_alike([Image.fromarray(shown("out.pdf", index)) for index in range(4)])
    assert Path("out.pdf").stat().st_size < 1.5 * Path("in.pdf").stat().st_size
    assert Path("r.html").read_text().count('alt="The finished page"') == 4


@pytest.mark.parametrize("mode", ["RGB", "1"])
def test_a_tiff_has_one_page_size(cli, spreads, mode):
    for number, spread in enumerate(spreads):
        spread.point(lambda level: (level - 70) * 1.8 if mode == "1" else level).convert(mode).save(f"{number}.png")
    cli("restore", "0.png", "1.png", "-o", "out.tif", "--finish")
    with Image.open("out.tif") as tiff:
        pages = [one.copy() for one in ImageSequence.Iterator(tiff)]
    assert len({one.size for one in pages}) == 1 and {one.mode for one in pages} == {mode}
    assert_alike(pages)


def test_short_pages_keep_their_end_and_a_fold_out_its_size():
    def placed(size, block):
        return Placement(size, block, block, (1.0,), 1)

    pages = [placed((100, 150), (10, 20, 90, 130))] * 3 + [placed((104, 153), (13, 22, 93, 60))]
    pages += [placed((100, 150), (10, 80, 90, 130)), placed((100, 150), None), placed((260, 150), (10, 20, 250, 130))]
    frames = common_frames(pages, [(1, 1)] * len(pages))
    np.testing.assert_allclose(
        frames[2:], [(0, 0, 100, 150), (3, 2, 103, 152), *[(0, 0, 100, 150)] * 2, (0, 0, 260, 150)]
    )


def test_a_run_of_smaller_pages_gets_a_size_of_its_own():
    def placed(width, height):
        return Placement((width, height), *[(10, 10, width - 10, height - 10)] * 2, (1.0,), 0)

    pages = [placed(100, 150)] * 6 + [placed(60, 90)] + [placed(100, 150)] * 2 + [placed(60, 90), placed(62, 91)] * 2
    sizes = [tuple(frame[2:] - frame[:2]) for frame in common_frames(pages, [(1, 1)] * len(pages))]
    assert sizes == [(100, 150)] * 9 + [(61, 90.5)] * 4


def test_a_cover_does_not_enlarge_the_pages(cli):
    sizes = []
    for pages in ("1-", "2-"):
        book = FILES / "cover-enlarges-pages/cover-with-spine.pdf"
        cli("restore", book, "-o", f"{pages}.pdf", "--finish", "--pages", pages)
        with pypdfium2.PdfDocument(f"{pages}.pdf") as pdf:
            sizes.append([one.get_size() for one in pdf])
    np.testing.assert_allclose(sizes[0][1:], sizes[1], rtol=0.01)


def test_pages_that_need_a_look_are_named_last_and_reviewed_first(cli):
    Image.fromarray(page()).save("a.png")
    Image.fromarray(page()[:, :-150]).save("b.png")
    said = cli("restore", "a.png", "b.png", "-o", "out/", "--crop", "--review", "r.html", "--report", "r.json")
    assert said.splitlines()[-1] == "b.png: have a look: the scan cuts off part of a page"
    whole, cut = (entry["attention"] for entry in report())
    assert whole == [] and cut[0]["reason"] == "cut-off" and cut[0]["boxes"][0][0] > 540
    first = Path("r.html").read_text().split("<article>")[1]
    assert "<h2>b.png" in first and "The scan cuts off part of a page." in first and "<rect" in first


def test_text_links_and_bookmarks_follow_a_turned_page(cli):
    spread = on_glass(scan("middle")[1], degrees=1)
    spread.paste((255, 0, 0), (1000, 500, 1040, 520))
    sideways, (x, y) = spread.rotate(90, expand=True), (520 * SCALE, 1000 * SCALE)
    with pikepdf.new() as pdf:
        sheet = add_page(pdf, sideways, text=f"BT 3 Tr /F 10 Tf 0 1 -1 0 {x} {y} Tm (mark) Tj ET")
        sheet.Annots = [pdf.make_indirect(pikepdf.Dictionary(Subtype=Name.Link, Rect=[x - 10, y, x, y + 20]))]
        with pdf.open_outline() as outline:
            outline.root.append(OutlineItem("mark", pikepdf.Array([sheet.obj, Name.XYZ, x, y, 0])))
        pdf.save("in.pdf")
    cli("restore", "in.pdf", "-o", "out.pdf", "--finish")
    picture = shown("out.pdf", 1).astype(int)
    red = np.argwhere(picture[..., 0] - picture[..., 1] > 150).mean(0)[::-1] * SCALE
    boxes = subprocess.run(["pdftotext", "-f", "2", "-bbox", "out.pdf", "-"], capture_output=True, text=True).stdout
    left, top, right, bottom = map(float, boxes.partition("<word")[2].split('"')[1:8:2])
    assert ((left + right) / 2, (top + bottom) / 2) == pytest.approx(red, abs=5) and right - left > bottom - top
    with pikepdf.open("out.pdf") as pdf, pdf.open_outline() as outline:
        target, (link,) = outline.root[0].destination, pdf.pages[1].Annots
        assert target[0] == pdf.pages[1].obj and "/Annots" not in pdf.pages[0]
        assert [float(link.Rect[2]), float(link.Rect[1])] == pytest.approx(
            [float(one) for one in list(target)[2:4]], abs=2
        )


def test_joining_pdfs_keeps_their_bookmarks(cli):
    for name in "ab":
        with pikepdf.new() as pdf:
            add_page(pdf, small("middle"))
            last = add_page(pdf, Image.fromarray(page(dpi=60)))
            pdf.Root.Names = pikepdf.Dictionary(Dests=pikepdf.Dictionary(Names=["end", [last.obj, Name.Fit]]))
            with pdf.open_outline() as outline:
                outline.root.append(OutlineItem(name, 0))
                outline.root[0].children.append(OutlineItem(f"end of {name}", pikepdf.String("end")))
            pdf.save(f"{name}.pdf")
    cli("restore", "a.pdf", "b.pdf", "-o", "out.pdf", "--split")
    check("out.pdf")
    with pypdfium2.PdfDocument("out.pdf") as pdf:
        marks = [(one.get_title(), one.level, one.get_dest().get_index()) for one in pdf.get_toc()]
    assert marks == [("a", 0, 0), ("end of a", 1, 2), ("b", 0, 3), ("end of b", 1, 5)]


def test_the_summary_says_why_a_pdf_grew(cli):
    on_glass(scan("middle")[1]).convert("L").save("a.jp2", quality_layers=[400], irreversible=True)
    assert "times the size of its input, because" in cli("restore", "a.jp2", "-o", "b.pdf", "--finish")


def test_recursive_keeps_the_tree_and_skips_its_own_output(cli, restoring_once):
    for name in ("in/a.png", "in/one/a.png", "in/one/deep/b.png", "in/.hidden/c.png"):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        small().save(name)
    for _ in range(2):
        cli("restore", "in", "-o", "in/out", "--recursive", "--report", "r.json")
    made = sorted(path.as_posix() for path in Path("in/out").rglob("*") if path.is_file())
    assert made == ["in/out/a.png", "in/out/one/a.png", "in/out/one/deep/b.png"]
    cli("restore", "in/one", "-o", "replayed", "--recursive", "--from-report", "r.json")
    Path("in/one/a.png").unlink()
    assert "use --recursive" in cli("restore", "in/one", "-o", "none", code=2)
