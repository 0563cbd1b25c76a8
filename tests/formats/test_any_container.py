"""However a page is stored, a flat one comes back looking the same, and a bent one as its plain PNG does."""

import functools
import tempfile
from pathlib import Path

import numpy as np
import pikepdf
import pytest
import tifffile
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pikepdf import Name
from PIL import Image, ImageOps

from physdewarp import restore
from tests.pdfs import add_page, shown
from tests.scenes import page, pixels, report, small

pytestmark = pytest.mark.usefixtures("restoring_once")
QUICK = settings(
    max_examples=20, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
UNDO = {
    2: "FLIP_LEFT_RIGHT",
    3: "ROTATE_180",
    4: "FLIP_TOP_BOTTOM",
    5: "TRANSPOSE",
    6: "ROTATE_90",
    7: "TRANSVERSE",
    8: "ROTATE_270",
}
modes, orientations = st.sampled_from(["L", "RGB"]), st.integers(1, 8)


@functools.cache
def original(bent, mode):
    return (small() if bent else Image.fromarray(page(dpi=60))).convert(mode)


@functools.cache
def expected(bent, mode):
    return np.array(restore(original(bent, mode)).image.convert("RGB"), float)


def as_stored(bent, mode, orientation):
    image = original(bent, mode)
    return image.transpose(Image.Transpose[UNDO[orientation]]) if orientation > 1 else image


def run(cli, source, extension, bent):
    output = source.with_name(f"out.{extension}")
    cli("restore", source, "-o", output, "--report", source.with_name("r.json"))
    assert report(source.with_name("r.json"))[0]["status"] == ("restored" if bent else "unchanged")
    return output


def assert_alike(result, bent, mode):
    """Deeper pixels round differently on the way, which can move the fit by a hair."""
    wanted = expected(bent, mode)
    assert abs(np.subtract(result.shape[:2], wanted.shape[:2])).max() <= 3 * bent
    assert abs(np.atleast_3d(result)[:, -200:, :3] - wanted[:, -200:]).mean() < 0.5
    assert abs(np.atleast_3d(result)[:, :40, :3].mean() - wanted[:, :40].mean()) < 1


@QUICK
@given(
    bent=st.booleans(),
    mode=modes,
    orientation=orientations,
    deep=st.booleans(),
    inverted=st.booleans(),
    alpha=st.booleans(),
    layout=st.fixed_dictionaries(
        {
            "compression": st.sampled_from([None, "lzw", "zlib", "packbits"]),
            "byteorder": st.sampled_from("<>"),
            "bigtiff": st.booleans(),
            "tile": st.sampled_from([None, (64, 48)]),
            "planarconfig": st.sampled_from(["contig", "separate"]),
        }
    ),
)
def test_any_tiff(cli, bent, mode, orientation, deep, inverted, alpha, layout):
    values, inverted = np.atleast_3d(as_stored(bent, mode, orientation)), inverted and mode == "L"
    values = np.dstack([255 - values if inverted else values, *[np.full_like(values[..., 0], 255)] * alpha])
    values = values.astype(np.uint16) * 257 if deep else values
    if values.shape[2] == 1:
        values, layout = values[..., 0], layout | {"planarconfig": None}
    source = Path(tempfile.mkdtemp(dir="."), "in.tif")
    tifffile.imwrite(
        source,
        np.moveaxis(values, -1, 0) if layout["planarconfig"] == "separate" else values,
        photometric="miniswhite" if inverted else "minisblack" if mode == "L" else "rgb",
        extrasamples=["unassalpha"] * alpha,
        extratags=[(274, "H", 1, orientation, False)],
        **layout,
    )
    result = pixels(run(cli, source, "png", bent))
    result = result[..., 0] if result.ndim == 3 and mode == "L" else result
    assert_alike(result * (255 / np.iinfo(result.dtype).max), bent, mode)


@QUICK
@given(
    bent=st.booleans(),
    stored=st.sampled_from(["L", "LA", "P", "RGB", "RGBA"]),
    orientation=orientations,
    extensions=st.tuples(
        st.sampled_from(["png", "webp", "tif"]), st.sampled_from(["png", "webp", "tif", "jp2", "bmp"])
    ),
)
def test_any_mode_between_any_formats(cli, bent, stored, orientation, extensions):
    mode, exif = "RGB" if "RGB" in stored else "L", Image.Exif()
    exif[274] = orientation
    source = Path(tempfile.mkdtemp(dir="."), f"in.{extensions[0]}")
    as_stored(bent, mode, orientation).convert(stored).save(source, exif=exif, lossless=True)
    output = run(cli, source, extensions[1], bent)
    with output.open("rb") as file, Image.open(file) as result:
        assert_alike(np.array(ImageOps.exif_transpose(result).convert("RGB")), bent, mode)


@QUICK
@given(
    bent=st.booleans(),
    mode=modes,
    rotation=st.sampled_from([0, 90, 180, 270]),
    tiles=st.sampled_from([1, 3]),
    in_a_form=st.booleans(),
    negative=st.booleans(),
    under=st.sampled_from(["", "1 g 0 0 999 999 re f ", "BT /F 9 Tf 20 50 Td (covered) Tj ET "]),
    extension=st.sampled_from(["pdf", "png"]),
)
def test_any_pdf_structure(cli, bent, mode, rotation, tiles, in_a_form, negative, under, extension):
    image, source = original(bent, mode).rotate(rotation, expand=True), Path(tempfile.mkdtemp(dir="."), "in.pdf")
    with pikepdf.new() as pdf:
        sheet = add_page(pdf, ImageOps.invert(image) if negative else image, "FlateDecode", tiles=tiles)
        for _, stream in sheet.Resources.XObject.items() if negative else ():
            stream.Decode = [1, 0] * len(mode)
        sheet.Contents.write(under.encode() + sheet.Contents.read_bytes())
        if in_a_form:
            form = pdf.make_stream(
                sheet.Contents.read_bytes(), Subtype=Name.Form, BBox=sheet.MediaBox, Resources=sheet.Resources
            )
            sheet.Contents, sheet.Resources = pdf.make_stream(b"/X Do"), pikepdf.Dictionary(XObject={"/X": form})
        sheet.Rotate = rotation
        pdf.save(source)
    output = run(cli, source, extension, bent)
    assert_alike(shown(output) if extension == "pdf" else pixels(output), bent, mode)
