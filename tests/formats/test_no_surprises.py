"""Files that came out wrong, or short, with nothing said."""

import io
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pikepdf
import pypdfium2
import pytest
from PIL import Image, ImageCms

from physdewarp.batch.publish import Publication
from physdewarp.formats import cbz
from physdewarp.formats.pdf.read import read_pdf_page
from physdewarp.formats.read_image import read_image
from tests.pdfs import add_page, check, shown
from tests.scenes import FILES, page, pixels, report, small

OTHER = FILES / "join-shows-hidden-layer/other.pdf"


def only(folder):
    (path,) = (FILES / folder).iterdir()
    return path


def members(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def test_a_jpeg_xl_of_12_bits_is_as_bright_as_in_a_viewer(cli):
    cli("restore", only("jxl-depth-black"), "-o", "out.png")
    result = pixels("out.png")
    assert 255 * np.median(result) / np.iinfo(result.dtype).max == pytest.approx(244, abs=3)


def test_a_lossless_jpeg_xl_keeps_its_pixels_in_a_pdf(cli):
    source = only("jxl-lossless-made-jpeg")
    cli("restore", source, "-o", "out.pdf")
    np.testing.assert_array_equal(read_pdf_page(Path("out.pdf"), 0).raster.pixels, read_image(source).pixels)


def test_each_image_of_a_heic_file_is_a_page(cli):
    cli("restore", only("heic-drops-images"), "-o", "out.pdf")
    assert not np.array_equal(shown("out.pdf", 0), shown("out.pdf", 1))


def test_chapters_with_a_dot_are_in_the_order_of_their_numbers():
    source = only("cbz-chapter-order")
    stored = {data: name.split("/")[0] for name, data in members(source).items()}
    read = [stored[cbz.read_member(source, index)] for index in range(len(stored))]
    assert list(dict.fromkeys(read)) == ["Ch.1", "Ch.2", "Ch.10"]


def test_the_pages_of_a_cbz_are_known_by_their_content(cli):
    cli("restore", only("cbz-drops-pages"), "-o", "out.pdf", "--report", "r.json")
    assert len(report()) == 3


def test_a_cbz_is_listed_once_and_not_for_each_page(monkeypatch):
    source, listings, listing = Path(shutil.copy(only("cbz-drops-pages"), ".")), [], zipfile.ZipFile.infolist
    monkeypatch.setattr(zipfile.ZipFile, "infolist", lambda archive: listings.append(1) or listing(archive))
    assert len({cbz.read_member(source, index) for index in range(3)}) == 3 and len(listings) == 1


def test_a_restored_cbz_keeps_its_comic_info(cli):
    source = only("cbz-drops-comicinfo")
    cli("restore", source, "-o", "out.cbz", "--colour", "bw")
    assert members("out.cbz")["ComicInfo.xml"] == members(source)["ComicInfo.xml"]


def test_a_hidden_layer_stays_hidden_when_pdfs_are_joined(cli):
    source = FILES / "join-shows-hidden-layer/hidden-answers.pdf"
    cli("restore", source, OTHER, "-o", "out.pdf")
    np.testing.assert_array_equal(shown("out.pdf"), shown(source))
    with pikepdf.open("out.pdf") as pdf:
        assert list(pdf.Root.OCProperties.D.OFF) == list(pdf.Root.OCProperties.OCGs)


def test_links_by_name_lead_to_their_pages_when_pdfs_are_joined(cli):
    cli("restore", OTHER, only("join-breaks-links"), "-o", "out.pdf")
    raw = pypdfium2.raw
    with pypdfium2.PdfDocument("out.pdf") as pdf:
        contents = pdf[1]
        links = [raw.FPDFAnnot_GetLink(raw.FPDFPage_GetAnnot(contents, index)) for index in range(2)]
        assert [raw.FPDFDest_GetDestPageIndex(pdf, raw.FPDFLink_GetDest(pdf, link)) for link in links] == [2, 3]


def test_joining_says_that_it_drops_encryption(cli):
    said = cli("restore", only("ocr-drops-encryption"), OTHER, "-o", "out.pdf")
    assert "owner-password.pdf is encrypted, but the joined PDF is not" in said


def test_an_arithmetic_jpeg_shows_in_every_viewer(cli):
    cli("restore", only("arithmetic-jpeg-blank"), "-o", "out.pdf")
    assert np.median(shown("out.pdf")) > 200


def test_paper_is_measured_in_the_page_s_own_unit(cli):
    cli("restore", only("user-unit-paper"), "-o", "out.pdf", "--paper", "a4")
    with pikepdf.open("out.pdf") as pdf:
        box, unit = pikepdf.Rectangle(pdf.pages[0].mediabox), float(pdf.pages[0].get("/UserUnit", 1))
    assert (box.width * unit, box.height * unit) == pytest.approx((595.3, 841.9), abs=0.5)


def test_a_born_digital_page_is_set_on_the_paper_with_its_text_and_links(cli):
    with pikepdf.new() as pdf:
        sheet = add_page(pdf, Image.new("L", (600, 400), 255))
        del sheet.Resources.XObject
        sheet.Contents = pdf.make_stream(b"BT /F 20 Tf 20 100 Td (Words) Tj ET 250 0 50 50 re f")
        link = pikepdf.Dictionary(Subtype=pikepdf.Name.Link, Rect=[250, 0, 300, 50])
        link.Dest = [sheet.obj, pikepdf.Name.XYZ, 150, 100, 0]
        sheet.Annots = [pdf.make_indirect(link)]
        pdf.save("in.pdf")
    cli("restore", "in.pdf", "-o", "out.pdf", "--paper", "a4")
    check("out.pdf")
    with pypdfium2.PdfDocument("out.pdf") as pdf, pikepdf.open("out.pdf") as stored:
        assert pdf[0].get_size() == pytest.approx((841.9, 595.3), abs=0.1)
        assert pdf[0].get_textpage().get_text_range() == "Words"
        left, bottom, right, top = map(round, (link := stored.pages[0].Annots[0]).Rect)
        assert np.array(pdf[0].render(1).to_pil())[597 - top : 594 - bottom, left + 2 : right - 2].max() == 0
        assert list(map(float, link.Dest[2:4])) == pytest.approx([421, 297.6], abs=0.2)


@pytest.mark.parametrize(
    "folder, claim", [("tagged-claim-stays", b"/MarkInfo"), ("pdfx-claim-stays", b"GTS_PDFXVersion")]
)
def test_a_claim_that_no_longer_holds_goes_with_a_warning(cli, folder, claim):
    said = cli("restore", only(folder), "-o", "out.pdf", "--colour", "bw")
    for name, path in (("before", only(folder)), ("after", "out.pdf")):
        with pikepdf.open(path) as pdf:
            pdf.save(name, qdf=True, object_stream_mode=pikepdf.ObjectStreamMode.disable)
    assert claim in Path("before").read_bytes() and claim not in Path("after").read_bytes()
    assert ("tag" if "tagged" in folder else "PDF/X") in said.replace(folder, "")


def test_a_small_page_looks_as_its_profile_says(cli):
    source = only("small-drops-profile")
    cli("restore", source, "-o", "out.pdf", "--size", "small")
    with Image.open(source) as image:
        meant = ImageCms.profileToProfile(image, io.BytesIO(image.info["icc_profile"]), ImageCms.createProfile("sRGB"))
    coarse = [
        np.asarray(one.resize((12, 16), Image.Resampling.BOX), float)
        for one in (meant, Image.fromarray(shown("out.pdf")))
    ]
    assert abs(coarse[0] - coarse[1]).max() < 8


@pytest.mark.parametrize("size, dpi", [((720, 1000), 150), ((720, 1000), 96), ((701, 993), 200), ((1000, 720), 72)])
def test_a_page_of_one_image_is_never_rendered_whatever_its_size(size, dpi):
    Image.fromarray(page()).resize(size).save("in.pdf", dpi=(dpi, dpi))
    assert not read_pdf_page(Path("in.pdf"), 0).layered


def test_no_page_is_longer_than_viewers_allow(cli):
    Image.new("L", (70, 9000), 230).save("roll.png", dpi=(40, 40))
    cli("restore", "roll.png", "-o", "out.pdf")
    with pikepdf.open("out.pdf") as pdf:
        height = pikepdf.Rectangle(pdf.pages[0].mediabox).height
        assert height <= 14_400 and height * float(pdf.pages[0].UserUnit) == pytest.approx(9000 / 40 * 72, rel=1e-3)


@pytest.mark.parametrize("more", [["--pages", "1"], [OTHER]])
def test_deep_bookmarks_stay(cli, more):
    with pikepdf.new() as pdf:
        for _ in range(2):
            add_page(pdf, small())
        with pdf.open_outline(50) as outline:
            level = outline.root
            for depth in range(20):
                level.append(pikepdf.OutlineItem(f"Level {depth}", 0))
                level = level[0].children
        pdf.save("in.pdf")
    cli("restore", "in.pdf", *more, "-o", "out.pdf")
    with pikepdf.open("out.pdf") as pdf:
        item = pdf.Root.Outlines
        while "/First" in item:
            item = item.First
        assert item.Title == "Level 19"


@pytest.mark.parametrize(
    "meddle, words", [(Path.unlink, "was deleted"), (lambda path: shutil.copy(OTHER, path), "changed")]
)
def test_an_input_that_changes_during_the_run_is_named(cli, monkeypatch, meddle, words):

    small().save("in.pdf")
    keep = Publication.keep
    monkeypatch.setattr(Publication, "keep", lambda *given: (keep(*given), meddle(Path("in.pdf"))))
    assert f"in.pdf: it {words} during the run" in cli("restore", "in.pdf", "-o", "out.pdf", code=1)
    assert not Path("out.pdf").exists()


def test_a_name_s_escape_codes_do_not_reach_the_terminal(cli):
    Path("a\x1b[2J\nb.png").write_bytes(b"no image")
    said = cli("restore", "a\x1b[2J\nb.png", "-o", "out.png", code=1)
    assert "\x1b" not in said and "\nb.png" not in said and "b.png" in said
