"""The images on a PDF page: whether they are whole, their inks, and one image's own pixels."""

import ctypes
import weakref
import zlib

import numpy as np
import pypdfium2 as pdfium
import pypdfium2.raw as raw

from physdewarp.formats import jpeg
from physdewarp.formats.palette import Colour, paper_first
from physdewarp.formats.raster import Raster

MOST_INKS = 8
_depths = weakref.WeakKeyDictionary[pdfium.PdfImage, tuple[int, int]]()


def verify(image: pdfium.PdfImage) -> None:
    """Raise OSError if pixels are missing: PDFium draws what it can of such an image without a word."""
    filters = image.get_filters()
    height = image.get_px_size()[1]
    if filters[-1:] == ["DCTDecode"]:
        jpeg.completed(bytes(image.get_data(decode_simple=True)), height)
    elif filters == ["FlateDecode"]:
        # Without its header, so that the checksum, which viewers ignore, is not asked for.
        inflater = zlib.decompressobj(-15)
        data = bytes(image.get_data())[2:]
        inflated = 0
        while data and not inflater.eof:
            inflated += len(inflater.decompress(data, 1 << 22))
            data = inflater.unconsumed_tail
        inflated += len(inflater.flush())
        if not inflater.eof and (not inflated or inflated % height):
            raise OSError("its image is truncated")


def _depth(image: pdfium.PdfImage) -> tuple[int, int]:
    """Its bits a pixel, and its colour space. PDFium decodes the whole image to tell."""
    if image not in _depths:
        about = image.get_metadata()
        _depths[image] = about.bits_per_pixel, about.colorspace
    return _depths[image]


def is_one_bit(image: pdfium.PdfImage) -> bool:
    return "DCTDecode" not in image.get_filters() and _depth(image)[0] == 1


def is_stencil(image: pdfium.PdfImage) -> bool:
    return is_one_bit(image) and _depth(image)[1] == raw.FPDF_COLORSPACE_UNKNOWN


def flat_inks(images: list[pdfium.PdfImage], marks: list[pdfium.PdfObject]) -> tuple[Colour, ...]:
    """The paper, then the inks, of a page of 1-bit `images` and flat `marks`; empty for any other page."""
    if not all(map(is_one_bit, images)):
        return ()
    pictures = [image for image in images if not is_stencil(image)]
    colours = {_fill(item) for item in (*images, *marks) if item not in pictures}
    for picture in pictures:
        colours |= {colour for _, colour in picture.get_bitmap().to_pil().convert("RGB").getcolors() or []}
    colours |= set() if pictures else {(255, 255, 255)}
    return paper_first(colours) if 1 < len(colours) <= MOST_INKS + 1 else ()


def _fill(item: pdfium.PdfObject) -> Colour:
    parts = [ctypes.c_uint() for _ in range(4)]
    raw.FPDFPageObj_GetFillColor(item, *parts)
    return tuple(part.value for part in parts[:3])


def own_pixels(image: pdfium.PdfImage, placement: np.ndarray, size: np.ndarray) -> tuple[Raster, np.ndarray] | None:
    """The image upright and cut to the page, and the map from its pixels to the page as shown; None if tilted."""
    width, height = image.get_px_size()
    to_page = placement @ [[1 / width, 0, 0], [0, -1 / height, 1], [0, 0, 1]]
    raster = Raster.from_pil(image.get_bitmap().to_pil())
    pixels = raster.pixels[..., : raster.colours]
    if abs(to_page[0, 1]) > abs(to_page[0, 0]):
        pixels = pixels.swapaxes(0, 1)
        to_page = to_page[:, [1, 0, 2]]
    if abs(to_page[0, 1]) + abs(to_page[1, 0]) > 1e-4 * abs(to_page[0, 0]):
        return None
    for axis in (0, 1):
        count = pixels.shape[1 - axis]
        if to_page[axis, axis] < 0:
            pixels = np.flip(pixels, 1 - axis)
            to_page[axis] = to_page[axis] * [-1, -1, 1] + [0, 0, to_page[axis, axis] * count]
        first, last = (np.round((np.array([0, size[axis]]) - to_page[axis, 2]) / to_page[axis, axis])).clip(0, count)
        pixels = pixels[:, int(first) : int(last)] if axis == 0 else pixels[int(first) : int(last)]
        to_page[axis, 2] += first * to_page[axis, axis]
    return (Raster.plainest(pixels), to_page) if pixels.size else None
