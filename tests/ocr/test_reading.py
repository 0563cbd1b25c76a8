"""Print that Tesseract misses unless it is helped."""

import subprocess
from pathlib import Path

import cv2
import numpy as np
import pikepdf
import pytest
from PIL import Image, ImageDraw, ImageFont

from physdewarp.ocr.engine import engine_for
from physdewarp.ocr.legible import legible
from physdewarp.ocr.reader import read_page
from tests.pdfs import add_page
from tests.scenes import FILES, page, report

SENTENCE = "Herons nest among the willows during April"


def sheet(ink=0, ground=255):
    image = Image.new("RGB", (1200, 500), (255,) * 3)
    ImageDraw.Draw(image).rectangle((50, 100, 1150, 400), ground if isinstance(ground, tuple) else (ground,) * 3)
    ImageDraw.Draw(image).text((120, 220), SENTENCE, (ink,) * 3, ImageFont.load_default(44))
    return image


def underlined():
    return cv2.line(np.array(sheet()), (100, 262), (1050, 268), (0,) * 3, 3)


@pytest.mark.parametrize(
    "picture",
    [
        lambda: sheet(20, (225, 60, 50)),
        lambda: sheet(20, (70, 130, 215)),
        lambda: sheet(20, 125),
        lambda: sheet(245, (20, 30, 90)),
        lambda: sheet(0, 165).convert("1").convert("L"),
        underlined,
    ],
    ids=["red", "blue", "grey", "light on dark", "dithered", "underlined"],
)
def test_print_on_any_ground_is_read(picture):
    image = legible(np.atleast_3d(picture()), (1200, 500))
    with engine_for("eng", None) as engine:
        assert [line.text for line in read_page(engine, image).lines] == [SENTENCE]


def test_a_sideways_table_is_read_and_its_page_is_not_turned(cli):
    cli("restore", FILES / "ocr-garbles-sideways-table/table-up.pdf", "-o", "out.pdf", "--ocr", "eng")
    words = subprocess.run(["pdftotext", "out.pdf", "-"], capture_output=True, text=True).stdout.split()
    assert {"Vessels", "Curlew", "granite", "Northgate", "autumn", "Magpie", "265", "barges", "gravel."} <= {*words}
    with pikepdf.open("out.pdf") as pdf:
        assert not pdf.pages[0].get("/Rotate")


def test_a_lone_figure_is_read_as_the_page_s_number(cli):
    with pikepdf.new() as pdf:
        for number in (4, 5, 6, 7):
            image = Image.fromarray(page(seed=number)[:420])
            ImageDraw.Draw(image).rectangle((0, 290, 800, 420), image.getpixel((0, 0)))
            ImageDraw.Draw(image).text((350, 320), str(number), (0,) * 3, ImageFont.load_default(22))
            add_page(pdf, image)
        pdf.save("in.pdf")
    cli("restore", "in.pdf", "-o", "out.pdf", "--ocr", "eng")
    with pikepdf.open("out.pdf") as pdf:
        assert [one.label for one in pdf.pages] == ["4", "5", "6", "7"]


def test_the_words_do_not_depend_on_the_size_or_the_colour(cli):
    Image.fromarray(page()[:400]).rotate(1, Image.Resampling.BICUBIC, fillcolor=(240, 236, 225)).save("a.png")
    for name, flags in (("plain", []), ("small", ["--size", "small", "--colour", "bw", "--paper", "a5"])):
        cli("restore", "a.png", "-o", f"{name}.pdf", "--deskew", "--ocr", "eng", "--text", f"{name}.txt", *flags)
    assert Path("plain.txt").read_text() == Path("small.txt").read_text() != ""


def test_a_page_that_reads_badly_is_named_and_the_language_is_doubted(cli):
    Image.fromarray(page()[:400, ::-1]).save("mirrored.png", dpi=(150, 150))
    said = cli("restore", "mirrored.png", "-o", "out.pdf", "--ocr", "eng", "--report", "r.json")
    assert report()[0]["attention"] == [{"reason": "text-in-doubt", "boxes": []}] and "another language" in said
