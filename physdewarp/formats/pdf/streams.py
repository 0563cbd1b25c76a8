"""A PDF's image streams, in each codec."""

import io
from typing import Any, NamedTuple

import imagecodecs
import numpy as np
from PIL import Image

from physdewarp.formats.palette import Colour
from physdewarp.formats.pdf import jbig2
from physdewarp.formats.raster import Raster


class Layer(NamedTuple):
    """An image stream. `entries` is its dictionary, in qpdf's JSON notation."""

    entries: dict[str, Any]
    data: bytes
    ink: Colour = (0, 0, 0)  # of a stencil
    box: tuple[float, ...] = (0, 0, 1, 1)  # that it fills, as shares of the page from its top left
    masks_next: bool = False  # a stencil that is not drawn itself, but lets the next layer show


def bytes_of(*layers: Layer) -> int:
    return sum(len(layer.data) for layer in layers)


def decoded(layer: Layer) -> np.ndarray:
    """(H, W, C), from a JPEG or a JPEG 2000."""
    with Image.open(io.BytesIO(layer.data)) as image:
        return np.atleast_3d(np.asarray(image))


def as_stored(jpeg: bytes) -> Layer:
    """A JPEG file, embedded without decoding it."""
    with Image.open(io.BytesIO(jpeg)) as image:
        inverted = {"/Decode": [1, 0] * 4} if image.mode == "CMYK" and "adobe" in image.info else {}
        return _layer(image.size, len(image.getbands()), 8, "/DCTDecode", jpeg, inverted)


def _layer(size: tuple[int, ...], channels: int, bits: int, codec: str, data: bytes, more: dict[str, Any]) -> Layer:
    space = {1: "/DeviceGray", 3: "/DeviceRGB", 4: "/DeviceCMYK"}[channels]
    entries = {"/Width": size[0], "/Height": size[1], "/ColorSpace": space, "/BitsPerComponent": bits}
    return Layer({"/Type": "/XObject", "/Subtype": "/Image", **entries, "/Filter": codec, **more}, data)


def as_jpeg(image: Image.Image, quality: int) -> Layer:
    buffer = io.BytesIO()
    image.save(buffer, "JPEG", quality=quality, optimize=True)
    return as_stored(buffer.getvalue())


def as_jpeg2000(image: Image.Image, budget: float) -> Layer:
    buffer = io.BytesIO()
    channels = len(image.getbands())
    ratio = image.width * image.height * channels / max(budget, 2000)
    image.save(buffer, "JPEG2000", quality_layers=[ratio], irreversible=True, mct=int(channels == 3))
    return _layer(image.size, channels, 8, "/JPXDecode", buffer.getvalue(), {})


def as_flate(raster: Raster) -> Layer:
    pixels = raster.stored()
    height, width, channels = pixels.shape
    rows = np.ascontiguousarray(pixels, pixels.dtype.newbyteorder(">")).view(np.uint8).reshape(height, -1)
    filtered = np.pad(np.diff(rows, axis=0, prepend=np.uint8(0)), ((0, 0), (1, 0)), constant_values=2)  # PNG's "up"
    bits = 8 * pixels.itemsize
    settings = {"/Predictor": 12, "/Colors": channels, "/BitsPerComponent": bits, "/Columns": width}
    data = bytes(imagecodecs.deflate_encode(filtered.tobytes(), level=4))
    return _layer((width, height), channels, bits, "/FlateDecode", data, {"/DecodeParms": settings})


def as_one_bit(white: np.ndarray, budget: float) -> Layer:
    """CCITT, or Flate where dither makes that smaller, or the slower JBIG2 if neither fits the `budget` of bytes."""
    height, width = white.shape
    buffer = io.BytesIO()
    Image.fromarray(~white).save(buffer, "TIFF", compression="group4", strip_size=height * (width + 7) // 8 + 8)
    with Image.open(buffer) as tiff:
        start, length = (np.ravel(tiff.getexif()[tag])[0] for tag in (273, 279))  # the one strip's offset and size
    settings = {"/DecodeParms": {"/K": -1, "/Columns": width, "/Rows": height}}
    fax = _layer((width, height), 1, 1, "/CCITTFaxDecode", buffer.getvalue()[start : start + length], settings)
    packed = bytes(imagecodecs.deflate_encode(np.packbits(white, axis=1).tobytes(), level=6))
    flate = _layer((width, height), 1, 1, "/FlateDecode", packed, {})
    best = min(fax, flate, key=bytes_of)
    if len(best.data) <= budget:
        return best
    return min(best, _layer((width, height), 1, 1, "/JBIG2Decode", jbig2.encode(~white), {}), key=bytes_of)


def as_stencil(inked: np.ndarray, ink: Colour, budget: float) -> Layer:
    layer = as_one_bit(~inked, budget)
    entries = {key: value for key, value in layer.entries.items() if key != "/ColorSpace"}
    return Layer(entries | {"/ImageMask": True}, layer.data, ink)
