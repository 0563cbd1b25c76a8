"""Take the scan out of a PDF page."""

import contextlib
import io
import threading
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pypdfium2 as pdfium
import pypdfium2.raw as raw
from PIL import Image

from physdewarp.errors import InputError, cause
from physdewarp.formats.pdf.text import Word, read_words
from physdewarp.formats.raster import Raster, check_size

_LOCK = threading.Lock()  # PDFium is not thread-safe, and cluster workers run tasks in threads
STAMP = 200  # visible characters that a scan may carry, such as a library's footer
RENDER_DPI = 300


@dataclass(frozen=True)
class PdfPage:
    raster: Raster | None  # None for a born-digital page, unless it was asked for
    is_scan: bool
    to_user: np.ndarray = field(default_factory=lambda: np.eye(3))  # from the raster's pixels to the page's units
    margins: tuple[float, ...] = (0, 0, 0, 0)  # pixels of page left of, above, right of and below the raster
    words: list[Word] = field(default_factory=list)
    annotations: list[tuple[float, ...]] = field(default_factory=list)
    stored_bytes: int = 0
    lossy: bool = False
    layered: bool = False


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[pdfium.PdfDocument]:
    with _LOCK:
        try:
            document = pdfium.PdfDocument(path)
        except pdfium.PdfiumError as error:
            if error.err_code == raw.FPDF_ERR_PASSWORD:
                raise InputError("the PDF is password-protected; decrypt it first (qpdf --decrypt)") from error
            raise InputError("the PDF is damaged or truncated, or has no pages") from error
        try:
            yield document
        except (pdfium.PdfiumError, OSError, zlib.error) as error:
            raise InputError(f"the page is damaged ({cause(error)})") from error
        finally:
            document.close()


def count_pdf_pages(path: Path) -> int:
    with _opened(path) as document:
        return len(document)


def read_pdf_page(path: Path, index: int, always_raster: bool = False) -> PdfPage:
    with _opened(path) as document:
        page = document[index]
        objects = [item for item in page.get_objects() if item.type != raw.FPDF_PAGEOBJ_FORM]
        images = [item for item in objects if item.type == raw.FPDF_PAGEOBJ_IMAGE and min(item.get_px_size()) > 1]
        for image in images:
            check_size(*image.get_px_size())
        to_display, size = _display(page), np.array(page.get_size())
        placements = [to_display @ _placement(image) for image in images]
        cover = [abs(np.linalg.det(placement)) / size.prod() for placement in placements]
        # What lies under a picture that fills the page is hidden, as some programs hide their OCR text.
        hidden = max(
            (objects.index(image) for image, share in zip(images, cover, strict=True) if share > 0.9), default=0
        )
        shown = [item for item in objects[hidden:] if _shows(item)]
        text = page.get_textpage()
        letters = sum(_length(item, text) for item in shown if item.type == raw.FPDF_PAGEOBJ_TEXT)
        if sum(cover) < 0.5 or letters > STAMP:
            raster = _render(page, RENDER_DPI / 72)[0] if always_raster else None
            return PdfPage(raster, is_scan=False)

        for image in images:
            _verify(image)
        own = _own_pixels(images[0], placements[0], size) if len(images) == 1 and shown == images else None
        if own is None:
            sharpest = max(
                np.sqrt(np.prod(image.get_px_size()) / (share * size.prod()))
                for image, share in zip(images, cover, strict=True)
                if share >= min(0.02, max(cover))
            )
            raster, from_pixels = _render(page, float(sharpest))
            if all(image.get_metadata().bits_per_pixel == 1 for image in images):
                raster = replace(raster, pixels=(raster.pixels[..., :1] > 127) * np.uint8(255), one_bit=True)
        else:
            raster, from_pixels = own
        corner, far = (np.linalg.solve(from_pixels, [*point, 1])[:2] for point in ((0, 0), size))
        return PdfPage(
            replace(raster, dpi=(72 / from_pixels[0, 0], 72 / from_pixels[1, 1])),
            True,
            np.linalg.solve(to_display, from_pixels),
            tuple(np.maximum(0, [*-corner, *(far - raster.pixels.shape[1::-1])])),
            read_words(text),
            _annotations(page),
            sum(raw.FPDFImageObj_GetImageDataRaw(image, None, 0) for image in images),
            any(name in ("DCTDecode", "JPXDecode") for image in images for name in image.get_filters()),
            own is None,
        )


def _display(page: pdfium.PdfPage) -> np.ndarray:
    """From the page's own units to points right and down from the top left corner of the page as shown."""
    left, bottom, right, top = page.get_bbox()
    turns = {
        0: [[1, 0, -left], [0, -1, top]],
        90: [[0, 1, -bottom], [1, 0, -left]],
        180: [[-1, 0, right], [0, 1, -bottom]],
        270: [[0, -1, top], [-1, 0, right]],
    }
    return np.array([*turns[page.get_rotation()], [0, 0, 1]], float)


def _placement(item: pdfium.PdfObject) -> np.ndarray:
    """From the unit square to the page's units, through any forms that hold the image."""
    a, b, c, d, e, f = item.get_matrix().get()
    own = np.array([[a, c, e], [b, d, f], [0, 0, 1]])
    return own if item.container is None else _placement(item.container) @ own


def _shows(item: pdfium.PdfObject) -> bool:
    if item.type == raw.FPDF_PAGEOBJ_TEXT:
        return raw.FPDFTextObj_GetTextRenderMode(item) != raw.FPDF_TEXTRENDERMODE_INVISIBLE
    return True


def _length(item: pdfium.PdfObject, text: pdfium.PdfTextPage) -> int:
    return max(0, raw.FPDFTextObj_GetText(item, text, None, 0) // 2 - 1)


def _verify(image: pdfium.PdfImage) -> None:
    """PDFium draws what it can of a damaged image without a word."""
    filters = image.get_filters()
    if filters[-1:] == ["DCTDecode"]:
        with Image.open(io.BytesIO(bytes(image.get_data(decode_simple=True))), formats=["JPEG"]) as jpeg:
            jpeg.draft(None, (8, 8))
            jpeg.load()
    elif filters == ["FlateDecode"]:
        inflater, data = zlib.decompressobj(), bytes(image.get_data())
        while data and not inflater.eof:
            inflater.decompress(data, 1 << 22)
            data = inflater.unconsumed_tail
        inflater.flush()
        if not inflater.eof:
            raise zlib.error("its image is truncated")


def _own_pixels(image: pdfium.PdfImage, placement: np.ndarray, size: np.ndarray) -> tuple[Raster, np.ndarray] | None:
    """The image upright and cut to the page, with the map from its pixels to the page as shown.

    None if it is tilted, masked or a stencil, since only rendering gets those right.
    """
    about = image.get_metadata()
    if about.colorspace == raw.FPDF_COLORSPACE_UNKNOWN and about.bits_per_pixel == 1 or _is_masked(image):
        return None
    width, height = image.get_px_size()
    to_page = placement @ [[1 / width, 0, 0], [0, -1 / height, 1], [0, 0, 1]]
    raster = Raster.from_pil(image.get_bitmap().to_pil())
    pixels = raster.pixels[..., : raster.colours]
    if abs(to_page[0, 1]) > abs(to_page[0, 0]):
        pixels, to_page = pixels.swapaxes(0, 1), to_page[:, [1, 0, 2]]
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
    return _plainest(pixels, about.bits_per_pixel == 1), to_page


def _is_masked(image: pdfium.PdfImage) -> bool:
    left, bottom, right, top = image.get_bounds()
    if (right - left) * (top - bottom) > 3e7:  # the preview has a pixel for each point
        return False
    preview = image.get_bitmap(render=True, scale_to_original=False).to_pil()
    return preview.mode == "RGBA" and np.asarray(preview)[2:-2, 2:-2, 3].min(initial=255) < 250


def _render(page: pdfium.PdfPage, scale: float) -> tuple[Raster, np.ndarray]:
    size = np.array(page.get_size())
    check_size(*size * scale)
    width, height = (max(1, round(side * scale)) for side in size)
    bitmap = pdfium.PdfBitmap.new_native(width, height, raw.FPDFBitmap_BGR, rev_byteorder=True)
    bitmap.fill_rect((255, 255, 255, 255), 0, 0, width, height)
    raw.FPDF_RenderPageBitmap(bitmap, page, 0, 0, width, height, 0, raw.FPDF_REVERSE_BYTE_ORDER)
    raster = _plainest(np.array(bitmap.to_numpy()), False)
    return replace(raster, dpi=(72 * scale, 72 * scale)), np.diag([size[0] / width, size[1] / height, 1])


def _plainest(pixels: np.ndarray, one_bit: bool) -> Raster:
    if (pixels == pixels[..., :1]).all():
        pixels = pixels[..., :1]
    one_bit = one_bit and pixels.shape[2] == 1 and bool(((pixels == 0) | (pixels == 255)).all())
    return Raster(np.ascontiguousarray(pixels), one_bit=one_bit)


def _annotations(page: pdfium.PdfPage) -> list[tuple[float, ...]]:
    boxes: list[tuple[float, ...]] = []
    for index in range(raw.FPDFPage_GetAnnotCount(page)):
        annotation, box = raw.FPDFPage_GetAnnot(page, index), raw.FS_RECTF()
        raw.FPDFAnnot_GetRect(annotation, box)
        raw.FPDFPage_CloseAnnot(annotation)
        boxes.append((box.left, box.bottom, box.right, box.top))
    return boxes
