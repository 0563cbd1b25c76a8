"""What a screen reader and an archive get."""

import subprocess
from pathlib import Path

import pikepdf
import pytest
from pikepdf import Name, pdfa
from PIL import Image

from benchmarks.drawn_books import draw_book
from benchmarks.structure import read, score
from physdewarp.formats.pdf.tags import Element, set_tags
from tests.pdfs import add_page, check
from tests.scenes import FILES, SMALL, page, scan, small

TEXT = "BT /F 12 Tf 20 100 Td (Born digital) Tj ET"


def tagged_text(path):
    done = subprocess.run(["pdfinfo", "-struct-text", path], capture_output=True, text=True, check=True)
    assert not done.stderr
    return done.stdout


def test_a_drawn_book_gets_its_paragraphs_its_bookmark_and_its_tags():
    book = draw_book(None, 2, chapters=1)
    counts = score(book, *read(book, Path()))
    assert counts["in order"] == counts["paragraphs"] and counts["bookmarked"] == 1 and not counts["false"]
    check("book.pdf")
    tags = tagged_text("book.pdf")
    assert tags.startswith("Document\n  H1") and tags.count(book.chapters[0]) == 1
    with pikepdf.open("book.pdf") as pdf:
        assert pdf.Root.Lang == "en" and pdf.Root.MarkInfo.Marked
        assert b"/Artifact<</Type/Pagination>>" in pdf.pages[1].Contents.read_bytes()


@pytest.mark.parametrize(
    "name, labels",
    [
        ("cover-and-plate.pdf", "Cover,21,22,23,24,Plate A"),
        ("chapters.pdf", "41,42,43,44,45"),
        ("oblong.pdf", "24,25,26,27"),
    ],
)
def test_labels_are_the_pdf_s_own_or_else_its_page_numbers(cli, name, labels):
    cli("restore", next(FILES.glob(f"*/{name}")), "-o", "out.pdf", "--ocr", "eng")
    with pikepdf.open("out.pdf") as pdf:
        assert ",".join(one.label for one in pdf.pages) == labels


@pytest.fixture
def mixed():
    """A tagged PDF with a bookmark: a born-digital page, and a scan."""
    with pikepdf.new() as pdf:
        first = add_page(pdf, Image.new("L", (400, 400), 255))
        first.Contents = pdf.make_stream(f"/H2<</MCID 0>>BDC {TEXT} EMC".encode())
        add_page(pdf, Image.fromarray(scan()[1][:500]), text="/P<</MCID 0>>BDC BT 3 Tr /F 9 Tf (stale) Tj ET EMC")
        set_tags(pdf, [Element("H2", [(0, 0)]), Element("P", [(1, 0)])])
        with pdf.open_outline() as outline:
            outline.root.append(pikepdf.OutlineItem("Mine", 1))
        pdf.save("in.pdf")


def test_a_pdf_s_own_bookmarks_stay_and_so_do_the_tags_of_its_born_digital_pages(cli, mixed):
    assert "warning" not in cli("restore", "in.pdf", "-o", "out.pdf", "--ocr", "eng", "--text", "out.txt")
    tags = tagged_text("out.pdf")
    assert tags.startswith('Document\n  H2 (block)\n    "Born digital"\n  P') and "stale" not in tags
    assert Path("out.txt").read_text().startswith("Born digital\n\n\f")
    with pikepdf.open("out.pdf") as pdf:
        assert [item.title for item in pdf.open_outline().root] == ["Mine"]


def test_without_ocr_a_restored_page_ends_the_claim_to_be_tagged(cli, mixed):
    assert "no longer marked as tagged" in cli("restore", "in.pdf", "-o", "out.pdf", "--spine", "left")
    with pikepdf.open("out.pdf") as pdf:
        assert Name.MarkInfo not in pdf.Root and len(pdf.Root.StructTreeRoot.K[0].K) == 1


@pytest.mark.parametrize("cover, order, layout", [(False, "ltr", "/TwoPageLeft"), (True, "rtl", "/TwoPageRight")])
def test_a_split_book_opens_with_its_pages_paired_as_they_were(cli, cover, order, layout):
    Image.fromarray(page(dpi=60)).save("0.png")
    Image.fromarray(scan("middle", SMALL, dpi=60)[1]).save("1.png")
    cli("restore", *(["0.png", "1.png"] if cover else ["1.png"]), "-o", "out.pdf", "--split", order)
    with pikepdf.open("out.pdf") as pdf:
        assert pdf.Root.PageLayout == layout
        assert (pdf.Root.get("/ViewerPreferences", {}).get("/Direction") == "/R2L") == (order == "rtl")


@pytest.mark.parametrize(
    "mode, flags", [("L", []), ("RGB", ["--ocr", "eng"]), ("1", []), ("RGB", ["--size", "small"]), ("CMYK", [])]
)
def test_pdfa_is_written_with_its_title_and_author(cli, mode, flags):
    Image.fromarray(scan()[1][:400]).convert(mode).save("a.tif", dpi=(150, 150))
    title = "Über <Mühlen> & (Wehre)"
    assert "warning" not in cli("restore", "a.tif", "-o", "a.pdf", "--pdfa", "--title", title, "--author", "Ö", *flags)
    assert pdfa.validate_written("a.pdf", "2b").passed
    with pikepdf.open("a.pdf") as pdf:
        metadata = pdf.open_metadata()
        assert pdf.docinfo.Title == metadata["dc:title"] == title and metadata["dc:creator"] == ["Ö"]


def test_a_page_that_cannot_conform_is_named_and_nothing_is_claimed(cli):
    with pikepdf.new() as pdf:
        add_page(pdf, small())
        add_page(pdf, small()).Contents = pdf.make_stream(TEXT.encode())
        pdf.save("in.pdf")
    said = cli("restore", "in.pdf", "-o", "out.pdf", "--pdfa")
    assert "not marked as PDF/A, because of page 2:" in said and "not embedded" in said
    with pikepdf.open("out.pdf") as pdf:
        assert not pdf.open_metadata().pdfa_status and len(pdf.pages) == 2


def test_an_encrypted_pdf_stays_so_and_is_no_pdfa(cli):
    assert "allows no encryption" in cli(
        "restore", FILES / "ocr-drops-encryption/owner-password.pdf", "-o", "a.pdf", "--pdfa"
    )
    with pikepdf.open("a.pdf") as pdf:
        assert pdf.is_encrypted
