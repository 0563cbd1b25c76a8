"""Compress a page for a PDF, as faithfully as its budget of bytes allows."""

import io
import zlib
from typing import Any, NamedTuple

import imagecodecs
import numpy as np
from PIL import Image, ImageFilter

from physdewarp.formats.likeness import Look, unlikeness
from physdewarp.formats.palette import Colour, ink_numbers
from physdewarp.formats.raster import Raster

QUALITIES = (92, 85, 75, 60, 45)
INK = 110  # in a layered page, darker pixels go to the 1-bit layer
OTHER_INK = 40  # unless their channels depart this unevenly from its ink


class Layer(NamedTuple):
    """An image stream. `entries` is its dictionary, in qpdf's JSON notation."""

    entries: dict[str, Any]
    data: bytes
    ink: Colour = (0, 0, 0)  # of a stencil
    inked: Image.Image | None = None  # and where it falls


def compress(raster: Raster, budget: float, lossy: bool, layered: bool) -> list[Layer]:
    """Layers to draw in order. `lossy` and `layered` tell how the source was stored."""
    raster = raster.opaque()
    if raster.one_bit or raster.palette:
        return _flat_inks(raster)
    if not lossy:
        exact = _flate(raster)
        if len(exact.data) <= budget:
            return [exact]
    image = raster.eight_bit().to_pil()
    for quality in QUALITIES:
        layer = _jpeg(image, quality)
        if len(layer.data) <= budget:
            return [layer]
    # These squeeze hard enough to do harm, so each must be seen to look right.
    layers = _two_layers(image, budget) if layered and not raster.cmyk else [_jpeg2000(image, budget)]
    return [layer] if unlikeness(Look.of(image), Look.of(_drawn(layers, image.size))) else layers


def _drawn(layers: list[Layer], size: tuple[int, int]) -> Image.Image:
    """A picture, and the stencil over it if there is one, as they will show."""
    with Image.open(io.BytesIO(layers[0].data)) as picture:
        image = picture.convert("RGB").resize(size, Image.Resampling.BILINEAR)
    for stencil in layers[1:]:
        image.paste(stencil.ink, mask=stencil.inked)
    return image


def _flat_inks(raster: Raster) -> list[Layer]:
    """The paper and the darkest ink as one 1-bit image, and a stencil for each other ink."""
    palette = raster.palette
    numbers = (raster.pixels[..., 0] < 128) * np.uint8(1) if raster.one_bit else ink_numbers(raster.pixels, palette)
    first = _one_bit(numbers != max(1, len(palette) - 1))
    if palette:
        first.entries["/ColorSpace"] = ["/Indexed", "/DeviceRGB", 1, "b:" + bytes(palette[-1] + palette[0]).hex()]
    return [first, *(_stencil(numbers == number, ink) for number, ink in enumerate(palette[1:-1], 1))]


def _stencil(inked: np.ndarray, ink: Colour) -> Layer:
    layer = _one_bit(~inked)
    entries = {key: value for key, value in layer.entries.items() if key != "/ColorSpace"}
    return Layer(entries | {"/ImageMask": True}, layer.data, ink, Image.fromarray(inked))


def as_stored(jpeg: bytes) -> Layer:
    """A JPEG file, embedded without decoding it."""
    with Image.open(io.BytesIO(jpeg)) as image:
        inverted = {"/Decode": [1, 0] * 4} if image.mode == "CMYK" and "adobe" in image.info else {}
        return _layer(image.size, len(image.getbands()), 8, "/DCTDecode", jpeg, inverted)


def _layer(size: tuple[int, ...], channels: int, bits: int, codec: str, data: bytes, more: dict[str, Any]) -> Layer:
    space = {1: "/DeviceGray", 3: "/DeviceRGB", 4: "/DeviceCMYK"}[channels]
    entries = {"/Width": size[0], "/Height": size[1], "/ColorSpace": space, "/BitsPerComponent": bits}
    return Layer({"/Type": "/XObject", "/Subtype": "/Image", **entries, "/Filter": codec, **more}, data)


def _jpeg(image: Image.Image, quality: int) -> Layer:
    buffer = io.BytesIO()
    image.save(buffer, "JPEG", quality=quality, optimize=True)
    return as_stored(buffer.getvalue())


def _jpeg2000(image: Image.Image, budget: float) -> Layer:
    buffer, channels = io.BytesIO(), len(image.getbands())
    ratio = image.width * image.height * channels / max(budget, 2000)
    image.save(buffer, "JPEG2000", quality_layers=[ratio], irreversible=True, mct=int(channels == 3))
    return _layer(image.size, channels, 8, "/JPXDecode", buffer.getvalue(), {})


def _flate(raster: Raster) -> Layer:
    pixels = raster.stored()
    height, width, channels = pixels.shape
    rows = np.ascontiguousarray(pixels, pixels.dtype.newbyteorder(">")).view(np.uint8).reshape(height, -1)
    filtered = np.pad(np.diff(rows, axis=0, prepend=np.uint8(0)), ((0, 0), (1, 0)), constant_values=2)  # PNG's "up"
    bits = 8 * pixels.itemsize
    settings = {"/Predictor": 12, "/Colors": channels, "/BitsPerComponent": bits, "/Columns": width}
    data = bytes(imagecodecs.deflate_encode(filtered.tobytes(), level=4))
    return _layer((width, height), channels, bits, "/FlateDecode", data, {"/DecodeParms": settings})


def _one_bit(white: np.ndarray) -> Layer:
    """CCITT, or Flate where dither makes that smaller."""
    height, width = white.shape
    buffer = io.BytesIO()
    Image.fromarray(~white).save(buffer, "TIFF", compression="group4", strip_size=height * (width + 7) // 8 + 8)
    with Image.open(buffer) as tiff:
        start, length = (np.ravel(tiff.getexif()[tag])[0] for tag in (273, 279))  # the one strip's offset and size
    settings = {"/DecodeParms": {"/K": -1, "/Columns": width, "/Rows": height}}
    fax = _layer((width, height), 1, 1, "/CCITTFaxDecode", buffer.getvalue()[start : start + length], settings)
    flate = _layer((width, height), 1, 1, "/FlateDecode", zlib.compress(np.packbits(white, axis=1).tobytes()), {})
    return min(fax, flate, key=lambda layer: len(layer.data))


def _two_layers(image: Image.Image, budget: float) -> list[Layer]:
    """Dark print as a stencil at full resolution, over a coarser picture of the rest: what the source did."""
    pixels = np.atleast_3d(np.asarray(image))
    dark = pixels.max(2) < INK
    colour = np.median(pixels[dark][::7], 0) if dark.any() else np.zeros(pixels.shape[2])
    # Dark ink of another hue stays in the picture.
    offsets = pixels[dark] - colour.astype(np.float32)
    ink = dark.copy()
    ink[dark] = np.ptp(offsets, axis=1) < OTHER_INK
    stencil = _stencil(ink, tuple(np.resize(colour, 3).astype(int).tolist()))
    around = Image.fromarray(ink).convert("L").filter(ImageFilter.MaxFilter(3))
    behind = Image.composite(image.reduce(3).filter(ImageFilter.MaxFilter(5)).resize(image.size), image, around)
    for reduction, quality in ((2, 70), (2, 45), (3, 45), (4, 40), (6, 35)):
        background = _jpeg(behind.reduce(reduction), quality)
        if len(background.data) + len(stencil.data) <= budget:
            break
    return [background, stencil]
