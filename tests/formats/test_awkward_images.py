"""Image files, and places to write them, that are easy to get wrong."""

import io
import json
import os
import shutil
from pathlib import Path

import numpy as np
import pikepdf
import pytest
import tifffile
from PIL import Image, ImageCms

from physdewarp import restore
from tests.scenes import FILES, names, page, pixels, report, scan, small

pytestmark = pytest.mark.usefixtures("restoring_once")


def test_an_uncompressed_tiff_is_turned_upright(cli):
    source = FILES / "tiff-orientation-scrambled/turned.tif"
    cli("restore", source, "-o", "out.png")
    np.testing.assert_array_equal(pixels("out.png"), restore(np.rot90(tifffile.imread(source), -1).copy()).image)


def test_white_is_zero_is_no_negative(cli):
    source = FILES / "tiff-tones/white-is-zero.tif"
    cli("restore", source, "-o", "out.png")
    np.testing.assert_array_equal(pixels("out.png"), restore(65535 - tifffile.imread(source)).image)


def packed(values, bits, **_):
    """Rows of samples with no bits between them. Older releases of imagecodecs can only unpack these."""
    rows = values.reshape(-1, small().width, 1) >> np.arange(bits)[::-1] & 1
    return np.packbits(rows.reshape(len(rows), -1), 1).tobytes()


@pytest.mark.parametrize("bits", [2, 4, 10, 12, 14, 32])
def test_any_depth_keeps_its_tones(cli, monkeypatch, bits):
    monkeypatch.setattr("imagecodecs.packints_encode", packed)
    values = (np.asarray(small().convert("L")) / 255 * (2**bits - 1)).round()
    tifffile.imwrite("a.tif", values.astype("u1" if bits < 8 else "u2" if bits < 16 else "u4"), bitspersample=bits)
    cli("restore", "a.tif", "-o", "out.png", "--spine", "left")
    result = pixels("out.png")
    np.testing.assert_allclose(result[:, -40:] / np.iinfo(result.dtype).max, values[:, -40:] / (2**bits - 1), atol=0.01)


def test_sixteen_bit_grey_with_alpha(cli):
    source = FILES / "readable-called-damaged/grey-alpha-16.tif"
    cli("restore", source, "-o", "out.tif")
    np.testing.assert_array_equal(tifffile.imread("out.tif"), restore(tifffile.imread(source)).image)


def test_a_jpeg_needs_no_end_marker(cli):
    small().save("a.jpg")
    Path("b.jpg").write_bytes(Path("a.jpg").read_bytes()[:-2])
    cli("restore", "a.jpg", "b.jpg", "-o", "out", "--format", "png")
    np.testing.assert_array_equal(pixels("out/a.png"), pixels("out/b.png"))


@pytest.mark.parametrize("big", [False, True])
def test_tiffs_of_any_byte_order_join(cli, big):
    shutil.copytree(FILES / "tiff-join-byte-order/be", "in")
    flat = tifffile.imread("in/1.tif")
    if big:
        tifffile.imwrite("in/1.tif", flat, bigtiff=True)
    cli("restore", "in", "-o", "out.tif")
    with tifffile.TiffFile("out.tif") as tiff:
        assert len(tiff.pages) == 2
        np.testing.assert_array_equal(tiff.pages[0].asarray(), flat)


def test_a_tiff_of_palette_and_colour_pages_keeps_both(cli):
    small().quantize(64).save("a.tif", save_all=True, append_images=[small("right")])
    cli("restore", "a.tif", "-o", "out.tif", "--report", "r.json")
    with tifffile.TiffFile("out.tif") as tiff:
        assert len(tiff.pages) == 2 and [entry["spine"] for entry in report()] == ["left", "right"]


def test_a_tiff_that_has_lost_its_last_pages_is_refused(cli):
    with tifffile.TiffWriter("a.tif") as tiff:
        for _ in range(3):
            tiff.write(np.asarray(small()), compression="zlib", metadata=None)
    Path("a.tif").write_bytes(Path("a.tif").read_bytes()[: Path("a.tif").stat().st_size // 2])
    assert "truncated" in cli("restore", "a.tif", "-o", "out.tif", code=1)


def test_an_unchanged_tiff_is_copied(cli):
    source = FILES / "flat-not-untouched/flat-2page-jpeg.tif"
    cli("restore", source, "-o", "out.tif")
    assert Path("out.tif").read_bytes() == source.read_bytes()
    cli("restore", source, "-o", "second.tif", "--pages", "2")
    np.testing.assert_array_equal(tifffile.imread("second.tif"), tifffile.imread(source, key=1))
    assert Path("second.tif").stat().st_size < 0.6 * source.stat().st_size


def test_an_unchanged_palette_stays_lossless_in_a_pdf(cli):
    source = FILES / "flat-not-untouched/flat-16-colours.png"
    cli("restore", source, "-o", "out.pdf")
    with pikepdf.open("out.pdf") as pdf, Image.open(source) as image:
        stored = pikepdf.PdfImage(pdf.pages[0].Resources.XObject.Layer0).as_pil_image()
        np.testing.assert_array_equal(stored.convert("RGB"), image.convert("RGB"))


def test_png_gamma_is_kept_or_worked_in(cli):
    source = FILES / "png-colour-tags/gamma1.png"
    cli("restore", source, "-o", "out.png")
    cli("restore", source, "-o", "out.tif")
    with Image.open("out.png") as image:
        assert image.info["gamma"] == 1
    np.testing.assert_allclose(pixels("out.tif"), 255 * (pixels("out.png") / 255) ** (1 / 2.2), atol=0.6)


def test_a_profile_fits_its_pixels(cli):
    cli("restore", FILES / "png-colour-tags/palette.png", "-o", "out.png")
    with Image.open("out.png") as image:
        assert image.mode == ImageCms.getOpenProfile(io.BytesIO(image.info["icc_profile"])).profile.xcolor_space.strip()


def test_exif_without_a_resolution_means_300_dpi(cli):
    source = FILES / "exif-72dpi/exif-no-dpi.jpg"
    cli("restore", source, "-o", "out.pdf")
    with pikepdf.open("out.pdf") as pdf:
        box = pdf.pages[0].MediaBox
        assert float(box[3] - box[1]) == pytest.approx(len(pixels(source)) * 72 / 300)


def test_a_gif_is_a_page_and_a_skipped_image_is_named(cli):
    shutil.copytree(FILES / "gif-page-skipped/gif", "in")
    Path("in/p4.djvu").write_bytes(b"AT&TFORM")
    assert "p4.djvu: skipped" in cli("restore", "in", "-o", "out.pdf")
    with pikepdf.open("out.pdf") as pdf:
        assert len(pdf.pages) == 3
    cli("restore", "in/p2.gif", "-o", "out/")
    assert names("out") == ["p2.png"]


def test_pipes_and_links_are_written_through(cli):
    os.mkfifo("pipe")
    Path("elsewhere").mkdir()
    Path("link.png").symlink_to("elsewhere/page.png")
    reader = os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)
    with os.fdopen(reader, "rb") as pipe:
        cli("restore", FILES / "report-to-pipe/page.png", "-o", "link.png", "--report", "pipe")
        assert Path("pipe").is_fifo() and json.loads(pipe.read())["pages"][0]["status"] == "restored"
    assert Path("link.png").is_symlink() and names("elsewhere") == ["page.png"]


@pytest.mark.parametrize("mode", ["1", "RGB"])
def test_a_tiff_keeps_its_credits(cli, mode):
    credits = {315: "A. Library", 33432: "© 1921".encode(), 270: "Volume 2"}
    small().convert(mode).save("a.tif", tiffinfo=credits)
    cli("restore", "a.tif", "-o", "out.tif", "--spine", "left")
    with tifffile.TiffFile("out.tif") as tiff:
        assert [tiff.pages[0].tags.valueof(tag) for tag in credits] == ["A. Library", "© 1921", "Volume 2"]


@pytest.mark.parametrize(
    "name, settings",
    [
        ("a.jp2", {"quality_layers": [15], "irreversible": True}),
        ("a.webp", {"quality": 80}),
        ("a.tif", {"compression": "jpeg", "quality": 80}),
    ],
)
def test_a_lossy_file_stays_about_its_size(cli, name, settings):
    Image.fromarray(scan()[1]).save(name, **settings)
    cli("restore", name, "-o", "out/")
    assert Path("out", name).stat().st_size < 2 * Path(name).stat().st_size
    assert abs(pixels(Path("out", name))[:, -200:] - pixels(name)[:, -200:].astype(int)).mean() < 4


def test_halves_go_when_a_page_is_no_longer_split(cli):
    small("middle").save("a.png")
    cli("restore", "a.png", "-o", "out/", "--split")
    assert names("out") == ["a-1.png", "a-2.png"]
    Image.fromarray(page(dpi=60)).save("a.png")
    cli("restore", "a.png", "-o", "out/", "--split", "--overwrite")
    assert names("out") == ["a.png"]


def test_a_report_from_windows_matches_and_a_misspelt_key_is_refused(cli):
    for folder in ("one", "two"):
        Path(folder).mkdir()
        small().save(f"{folder}/a.png")
    entries = [
        {"source": f"C:\\scans\\{one}\\a.png", "spine": spine} for one, spine in (("one", "none"), ("two", "left"))
    ]
    Path("edited.json").write_text(json.dumps({"version": 1, "pages": entries}))
    cli("restore", "one", "two", "-o", "out.pdf", "--from-report", "edited.json", "--report", "r.json")
    assert [entry["status"] for entry in report()] == ["unchanged", "restored"]
    Path("edited.json").write_text(json.dumps({"version": 1, "pages": [entries[1] | {"spine_positon": 0.1}]}))
    assert "did you mean 'spine_position'" in cli(
        "restore", "two", "-o", "b.pdf", "--from-report", "edited.json", code=2
    )
