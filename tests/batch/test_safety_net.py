"""A page that is misread, or damaged away from its gutter, is kept as it was, with the reason and exit code 1."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pikepdf
import pytest
from PIL import Image, ImageDraw, ImageFilter

from physdewarp.formats import tiff
from physdewarp.formats.likeness import Look, unlikeness
from physdewarp.formats.pdf import read
from physdewarp.formats.pdf.compress import faithful
from physdewarp.formats.pdf.structure import Structure
from physdewarp.formats.raster import Raster
from physdewarp.render.gutter import restore
from tests.pdfs import add_page, image_stream
from tests.scenes import FILES, SMALL, page, pixels, report, scan, small


def test_what_counts_as_unlike():
    plain = Image.fromarray(page())
    stamped = plain.copy()
    ImageDraw.Draw(stamped).text((200, 20), "WITHDRAWN", (200, 20, 20), font_size=40)
    plain.save("a.jpg", quality=45)
    with Image.open("a.jpg") as compressed:
        others = (
            compressed,
            stamped,
            plain.filter(ImageFilter.GaussianBlur(1.5)),
            plain.point(lambda level: 255 - level),
        )
        verdicts = [unlikeness(Look.of(plain), Look.of(other)) for other in others]
    assert verdicts == [None, "tone or colour", "fine detail", "tone or colour"]


def test_a_layer_that_is_read_too_coarsely(cli, monkeypatch):
    monkeypatch.setattr(read, "read_structure", lambda path, index: Structure({}, 1.0))
    source = Path("in.pdf")
    with pikepdf.open(FILES / "mrc-mask/mrc-mask.pdf") as pdf:
        # The paper at the ink's 100 dpi, under the mask's 400.
        paper = pdf.pages[0].Resources.XObject
        paper.I = image_stream(pdf, pikepdf.PdfImage(paper.I).as_pil_image().reduce(2), "DCTDecode")
        pdf.save(source)
    assert "fine detail" in cli("restore", source, "-o", "out.pdf", code=1)
    assert Path("out.pdf").read_bytes() == source.read_bytes()


def test_fine_pen_strokes_over_a_scan_are_no_misreading():
    strokes = "".join(f"{x} 2 m {x} 30 l S " for x in range(20, 200, 4))
    with pikepdf.new() as pdf:
        add_page(pdf, Image.fromarray(page()), text="0.2 w " + strokes)
        pdf.save("in.pdf")
    scan = read.read_pdf_page(Path("in.pdf"), 0)
    assert scan.layered and scan.misread is None


def test_a_tiff_that_is_misread(cli, monkeypatch):
    monkeypatch.setattr(tiff, "_as_stored", lambda page: Raster(255 - page.asarray()))
    small().save("a.tif")
    assert "a.tif: the page was kept as it was" in cli(
        "restore", "a.tif", "-o", "out.png", "--report", "r.json", code=1
    )
    assert report()[0]["status"] == "failed"
    assert [one["reason"] for one in report()[0]["attention"]] == ["failed"]
    np.testing.assert_array_equal(pixels("out.png"), small())


@pytest.mark.parametrize("name", ["out.png", "out.tif"])
def test_a_restoration_that_strays_from_the_gutter(cli, monkeypatch, name):
    def spoiled(*arguments, render=restore.render_lit):
        rendered = render(*arguments)
        rendered.pixels[:, -80:, 0] = 0
        return rendered

    monkeypatch.setattr(restore, "render_lit", spoiled)
    bent = scan(parameters=replace(SMALL, contact=0.4))[1]
    Image.fromarray(bent).save("a.png")
    assert "tone or colour" in cli("restore", "a.png", "-o", name, code=1)
    np.testing.assert_array_equal(pixels(name), bent)


def test_a_budget_is_broken_before_a_page_is():
    (layer,) = faithful(Raster(page()), 3000, lossy=True, layered=None)
    assert layer.entries["/Filter"] == "/DCTDecode"
