import io
import subprocess
import sys
import zipfile
from pathlib import Path

import imagecodecs
import numpy as np
import pikepdf
import pytest
from PIL import Image

from physdewarp.formats import cbz, raster
from tests.pdfs import add_page, check, shown
from tests.scenes import FILES, names, page, pixels, report, small


def encoded(image, kind="PNG"):
    image.save(buffer := io.BytesIO(), kind)
    return buffer.getvalue()


@pytest.mark.parametrize("output", ["b.tif", "b.pdf", "b.png"])
def test_a_thumbnail_that_comes_first_is_no_page(cli, output):
    cli("restore", FILES / "tiff-thumbnail-first/thumbnail-first.tif", "-o", output, "--report", "r.json")
    assert len(report()) == 1 and (output != "b.png" or min(pixels(output).shape[:2]) > 500)


def test_a_scan_with_a_long_notice_is_restored_and_keeps_it(cli):
    source = FILES / "stamped-scan-skipped/library-notice.pdf"
    cli("restore", source, "-o", "out.pdf", "--report", "r.json")
    before, after = (
        (seen := shown(one))[-len(seen) // 16 :, seen.shape[1] // 3 :, 0] < 110 for one in (source, "out.pdf")
    )
    assert report()[0]["status"] == "restored" and after.sum() > 0.5 * before.sum() > 0


@pytest.mark.parametrize("more", [["--pages", "1"], ["other.pdf"]])
def test_an_empty_bookmark_harms_no_other(cli, more):
    Image.fromarray(page(dpi=40)).save("other.pdf")
    cli("restore", FILES / "empty-bookmark/empty-dest.pdf", *more, "-o", "out.pdf")
    with pikepdf.open("out.pdf") as pdf, pdf.open_outline() as outline:
        placed = {item.title: pikepdf.Page(item.destination[0]).index for item in outline.root if item.destination}
    assert placed == ({"One": 0} if "--pages" in more else {"One": 0, "Two": 1})


def test_a_page_of_one_image_is_read_as_that_image(cli):
    source = FILES / "one-image-page-softened/one-image.pdf"
    cli("restore", source, "-o", "out.png", "--upright", "--report", "r.json")
    with pikepdf.open(source) as pdf:
        own = pixels(io.BytesIO(pdf.pages[0].Resources.XObject.Im.read_raw_bytes()))
    assert not any("layers" in note for note in report()[0]["notes"])
    np.testing.assert_allclose(pixels("out.png"), np.rot90(own, -report()[0]["turn"] // 90), atol=1)


def test_a_joined_form_keeps_its_field_without_a_raw_warning(cli, recwarn):
    Image.fromarray(page(dpi=40)).save("other.pdf")
    said = cli("restore", "other.pdf", FILES / "ocr-refuses-form/text-field.pdf", "-o", "out.pdf")
    with pikepdf.open("out.pdf") as pdf:
        assert list(pdf.Root.AcroForm.Fields) == list(pdf.pages[1].Annots) and "arning" not in said and not recwarn


@pytest.mark.skipif(sys.platform == "win32", reason="it has no such limit")
def test_more_pdfs_are_joined_than_may_be_open():
    Path("in").mkdir()
    with pikepdf.new() as pdf:
        add_page(pdf, Image.new("L", (20, 30), 200))
        for number in range(300):
            pdf.save(f"in/{number}.pdf")
    command = f"ulimit -n 256; '{sys.executable}' -m physdewarp restore in -o out.pdf --jobs 1"
    subprocess.run(command, shell=True, check=True)
    check("out.pdf")
    with pikepdf.open("out.pdf") as pdf:
        assert len(pdf.pages) == 300


def test_a_name_without_an_extension_gets_that_of_the_format(cli):
    Image.fromarray(page(dpi=40)).save("a.png")
    cli("restore", "a.png", "-o", "x/f", "--format", "png")
    assert names("x") == ["f.png"]


@pytest.mark.parametrize("name", ["a.avif", "a.jxl", "a.heic"])
def test_newer_formats_are_read_from_a_folder(cli, name):
    Path("in").mkdir()
    stored = {"a.avif": encoded(small(), "AVIF"), "a.jxl": imagecodecs.jpegxl_encode(np.asarray(small()))}
    Path("in", name).write_bytes(stored.get(name) or (FILES / "heic/scan.heic").read_bytes())
    cli("restore", "in", "-o", "out", "--report", "r.json")
    assert report()[0]["spine"] == "left" and pixels("out/a.png")[5:20, 5:15].mean() > 215


def test_heic_names_its_extra(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "pi_heif", None)
    assert "physdewarp[heic]" in cli("restore", FILES / "heic/scan.heic", "-o", "b.png", code=1)


@pytest.mark.parametrize("size, container", [((64, 48), False), ((700, 331), True), ((513, 9000), False)])
def test_a_jpeg_xl_is_refused_from_its_header(cli, monkeypatch, size, container):
    Path("a.jxl").write_bytes(
        imagecodecs.jpegxl_encode(np.zeros(size[::-1], np.uint8), effort=1, usecontainer=container)
    )
    monkeypatch.setattr(raster, "PIXEL_LIMIT", 1000)
    monkeypatch.setattr(imagecodecs, "jpegxl_decode", None)
    assert "{} × {} pixels is over the limit".format(*size) in cli("restore", "a.jxl", "-o", "b.png", code=1)


def test_a_cbz_keeps_its_order_and_its_flat_pages_bytes_and_its_names_are_no_paths(cli):
    flat = encoded(Image.fromarray(page(dpi=50)), "JPEG")
    Path("work").mkdir()
    with zipfile.ZipFile("work/in.cbz", "w") as archive:
        members = {"../p10.png": encoded(small()), "../p9.jpg": flat, "ComicInfo.xml": "<a/>", "__MACOSX/._p9.jpg": "x"}
        for name, data in members.items():
            archive.writestr(name, data)
    cli("restore", "work/in.cbz", "-o", "work/out.cbz")
    with zipfile.ZipFile("work/out.cbz") as archive:
        assert archive.namelist() == ["ComicInfo.xml", "001.jpg", "002.png"] and archive.read("001.jpg") == flat
        assert pixels(io.BytesIO(archive.read("002.png")))[5:20, 5:15].mean() > 220
    assert names(".") == ["work"] and names("work") == ["in.cbz", "out.cbz"]


def test_finished_pages_of_a_cbz_share_a_size(cli):
    for name, cut in (("a.jpg", 0), ("b.png", 9)):
        Image.fromarray(page(dpi=80)[cut:]).save(name)
    cli("restore", "a.jpg", "b.png", "-o", "out.cbz", "--finish")
    with zipfile.ZipFile("out.cbz") as archive:
        assert archive.namelist() == ["001.jpg", "002.png"]
        assert len({pixels(io.BytesIO(archive.read(name))).shape for name in archive.namelist()}) == 1


@pytest.mark.parametrize("module, limit", [(raster, "PIXEL_LIMIT"), (cbz, "LARGEST_MEMBER")])
def test_the_limits_hold_inside_an_archive(cli, monkeypatch, module, limit):
    with zipfile.ZipFile("in.cbz", "w") as archive:
        archive.writestr("1.png", encoded(small()))
    monkeypatch.setattr(module, limit, 1000)
    assert "over the limit" in cli("restore", "in.cbz", "-o", "out.pdf", code=1)
