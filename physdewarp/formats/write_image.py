"""Encode an image, keeping as much of its depth and tags as the format can hold."""

import io
import shutil
import struct
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import IO, Any

import imagecodecs
import numpy as np
import tifffile
from PIL import PngImagePlugin, TiffImagePlugin

from physdewarp.formats.raster import Raster

_PNG_HEADER = 33  # the signature and IHDR


def encode_image(raster: Raster, kind: str) -> bytes:
    if kind not in ("jpeg", "tiff"):
        raster = raster.without_inks()
    if kind in ("jpeg", "pnm", "bmp"):
        raster = raster.opaque()
    if kind in ("jpeg", "webp", "bmp"):
        raster = raster.eight_bit()
    deep = raster.pixels.dtype == np.uint16
    if kind == "png" and not raster.one_bit:
        return _png(raster)
    if kind == "tiff" and deep:
        return _deep_tiff(raster)
    if kind == "jp2" and deep:
        return bytes(imagecodecs.jpeg2k_encode(raster.pixels.squeeze(), reversible=True, codecformat="jp2"))
    if kind == "pnm" and deep and raster.colours == 3:
        return b"P6\n%d %d\n65535\n" % raster.pixels.shape[1::-1] + raster.pixels.astype(">u2").tobytes()

    tags = {"dpi": raster.dpi, "icc_profile": raster.icc, "exif": kind != "tiff" and raster.exif}
    settings: dict[str, dict[str, Any]] = {
        "jpeg": {"quality": 95, "subsampling": 0},
        "tiff": {"compression": "group4" if raster.one_bit else "tiff_adobe_deflate"},
        "webp": {"lossless": True, "method": 1, "quality": 30},
    }
    image, buffer = raster.to_pil(), io.BytesIO()
    if kind in ("jp2", "webp") and raster.one_bit:
        image = image.convert("L")
    name = {"jp2": "JPEG2000", "pnm": "PPM"}.get(kind, kind)
    image.save(buffer, name, **settings.get(kind, {}), **{key: value for key, value in tags.items() if value})
    return buffer.getvalue()


def join_tiffs(pages: Iterable[Path], file: IO[bytes]) -> None:
    """Append single-page TIFFs without decoding them."""
    with TiffImagePlugin.AppendingTiffWriter(file) as writer:
        for page in pages:
            with page.open("rb") as part:
                shutil.copyfileobj(part, writer)
            writer.newFrame()


def _png(raster: Raster) -> bytes:
    """Through libpng, which takes 16-bit colour and, with one fixed filter, is much faster than Pillow."""
    pixels = np.ascontiguousarray(raster.pixels[..., 0] if raster.pixels.shape[2] == 1 else raster.pixels)
    fast = {"level": 1, "strategy": imagecodecs.PNG.STRATEGY.RLE, "filter": imagecodecs.PNG.FILTER.UP}
    data, chunks = bytes(imagecodecs.png_encode(pixels, **fast)), io.BytesIO()
    if raster.icc:
        PngImagePlugin.putchunk(chunks, b"iCCP", b"ICC Profile\0\0" + zlib.compress(raster.icc))
    if raster.dpi:
        PngImagePlugin.putchunk(chunks, b"pHYs", struct.pack(">IIB", *(round(dpi / 0.0254) for dpi in raster.dpi), 1))
    if raster.exif:
        PngImagePlugin.putchunk(chunks, b"eXIf", raster.exif.removeprefix(b"Exif\0\0"))
    return data[:_PNG_HEADER] + chunks.getvalue() + data[_PNG_HEADER:]


def _deep_tiff(raster: Raster) -> bytes:
    buffer, channels = io.BytesIO(), raster.pixels.shape[2]
    tifffile.imwrite(
        buffer,
        raster.stored()[..., 0] if channels == 1 else raster.stored(),
        photometric="separated" if raster.cmyk else "rgb" if raster.colours == 3 else "minisblack",
        extrasamples=["unassalpha"] if channels > raster.colours and not raster.cmyk else None,
        compression="adobe_deflate",
        predictor=True,
        resolution=raster.dpi,
        iccprofile=raster.icc,
        metadata=None,
    )
    return buffer.getvalue()
