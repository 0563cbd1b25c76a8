"""Choose a page's encoding for a PDF: the most faithful that fits its budget of bytes, or the smallest that is safe."""

import math
from collections.abc import Callable
from dataclasses import replace

import cv2
import numpy as np

from physdewarp.formats.likeness import Look, unlikeness
from physdewarp.formats.palette import ink_numbers
from physdewarp.formats.pdf import layers
from physdewarp.formats.pdf.streams import (
    Layer,
    as_flate,
    as_jpeg,
    as_jpeg2000,
    as_one_bit,
    as_stencil,
    bytes_of,
    decoded,
)
from physdewarp.formats.raster import Raster
from physdewarp.page_size import INCH
from physdewarp.render.pages.separation import Contents, Separation
from physdewarp.render.pages.softness import is_too_soft

QUALITIES = {
    92: 1.0,
    85: 0.6,
    75: 0.42,
    60: 0.3,
    45: 0.0,
}  # each with the least share of the first's size that it takes
SOFT_PAGE = 0.24  # bytes a pixel, under which a JPEG breaks the letters of a soft scan
HAIRLINE = 140  # the grey level up to which a reduced pixel is black, so that no hairline is lost


def faithful(raster: Raster, budget: float, lossy: bool, layered: Callable[[], Contents] | None) -> list[Layer]:
    """Layers to draw in order. `lossy` tells how the source was stored. If it was `layered`, the result may be."""
    raster = raster.opaque()
    if raster.one_bit or raster.palette:
        return flat_inks(raster, budget)
    if not lossy:
        exact = as_flate(raster)
        if len(exact.data) <= budget:
            return [exact]
    layer = _jpeg_within(raster, budget)
    if len(layer.data) <= budget:
        return [layer]
    # These squeeze hard enough to do harm, so each must be seen to look right.
    if layered and not raster.cmyk:
        found = layers.within(Separation(raster.eight_bit().pixels, layered()), budget, layers.FAITHFUL, smallest=False)
        return found if found and bytes_of(*found) < len(layer.data) else [layer]
    image = raster.eight_bit().to_pil()
    squeezed = as_jpeg2000(image, budget)
    after = Raster(decoded(squeezed), cmyk=False) if not raster.cmyk else Raster.from_inks(decoded(squeezed))
    return [layer] if unlikeness(Look.of(image), after.look()) else [squeezed]


def _jpeg_within(raster: Raster, budget: float) -> Layer:
    """Of the highest quality that fits, or else the lowest that does no harm."""
    image = raster.eight_bit().to_pil()
    first = 0
    for quality, share in QUALITIES.items():
        if share * first <= budget and len((layer := as_jpeg(image, quality)).data) <= budget:
            break
        first = first or len(layer.data)
    return layer


def in_layers(raster: Raster, budget: float, contents: Callable[[], Contents], grades: layers.Grades) -> list[Layer]:
    """Print as a 1-bit layer over the rest, or one JPEG if that would do harm or be no smaller."""
    raster = raster.without_inks().opaque()
    if raster.one_bit or raster.palette:
        return flat_inks(_no_finer(raster, contents(), grades[0].print_dpi) if raster.one_bit else raster, 0)
    page = Separation(raster.eight_bit().pixels, contents())
    if grades is layers.SMALL and is_too_soft(page, grades[0].print_dpi):
        return [_jpeg_within(raster, min(budget, SOFT_PAGE * math.prod(raster.size)))]
    found = layers.within(page, budget, grades)
    if found and bytes_of(*found) <= budget:
        return found
    plain = faithful(raster, budget, True, None)
    return found if found and bytes_of(*found) < bytes_of(*plain) else plain


def _no_finer(raster: Raster, contents: Contents, dpi: float) -> Raster:
    """A 1-bit page reduced to `dpi`, unless it holds a picture, whose dots would clog."""
    page = Separation(raster.pixels, contents)
    if page.resolution * INCH < (1 + layers.AS_IT_IS) * dpi or page.pictures.any():
        return raster
    reduced = cv2.resize(raster.pixels, page.size_at(dpi / INCH), interpolation=cv2.INTER_AREA)
    return replace(raster, pixels=(reduced > HAIRLINE)[..., None] * np.uint8(255))


def flat_inks(raster: Raster, budget: float) -> list[Layer]:
    """The paper and the darkest ink as one 1-bit image, and a stencil for each other ink."""
    palette = raster.palette
    numbers = (raster.pixels[..., 0] < 128) * np.uint8(1) if raster.one_bit else ink_numbers(raster.pixels, palette)
    found = [as_one_bit(numbers != max(1, len(palette) - 1), budget)]
    if palette:
        found[0].entries["/ColorSpace"] = ["/Indexed", "/DeviceRGB", 1, "b:" + bytes(palette[-1] + palette[0]).hex()]
    for number, ink in enumerate(palette[1:-1], 1):
        found.append(as_stencil(numbers == number, ink, budget - bytes_of(*found)))
    return found
