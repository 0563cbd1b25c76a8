import io
import struct
import zlib
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms, ImageOps

from physdewarp import restore
from physdewarp.formats.read_image import read_image
from tests.scenes import names, pixels, report, scan, small

pytestmark = pytest.mark.usefixtures("restoring_once")
ICC = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()


@pytest.mark.parametrize("mode", ["L", "RGB"])
@pytest.mark.parametrize("name", ["a.png", "a.TIF", "a.bmp", "a.pnm", "a.jp2", "a.webp", "página 書 1.png"])
def test_each_format_gives_the_plain_result(cli, name, mode):
    small().convert(mode).save(name, lossless=True)
    cli("restore", name, "-o", "out/")
    with Image.open(Path("out", name)) as result, Image.open(name) as source:
        assert (result.format, result.mode) == (source.format, source.mode)
        np.testing.assert_array_equal(result.convert(mode), restore(small().convert(mode)).image)


def test_a_wrong_extension_is_read_by_content_and_put_right(cli):
    small().save("a.jpg", "PNG")
    cli("restore", "a.jpg", "-o", "out/")
    np.testing.assert_array_equal(pixels("out/a.png"), restore(small()).image)


@pytest.mark.parametrize("name", ["a.png", "a.jpg", "a.tif"])
def test_dpi_and_colour_profile_are_kept(cli, name):
    small().save(name, dpi=(240, 240), icc_profile=ICC)
    cli("restore", name, "-o", "out/")
    with Image.open(Path("out", name)) as result:
        assert result.info["dpi"] == pytest.approx((240, 240), abs=0.1) and result.info["icc_profile"] == ICC


def as_tiff(values):
    tifffile.imwrite(buffer := io.BytesIO(), values, photometric="rgb" if values.ndim == 3 else None)
    return buffer.getvalue()


@pytest.mark.parametrize("mode", ["L", "RGB"])
@pytest.mark.parametrize("name", ["a.png", "a.tif", "a.jp2", "a.pnm"])
def test_sixteen_bits_stay_sixteen(cli, name, mode):
    deep = np.asarray(small().convert(mode)).astype(np.uint16) * 257 + 3
    header = b"P%d %d %d 65535\n" % (5 + (mode == "RGB"), *small().size)
    writers = {
        "a.png": imagecodecs.png_encode,
        "a.tif": as_tiff,
        "a.jp2": lambda values: imagecodecs.jpeg2k_encode(values, reversible=True),
        "a.pnm": lambda values: header + values.astype(">u2").tobytes(),
    }
    Path(name).write_bytes(writers[name](deep))
    cli("restore", name, "-o", "out/")
    result = read_image(Path("out", name)).pixels.squeeze()
    np.testing.assert_array_equal(result[:, -5:], deep[:, -5:])
    # The 8-bit result is rounded before it is sharpened too, which can raise that error in the odd pixel.
    error = abs(result / 257 - np.asarray(restore(small().convert(mode)).image))
    assert error.max() < 3 and error.mean() < 0.3


@pytest.mark.parametrize("name", ["a.png", "a.tif", "a.bmp", "a.pbm"])
def test_one_bit_stays_one_bit(cli, name):
    Image.fromarray(scan()[1]).convert("L").point(lambda level: (level - 70) * 1.8).convert("1").save(name)
    cli("restore", name, "-o", "out/", "--report", "r.json")
    with Image.open(Path("out", name)) as result:
        assert result.mode == "1" and report()[0]["status"] == "restored"


@pytest.mark.parametrize(
    "mode, plain, kept", [("RGBA", "RGB", "RGBA"), ("LA", "L", "LA"), ("CMYK", "RGB", "CMYK"), ("P", "L", "L")]
)
def test_alpha_cmyk_and_palette(cli, mode, plain, kept):
    image = small().convert(plain).convert(mode)
    if "A" in mode:
        image.putalpha(200)
    image.save("a.tif")
    cli("restore", "a.tif", "-o", "b.tif")
    with Image.open("b.tif") as result:
        assert result.mode == kept
        np.testing.assert_array_equal(result.convert(plain), restore(small().convert(plain)).image)
        assert "A" not in mode or result.getchannel("A").getextrema() == (200, 200)


@pytest.mark.parametrize("orientation", range(2, 9))
@pytest.mark.parametrize("name", ["a.png", "a.tif"])
def test_exif_orientation(name, orientation):
    exif = Image.Exif()
    exif[0x0112] = orientation
    small().save(name, exif=exif, dpi=(100, 200))
    tagged = small()
    tagged.info["exif"] = exif.tobytes()
    raster = read_image(Path(name))
    np.testing.assert_array_equal(raster.pixels, ImageOps.exif_transpose(tagged))
    assert raster.dpi == pytest.approx((200, 100) if orientation > 4 else (100, 200), abs=0.1)
    assert not raster.exif


def test_unequal_dpi(cli):
    square = Image.fromarray(scan()[1])
    square.resize((square.width, 2 * square.height)).save("a.png", dpi=(150, 300))
    cli("restore", "a.png", "-o", "b.png", "--report", "r.json")
    assert report()[0]["sides"][0]["theta0"] == pytest.approx(restore(square).findings.sides[0].theta0, abs=0.15)
    with Image.open("b.png") as result:
        assert result.height == 2 * square.height and result.info["dpi"] == pytest.approx((150, 300), abs=0.1)


def test_a_tiff_keeps_its_pages_and_their_depths(cli):
    with tifffile.TiffWriter("book.tif") as tiff:
        tiff.write(np.asarray(small()))
        tiff.write(np.zeros((8, 8), np.uint8), subfiletype=1)
        tiff.write(np.asarray(small("right")).astype(np.uint16) * 257)
    cli("restore", "book.tif", "-o", "out.tif")
    with tifffile.TiffFile("out.tif") as tiff:
        assert [page.dtype for page in tiff.pages] == [np.uint8, np.uint16]
        np.testing.assert_array_equal(tiff.pages[0].asarray(), restore(small()).image)
    cli("restore", "book.tif", "-o", "pages/", "--format", "png")
    assert names("pages") == ["book-001.png", "book-002.png"]


def huge_png():
    def chunk(name, data):
        return struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))

    return (
        b"\x89PNG\r\n\x1a\n"
        + chunk(b"IHDR", struct.pack(">IIBBBBB", 60000, 60000, 8, 2, 0, 0, 0))
        + chunk(b"IDAT", b"")
    )


@pytest.mark.parametrize(
    "name, cause",
    [("empty.png", "empty"), ("text.jpg", "not a PDF, PNG"), ("missing.png", "No such file"), ("huge.png", "limit")]
    + [(f"cut.{extension}", "truncated") for extension in ("png", "jpg", "tif", "webp", "bmp", "jp2", "pnm", "pdf")],
)
def test_an_unreadable_file_is_named_with_its_cause(cli, name, cause):
    if name.startswith("cut"):
        small().save(name)
        Path(name).write_bytes(Path(name).read_bytes()[: Path(name).stat().st_size // 2])
    elif name != "missing.png":
        Path(name).write_bytes({"empty.png": b"", "text.jpg": b"hello", "huge.png": huge_png()}[name])
    message = cli("restore", name, "-o", "out/result.png", code=1)
    assert name in message and cause in message and message.count("\n") == 1
    assert not Path("out").exists()
