"""The unseen text as viewers give it, and the old text that it replaces."""

import re
import subprocess
from pathlib import Path

import numpy as np
import pikepdf
import pypdfium2
import pytest
from PIL import Image

from physdewarp.formats.pdf.old_text import without_hidden_text
from physdewarp.ocr.layer import as_set, words_of
from physdewarp.structure.lines import Line, Word
from tests.pdfs import add_page, shown
from tests.scenes import FILES


def texts(path):
    """In poppler and in PDFium."""
    with pypdfium2.PdfDocument(path) as document:
        chrome = document[0].get_textpage().get_text_range()
    return subprocess.run(["pdftotext", "-raw", path, "-"], capture_output=True, encoding="utf-8").stdout, chrome


def searchable(cli, name, language="eng"):
    source = next(FILES.glob(f"*/{name}"))
    cli("restore", source, "-o", "out.pdf", "--ocr", language, "--text", "out.txt")
    return source


@pytest.mark.parametrize("name", ["japanese-lines.png", "japanese-columns.png"])
def test_every_japanese_letter_that_was_read_is_there_in_its_order(cli, name):
    searchable(cli, name, "jpn")
    read, *viewed = ("".join(text.split()) for text in (Path("out.txt").read_text("utf-8"), *texts("out.pdf")))
    assert read.startswith("山の上に小さな村があります。") and read.endswith("本を読みます。") and viewed == [read] * 2


def test_numbers_in_hebrew_stay_as_they_are_printed(cli):
    searchable(cli, "hebrew-numbers.png", "heb")
    for text in (Path("out.txt").read_text("utf-8"), *texts("out.pdf")):
        assert all(number in text for number in ("1,250", "06:45", "12.75"))
    assert "הטחנה עמדה ליד" in texts("out.pdf")[1]


@pytest.mark.parametrize("read, set_", [("(שלום", "םולש)"), ("ב12", "12ב"), ("כ-1,250", "1,250-כ"), ("ב5%,", ",5%ב")])
def test_right_to_left_words_are_set_in_the_order_of_their_glyphs(read, set_):
    assert as_set(read) == set_


def test_the_words_of_a_tilted_line_are_set_level_each_at_its_own_height():
    words = (Word("one", 0, 0, 30, 10, 90, 5, 1), Word("two", 200, 0, 230, 10, 90, 5, 1))
    first, second = (word.points for word in words_of(Line(words, 10, 0.02), np.eye(3)))
    assert first[0, 1] == first[1, 1] and second[0, 1] == second[1, 1] == pytest.approx(first[0, 1] + 4)


def test_letters_beyond_the_basic_plane_move_with_a_restored_page_in_an_embedded_font(cli):
    cli("restore", FILES / "text-non-bmp/maths-letters.pdf", "-o", "out.pdf")
    assert all("𝑥" in text and "𝑦" in text for text in texts("out.pdf"))
    fonts = subprocess.run(["pdffonts", "out.pdf"], capture_output=True, text=True).stdout.splitlines()[2:]
    assert fonts and all(re.search(r"Identity-H +yes", font) for font in fonts)


@pytest.mark.parametrize("name", ["stamp-and-logo.pdf", "stamp-and-clear-text.pdf"])
def test_a_stamp_still_shows_and_the_old_text_is_gone(cli, name):
    source = searchable(cli, name)
    np.testing.assert_array_equal(shown(source), shown("out.pdf"))
    text = texts("out.pdf")[0]
    assert text.count("Reading room copy") == 1 and "The mill stood" in text and "rnill" not in text


def test_a_layer_that_is_switched_off_keeps_its_text(cli):
    searchable(cli, "notes-layer.pdf")
    with pikepdf.open("out.pdf") as pdf:
        pdf.Root.OCProperties.D.OFF = []
        pdf.save("on.pdf")
    assert "A race is the channel" in texts("on.pdf")[0] and (shown("on.pdf") != shown("out.pdf")).any()


def test_text_between_two_images_goes_and_text_under_a_stencil_stays():
    with pikepdf.new() as pdf:
        words = "BT /F 20 Tf 20 {} Td ({}) Tj ET "
        sheet = add_page(pdf, Image.new("L", (400, 400), 255), text=words.format(40, "covered"))
        stencil = {"Subtype": pikepdf.Name.Image, "Width": 8, "Height": 2, "ImageMask": True}
        sheet.Resources.XObject.Stencil = pdf.make_stream(b"\x7f\xff", **stencil)
        over = "q 200 0 0 200 0 0 cm /I0 Do Q " + words.format(120, "seen") + "q 200 0 0 200 0 0 cm /Stencil Do Q"
        sheet.contents_add(over.encode())
        content = without_hidden_text(pdf, sheet)
    assert b"(seen)" in content and b"covered" not in content
