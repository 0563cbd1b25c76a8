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
from PIL import Image, PngImagePlugin, TiffImagePlugin

from physdewarp.formats.colour import as_srgb, with_valid_profile
from physdewarp.formats.likeness import unlikeness
from physdewarp.formats.raster import Raster
from physdewarp.formats.tiff import credits_of

QUALITIES = (95, 90, 82, 75)
_PNG_HEADER = 33  # the signature and IHDR


def encode_image(raster: Raster, kind: str, budget: float | None = None) -> bytes:
    """A `budget` of bytes lets a TIFF, WebP or JPEG 2000 be lossy, as its source was. A CBZ's page is then a JPEG."""
    if kind == "cbz":
        lossless = budget is None or raster.one_bit or raster.palette
        return (
            encode_image(raster, "png") if lossless else _saved(_fitted(raster, "jpeg"), "jpeg", quality=QUALITIES[1])
        )
    raster = _fitted(raster, kind)
    if budget is None or kind not in ("tiff", "webp", "jp2"):
        return _exact(raster, kind)
    if kind == "jp2":
        exact = _exact(raster, kind)
        ratio = raster.pixels.nbytes / budget
        if len(exact) <= budget or raster.pixels.dtype != np.uint8:
            return exact
        data = _saved(raster, kind, quality_layers=[ratio], irreversible=True, mct=int(raster.colours == 3))
    elif kind == "tiff" and (raster.pixels.dtype != np.uint8 or raster.pixels.shape[2] not in (1, 3) or raster.one_bit):
        return _exact(raster, kind)
    else:
        for quality in QUALITIES:
            data = _lossy_tiff(raster, quality) if kind == "tiff" else _saved(raster, kind, quality=quality)
            if len(data) <= budget:
                break
    with Image.open(io.BytesIO(data)) as written:
        return _exact(raster, kind) if unlikeness(raster.look(), Raster.from_pil(written).look()) else data


def _fitted(raster: Raster, kind: str) -> Raster:
    """What that format can hold of it, looking the same."""
    if kind != "png":
        raster = as_srgb(raster)
    if kind not in ("png", "bmp"):
        raster = raster.without_palette()
    if kind not in ("jpeg", "tiff"):
        raster = raster.without_inks()
    if kind in ("jpeg", "pnm", "bmp"):
        raster = raster.opaque()
    if kind in ("jpeg", "webp", "bmp"):
        raster = raster.eight_bit()
    return with_valid_profile(raster, always_colour=kind == "webp")


def _exact(raster: Raster, kind: str) -> bytes:
    deep = raster.pixels.dtype == np.uint16
    if kind == "png" and not raster.one_bit:
        return _png(raster)
    if kind == "tiff" and not raster.one_bit:
        return _tiff(raster, compression="adobe_deflate", predictor=True)
    if kind == "jp2" and deep:
        return bytes(imagecodecs.jpeg2k_encode(raster.pixels.squeeze(), reversible=True, codecformat="jp2"))
    if kind == "pnm" and deep and raster.colours == 3:
        return b"P6\n%d %d\n65535\n" % raster.size + raster.pixels.astype(">u2").tobytes()
    settings: dict[str, dict[str, Any]] = {
        "jpeg": {"quality": 95, "subsampling": 0},
        "tiff": {"compression": "group4", "tiffinfo": credits_of(raster)},
        "webp": {"lossless": True, "method": 1, "quality": 30},
    }
    return _saved(raster, kind, **settings.get(kind, {}))


def _saved(raster: Raster, kind: str, **settings: Any) -> bytes:
    image = raster.to_pil()
    buffer = io.BytesIO()
    if raster.one_bit and (raster.palette or kind in ("jp2", "webp")):
        image = image.convert("L")
    if raster.one_bit and raster.palette:
        image = image.point(lambda level: level == 0)
        image.putpalette(bytes(raster.palette[0] + raster.palette[1]))
    tags = {"dpi": raster.dpi, "icc_profile": raster.icc, "exif": kind != "tiff" and raster.exif}
    name = {"jp2": "JPEG2000", "pnm": "PPM"}.get(kind, kind)
    image.save(buffer, name, **settings, **{key: value for key, value in tags.items() if value})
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
    data = bytes(imagecodecs.png_encode(pixels, **fast))
    chunks = io.BytesIO()
    for name, content in raster.png_colour:
        PngImagePlugin.putchunk(chunks, name, content)
    if raster.icc:
        PngImagePlugin.putchunk(chunks, b"iCCP", b"ICC Profile\0\0" + zlib.compress(raster.icc))
    if raster.dpi:
        PngImagePlugin.putchunk(chunks, b"pHYs", struct.pack(">IIB", *(round(dpi / 0.0254) for dpi in raster.dpi), 1))
    if raster.exif:
        PngImagePlugin.putchunk(chunks, b"eXIf", raster.exif.removeprefix(b"Exif\0\0"))
    return data[:_PNG_HEADER] + chunks.getvalue() + data[_PNG_HEADER:]


def _lossy_tiff(raster: Raster, quality: int) -> bytes:
    return _tiff(raster, compression="jpeg", compressionargs={"level": quality})


def _tiff(raster: Raster, **settings: Any) -> bytes:
    buffer = io.BytesIO()
    channels = raster.pixels.shape[2]
    tifffile.imwrite(
        buffer,
        raster.stored()[..., 0] if channels == 1 else raster.stored(),
        photometric="separated" if raster.cmyk else "rgb" if raster.colours == 3 else "minisblack",
        extrasamples=["unassalpha"] if channels > raster.colours and not raster.cmyk else None,
        resolution=raster.dpi,
        iccprofile=raster.icc,
        extratags=[(tag, "s", 0, text, False) for tag, text in credits_of(raster).items()],
        metadata=None,
        byteorder="<",
        maxworkers=1,
        **settings,
    )
    return buffer.getvalue()
