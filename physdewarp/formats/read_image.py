"""Read any ordinary image file, upright and at its own bit depth."""

import contextlib
import io
import math
import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import imagecodecs
import numpy as np
from PIL import ExifTags, Image, PngImagePlugin

from physdewarp.errors import InputError, cause
from physdewarp.formats import cbz, jpeg, jpegxl, tiff
from physdewarp.formats.exif import focal_length, has_location, without_location
from physdewarp.formats.kinds import kind_of, sniff
from physdewarp.formats.raster import Raster, check_size

Image.MAX_IMAGE_PIXELS = None  # check_size has the limit, and Pillow's own is under A3 at 1200 dpi
_FORMATS = ["PNG", "JPEG", "JPEG2000", "WEBP", "BMP", "PPM", "GIF", "AVIF"]
_PNG_COLOUR = (b"gAMA", b"cHRM", b"sRGB", b"cICP")


class ImageFile(NamedTuple):
    raster: Raster
    shown: Raster | None  # a second reading, by the library that viewers use, where the first is not its own
    lossy: bool


@contextlib.contextmanager
def _decoding() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # codecs raise every kind of error on a damaged file
        raise InputError(f"the image is damaged or truncated ({cause(error)})") from error


def count_images(path: Path, kind: str) -> int:
    with _decoding():
        if kind == "heic":
            with Image.open(path, formats=_formats(kind)) as image:
                return getattr(image, "n_frames", 1)
        return tiff.count_pages(path) if kind == "tiff" else cbz.count_pages(path) if kind == "cbz" else 1


def image_pixels(path: Path, index: int) -> float:
    """From its header."""
    with _decoding(), Image.open(io.BytesIO(cbz.read_member(path, index)) if sniff(path) == "cbz" else path) as image:
        image.seek(index if image.format == "TIFF" else 0)
        return math.prod(image.size)


def read_image(path: Path, index: int = 0) -> Raster:
    return read_image_file(path, index).raster


def read_image_file(path: Path, index: int = 0) -> ImageFile:
    kind = sniff(path)
    if kind == "cbz":
        return _read_member(path, index)
    with _decoding():
        raster, shown, orientation, lossy = tiff.read_page(path, index) if kind == "tiff" else _read(path, kind, index)
    dpi = (raster.dpi[1], raster.dpi[0]) if raster.dpi and orientation in (5, 6, 7, 8) else raster.dpi
    raster = replace(raster, pixels=upright(raster.pixels, orientation), dpi=dpi)
    if shown:
        shown = replace(shown, pixels=upright(shown.pixels, orientation), dpi=dpi)
    return ImageFile(raster, shown, lossy)


def _read_member(archive: Path, index: int) -> ImageFile:
    with _decoding():
        data = cbz.read_member(archive, index)
    if kind_of(data[:1024]) in ("cbz", "pdf"):
        raise InputError("a page of the archive is no image")
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "page")).write_bytes(data)
        return read_image_file(path)


def _formats(kind: str) -> list[str]:
    if kind != "heic":
        return _FORMATS
    try:
        import pi_heif
    except ImportError as error:
        raise InputError('HEIC is read after: pip install "physdewarp[heic]"') from error
    pi_heif.register_heif_opener()
    return ["HEIF"]


def _read(path: Path, kind: str, index: int) -> tuple[Raster, Raster | None, int, bool]:
    if kind == "jxl":
        raster, lossy = jpegxl.read(path.read_bytes())
        return raster, None, 1, lossy
    data = jpeg.completed(path.read_bytes()) if kind == "jpeg" else path.read_bytes()
    with Image.open(io.BytesIO(data), formats=_formats(kind)) as image:
        if kind == "heic":
            image.seek(index)
        check_size(*image.size)
        if kind not in ("jpeg", "heic") and getattr(image, "is_animated", False):
            raise InputError("it is an animation; save its frames as separate pages")
        deep = _read_deep(data, image)
        plain = Raster.from_pil(image)
        exif = image.getexif()
        dpi = _dpi(image)
        orientation = exif.pop(ExifTags.Base.Orientation, 1)
        raster = replace(
            plain if deep is None else Raster(deep),
            dpi=dpi,
            icc=image.info.get("icc_profile") or None,
            focal=focal_length(image),
            located=has_location(image),
            exif=without_location(exif),
            png_colour=tuple(_colour_chunks(data)) if kind == "png" else (),
        )
    lossless_webp = kind == "webp" and 0 <= data.find(b"VP8L") < data.find(b"VP8 ") % (len(data) + 1)
    # Pillow wraps round on some depths of JPEG 2000, so it is no judge of them.
    shown = plain if deep is not None and kind != "jp2" else None
    return raster, shown, orientation, kind in ("jpeg", "jp2", "webp", "avif", "heic") and not lossless_webp


def upright(pixels: np.ndarray, orientation: int) -> np.ndarray:
    """Apply an EXIF orientation."""
    flips = {2: (1,), 3: (0, 1), 4: (0,), 6: (1,), 7: (0, 1), 8: (0,)}.get(orientation, ())
    return np.ascontiguousarray(np.flip(pixels.swapaxes(0, 1) if orientation in (5, 6, 7, 8) else pixels, flips))


def _dpi(image: Image.Image) -> tuple[float, float] | None:
    x, y = (float(value) for value in image.info.get("dpi", (0, 0)))
    if image.format in ("JPEG", "MPO") and image.info.get("jfif_unit") not in (1, 2):
        # Pillow says 72 for EXIF that says nothing.
        exif = image.getexif()
        inches = {2: 1.0, 3: 2.54}.get(exif.get(ExifTags.Base.ResolutionUnit, 2), 0.0)
        x = inches * float(exif.get(ExifTags.Base.XResolution, 0))
        y = inches * float(exif.get(ExifTags.Base.YResolution, 0)) or x
    return (x, y) if math.isfinite(x + y) and min(x, y) > 1 else None


def _colour_chunks(png: bytes) -> Iterator[tuple[bytes, bytes]]:
    file = io.BytesIO(png)
    file.seek(8)
    chunks = PngImagePlugin.ChunkStream(file)
    while (chunk := chunks.read())[0] != b"IDAT":
        name, start, length = chunk
        if name in _PNG_COLOUR:
            yield name, png[start : start + length]
        file.seek(start + length + 4)


def _read_deep(data: bytes, image: Image.Image) -> np.ndarray | None:
    """Pixels with several channels of more than 8 bits, which Pillow would cut to 8."""
    if len(image.getbands()) == 1:
        return None
    decoder, _, offset, arguments = next(iter(getattr(image, "tile", ())), ("", 0, 0, (0,)))
    if image.format == "PNG" and ";16" in str(arguments):
        return imagecodecs.png_decode(data)
    if image.format == "PPM" and decoder == "ppm" and arguments[-1] > 255:
        values = np.frombuffer(data, ">u2", image.width * image.height * 3, offset)
        return (values * (65535 / arguments[-1])).round().astype(np.uint16).reshape(image.height, image.width, 3)
    if image.format == "JPEG2000" and (bits := data[data.index(b"\xff\x4f\xff\x51") + 42] % 128 + 1) > 8:
        return (imagecodecs.jpeg2k_decode(data) * (65535 / (2**bits - 1))).round().astype(np.uint16)
    return None
