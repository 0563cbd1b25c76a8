"""Keep a page's look when its colour tags cannot be written as they are."""

import io
from dataclasses import replace

import numpy as np
from PIL import ImageCms

from physdewarp.formats.raster import Raster
from physdewarp.parameters import GAMMA


def as_srgb(raster: Raster) -> Raster:
    """With a PNG's gamma worked into its pixels. A profile, or a chunk that names sRGB, overrules that gamma."""
    chunks = dict(raster.png_colour)
    gamma = int.from_bytes(chunks.get(b"gAMA", b"")) / 1e5
    if raster.icc or raster.one_bit or chunks.keys() & {b"sRGB", b"cICP"} or not gamma or abs(gamma * GAMMA - 1) < 0.02:
        return raster
    white = np.iinfo(raster.pixels.dtype).max
    pixels = raster.pixels.copy()
    curve = (white * np.linspace(0, 1, white + 1) ** (1 / (gamma * GAMMA))).round().astype(pixels.dtype)
    pixels[..., : raster.colours] = curve[pixels[..., : raster.colours]]
    return replace(raster, pixels=pixels, png_colour=())


def with_valid_profile(raster: Raster, always_colour: bool = False) -> Raster:
    """Grey under an RGB profile, as a palette gives it, becomes RGB. Any other misfit profile is dropped."""
    space = (raster.icc or b"")[16:20]
    if space == b"RGB " and raster.colours == 1 and not raster.one_bit:
        return replace(raster, pixels=raster.pixels[..., [0, 0, *range(raster.pixels.shape[2])]])
    colour = raster.colours == 3 or always_colour or bool(raster.palette)
    return (
        raster if space == (b"CMYK" if raster.cmyk else b"RGB " if colour else b"GRAY") else replace(raster, icc=None)
    )


def without_profile(raster: Raster) -> Raster:
    """In 8-bit sRGB, with the look that its profile gave it."""
    if not raster.icc or raster.one_bit or raster.palette:
        return raster
    image = raster.opaque().eight_bit().to_pil()
    srgb = ImageCms.createProfile("sRGB")
    try:
        shown = ImageCms.profileToProfile(image, io.BytesIO(raster.icc), srgb, outputMode="RGB")
    except ImageCms.PyCMSError:  # viewers ignore a damaged profile too
        return replace(raster, icc=None)
    return replace(raster, pixels=Raster.plainest(np.array(shown)).pixels, cmyk=False, icc=None)
