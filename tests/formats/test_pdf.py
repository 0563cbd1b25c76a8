from pathlib import Path

import numpy as np
import pikepdf
import pytest
from pikepdf import Name
from PIL import Image

from physdewarp import restore
from physdewarp.formats.pdf.read import read_pdf_page
from tests.pdfs import SCALE, add_page, check, shown
from tests.scenes import difference, page, report, scan, small

pytestmark = pytest.mark.usefixtures("restoring_once")


@pytest.mark.parametrize(
    "mode, codec",
    [
        ("RGB", "DCTDecode"),
        ("L", "JPXDecode"),
        ("L", "FlateDecode"),
        ("P", "FlateDecode"),
        ("1", "CCITTFaxDecode"),
        ("1", "JBIG2Decode"),
    ],
)
def test_each_codec_is_restored_at_its_own_resolution_within_twice_the_size(cli, mode, codec):
    image = Image.fromarray(scan()[1])
    image = (image.convert("L").point(lambda level: (level - 70) * 1.8) if mode == "1" else image).convert(
        mode, palette=1
    )
    with pikepdf.new() as pdf:
        add_page(pdf, image, codec)
        pdf.save("in.pdf")
    cli("restore", "in.pdf", "-o", "out.pdf")
    check("out.pdf")
    result = read_pdf_page(Path("out.pdf"), 0).raster
    assert (
        len(result.pixels) == image.height
        and result.one_bit == (mode == "1")
        and result.dpi == pytest.approx((144, 144))
    )
    assert shown("out.pdf")[15:50, 10:40].mean() > 225 > shown("in.pdf")[15:50, 10:40].mean() + 40
    assert Path("out.pdf").stat().st_size <= 2 * Path("in.pdf").stat().st_size


@pytest.mark.parametrize("rotation, tiles", [(90, 1), (180, 1), (270, 1), (0, 3), (90, 2)])
def test_rotated_and_tiled_pages_give_the_plain_result(cli, rotation, tiles):
    with pikepdf.new() as pdf:
        add_page(pdf, small().rotate(rotation, expand=True), "FlateDecode", tiles=tiles).Rotate = rotation
        pdf.save("in.pdf")
    cli("restore", "in.pdf", "-o", "out.pdf", "--report", "r.json")
    assert report()[0]["spine"] == "left"
    assert difference(np.array(restore(small()).image), shown("out.pdf")).mean() < 2


@pytest.fixture
def book():
    """A scan, a flat scan, a born-digital page and a spread."""
    with pikepdf.new() as pdf:
        add_page(pdf, small())
        add_page(pdf, Image.fromarray(page(dpi=60)))
        add_page(pdf, small()).Contents = pdf.make_stream(b"BT /F 12 Tf 20 100 Td (typeset) Tj ET")
        add_page(pdf, small("middle"))
        pdf.docinfo["/Title"] = "A book"
        with pdf.open_outline() as outline:
            outline.root.extend([pikepdf.OutlineItem("First", 0), pikepdf.OutlineItem("Last", 3)])
        pdf.save("in.pdf")


def bookmarks(pdf):
    with pdf.open_outline() as outline:
        return [(item.title, pikepdf.Page(item.destination[0]).index) for item in outline.root]


def test_a_book_keeps_its_order_bookmarks_metadata_and_untouched_pages(cli, book):
    cli("restore", "in.pdf", "-o", "out.pdf", "--report", "r.json", "--split")
    check("out.pdf")
    assert [entry["status"] for entry in report()] == ["restored", "unchanged", "unchanged", "restored"]
    with pikepdf.open("in.pdf") as before, pikepdf.open("out.pdf") as after:
        assert len(after.pages) == 5 and after.docinfo.Title == "A book"
        assert bookmarks(after) == [("First", 0), ("Last", 3)]
        assert (
            after.pages[1].Resources.XObject.I0.read_raw_bytes()
            == before.pages[1].Resources.XObject.I0.read_raw_bytes()
        )
        assert after.pages[2].Contents.read_bytes() == before.pages[2].Contents.read_bytes()


def test_a_range_of_pages(cli, book):
    cli("restore", "in.pdf", "-o", "out.pdf", "--pages", "3-")
    check("out.pdf")
    with pikepdf.open("out.pdf") as pdf:
        assert len(pdf.pages) == 2 and bookmarks(pdf) == [("Last", 1)]


def test_a_damaged_page_is_reported_and_carried_over(cli, book):
    with pikepdf.open("in.pdf", allow_overwriting_input=True) as pdf:
        stream = pdf.pages[0].Resources.XObject.I0
        cut = stream.read_raw_bytes()[:3000]
        stream.write(cut, filter=Name.DCTDecode)
        pdf.save()
    assert "in.pdf, page 1: the page is damaged" in cli(
        "restore", "in.pdf", "-o", "out.pdf", "--report", "r.json", code=1
    )
    assert [entry["status"] for entry in report()] == ["failed", "unchanged", "unchanged", "restored"]
    with pikepdf.open("out.pdf") as pdf:
        assert len(pdf.pages) == 4 and pdf.pages[0].Resources.XObject.I0.read_raw_bytes() == cut


@pytest.mark.parametrize("rotation", [0, 90])
def test_ocr_text_and_links_move_with_the_pixels(cli, rotation):
    image = Image.fromarray(scan("middle")[1])
    with pikepdf.new() as pdf:
        text = "BT 3 Tr /F 10 Tf 40 200 Td (west) Tj 560 0 Td (east) Tj ET"
        sheet = add_page(pdf, image, text=text)
        sheet.Annots = [pdf.make_indirect(pikepdf.Dictionary(Subtype=Name.Link, Rect=[600, 200, 620, 210]))]
        sheet.Rotate = rotation
        pdf.save("in.pdf")
    assert "OCR text moved" in cli("restore", "in.pdf", "-o", "out.pdf")
    result = read_pdf_page(Path("out.pdf"), 0)
    added = (max(result.raster.pixels.shape) - image.width) * SCALE
    assert added > 8 and [word.text for word in result.words] == ["west", "east"]
    np.testing.assert_allclose([word.points[0] for word in result.words], [[40, 200], [600 + added, 200]], atol=0.6)
    np.testing.assert_allclose(result.annotations, [[600 + added, 200, 620 + added, 210]], atol=0.6)
    cli("restore", "in.pdf", "-o", "split.pdf", "--split")
    assert [[word.text for word in read_pdf_page(Path("split.pdf"), index).words] for index in (0, 1)] == [
        ["west"],
        ["east"],
    ]
    assert "OCR text dropped" in cli("restore", "in.pdf", "-o", "out.png")


def test_a_password_is_named(cli):
    with pikepdf.new() as pdf:
        add_page(pdf, small())
        pdf.save("locked.pdf", encryption=pikepdf.Encryption(user="secret", owner="secret"))
        pdf.save("restricted.pdf", encryption=pikepdf.Encryption(user="", owner="secret"))
    assert "locked.pdf: the PDF is password-protected" in cli("restore", "locked.pdf", "-o", "a.pdf", code=1)
    cli("restore", "restricted.pdf", "-o", "b.pdf")
    with pikepdf.open("b.pdf") as pdf:
        assert pdf.is_encrypted and shown("b.pdf")[5:20, 5:15].mean() > 220


def test_a_huge_image_is_refused_from_its_header(cli):
    with pikepdf.new() as pdf:
        stream = add_page(pdf, small(), "FlateDecode").Resources.XObject.I0
        stream.Width = stream.Height = 60000
        pdf.save("in.pdf")
    assert "60000 × 60000 pixels is over the limit" in cli("restore", "in.pdf", "-o", "out.pdf", code=1)
