"""Read any ordinary image file, upright and at its own bit depth."""

import contextlib
import math
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import imagecodecs
import numpy as np
import tifffile
from PIL import ExifTags, Image

from physdewarp.errors import InputError, cause
from physdewarp.formats.raster import Raster, check_size

Image.MAX_IMAGE_PIXELS = None  # check_size has the limit, and Pillow's own is under A3 at 1200 dpi
_FORMATS = ["PNG", "JPEG", "TIFF", "JPEG2000", "WEBP", "BMP", "PPM"]


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[Image.Image]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            with Image.open(path, formats=_FORMATS) as image:
                yield image
    except (InputError, MemoryError):
        raise
    except Exception as error:  # codecs raise every kind of error on a damaged file
        raise InputError(f"the image is damaged or truncated ({cause(error)})") from error


def _frames(image: Image.Image) -> list[int]:
    """A TIFF's pages, without its thumbnails."""
    if image.format != "TIFF":
        return [0]
    frames: list[int] = []
    for frame in range(getattr(image, "n_frames", 1)):
        image.seek(frame)
        if not frames or not image.getexif().get(ExifTags.Base.NewSubfileType, 0) & 1:
            frames.append(frame)
    return frames


def count_images(path: Path) -> int:
    with _opened(path) as image:
        return len(_frames(image))


def read_image(path: Path, index: int = 0) -> Raster:
    with _opened(path) as image:
        frame = _frames(image)[index] if index else 0
        image.seek(frame)
        check_size(*image.size)
        deep = _read_deep(path, image, frame)
        if deep is None:
            raster = Raster.from_pil(image)  # Pillow turns a TIFF upright as it loads, and drops the tag
        else:
            raster = Raster.from_inks(deep) if image.mode == "CMYK" else Raster(deep)
        exif, dpi = image.getexif(), _dpi(image)
        orientation = exif.pop(ExifTags.Base.Orientation, 1)
        if dpi and (orientation in (5, 6, 7, 8) or _was_turned(path, image, frame)):
            dpi = (dpi[1], dpi[0])
        kept = exif.tobytes() if len(exif) and image.format != "TIFF" else b""
        icc = image.info.get("icc_profile") or None
        return replace(raster, pixels=upright(raster.pixels, orientation), dpi=dpi, icc=icc, exif=kept)


def upright(pixels: np.ndarray, orientation: int) -> np.ndarray:
    """Apply an EXIF orientation."""
    flips = {2: (1,), 3: (0, 1), 4: (0,), 6: (1,), 7: (0, 1), 8: (0,)}.get(orientation, ())
    return np.ascontiguousarray(np.flip(pixels.swapaxes(0, 1) if orientation in (5, 6, 7, 8) else pixels, flips))


def _was_turned(path: Path, image: Image.Image, frame: int) -> bool:
    if image.format != "TIFF":
        return False
    with tifffile.TiffFile(path) as tiff:
        return tiff.pages[frame].aspage().tags.valueof(ExifTags.Base.Orientation, 1) in (5, 6, 7, 8)


def _dpi(image: Image.Image) -> tuple[float, float] | None:
    x, y = (float(value) for value in image.info.get("dpi", (0, 0)))
    return (x, y) if math.isfinite(x + y) and min(x, y) > 1 else None


def _read_deep(path: Path, image: Image.Image, frame: int) -> np.ndarray | None:
    """Pixels with several 16-bit channels, which Pillow would cut to 8."""
    if len(image.getbands()) == 1:
        return None
    decoder, _, offset, arguments = next(iter(getattr(image, "tile", ())), ("", 0, 0, (0,)))
    if image.format == "PNG" and ";16" in str(arguments):
        return imagecodecs.png_decode(path.read_bytes())
    if image.format == "TIFF" and 16 in np.ravel(image.getexif().get(ExifTags.Base.BitsPerSample, 8)):
        with tifffile.TiffFile(path) as tiff:
            page = tiff.pages[frame]
            return np.moveaxis(page.asarray(), page.axes.index("S"), -1)
    if image.format == "PPM" and decoder == "ppm" and arguments[-1] > 255:
        values = np.fromfile(path, ">u2", offset=offset, count=image.width * image.height * 3)
        return (values * (65535 / arguments[-1])).round().astype(np.uint16).reshape(image.height, image.width, 3)
    if image.format == "JPEG2000":
        pixels = imagecodecs.jpeg2k_decode(path.read_bytes())
        return pixels if pixels.dtype == np.uint16 else None
    return None
