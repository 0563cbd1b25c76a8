"""Take the scan out of a PDF page."""

import contextlib
import math
import threading
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pypdfium2 as pdfium
import pypdfium2.raw as raw

from physdewarp.errors import InputError, cause
from physdewarp.formats.likeness import Look, unlikeness
from physdewarp.formats.pdf.images import flat_inks, is_one_bit, is_stencil, own_pixels, verify
from physdewarp.formats.pdf.structure import Structure, page_unit, read_structure
from physdewarp.formats.pdf.text import Word, read_words
from physdewarp.formats.pdf.view import THOROUGH, View, differs, placement, to_display
from physdewarp.formats.raster import Raster, check_size
from physdewarp.notes import BORN_DIGITAL, CLEARSCAN

_LOCK = threading.Lock()  # PDFium is not thread-safe, and cluster workers run tasks in threads
STAMP = 200  # visible characters, or drawn shapes, that a scan may carry, such as a library's footer
NOTICE, FILLED = 1500, 0.75  # and so many along its edges, if it fills that share of the page
COVER, COVER_WITH_OCR = 0.5, 0.2  # the least share of its page that a scan fills
LAYER = 0.01  # images that fill less of the page, all together, do not set its resolution
RENDER_DPI = 300
MOSTLY_SHOWN = 0.7


@dataclass(frozen=True)
class PdfPage:
    raster: Raster | None  # None for a page that is no scan, unless it was asked for
    no_scan: str | None = None  # why not
    to_user: np.ndarray = field(default_factory=lambda: np.eye(3))  # from the raster's pixels to the page's units
    margins: tuple[float, ...] = (0, 0, 0, 0)  # pixels of page left of, above, right of and below the raster
    words: list[Word] = field(default_factory=list)
    annotations: list[tuple[float, ...]] = field(default_factory=list)
    stored_bytes: int = 0
    lossy: bool = False
    layered: bool = False
    misread: str | None = None  # how the raster differs from what a viewer shows, if it does


@contextlib.contextmanager
def opened(path: Path | bytes) -> Iterator[pdfium.PdfDocument]:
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
    with opened(path) as document:
        return len(document)


def read_pdf_page(path: Path, index: int, as_picture: bool = False) -> PdfPage:
    """With `as_picture` there is always a raster, and it shows the page's annotations too."""
    with opened(path) as document:
        page = document[index]
        view = View(page)
        text = page.get_textpage()
        objects = [item for item in page.get_objects() if item.type != raw.FPDF_PAGEOBJ_FORM]
        images = [item for item in objects if item.type == raw.FPDF_PAGEOBJ_IMAGE]
        for image in images:
            check_size(*image.get_px_size())
        # Acrobat's OCR leaves images of one pixel that draw nothing.
        specks = [image for image in images if min(image.get_px_size()) <= 1]
        images = [image for image in images if image not in specks] + view.showing(specks)
        placements = [to_display(page) @ placement(image) for image in images]
        cover = sum(abs(np.linalg.det(matrix)) for matrix in placements) / view.size.prod()
        marks = visible_marks(view, objects) if cover >= COVER_WITH_OCR else []
        if not is_scan(cover, marks, text, view):
            retyped = "clearscan" in document.get_metadata_value("Producer").lower()
            raster = _as_shown(page, read_structure(path, index).unit) if as_picture else None
            return PdfPage(raster, CLEARSCAN if retyped else BORN_DIGITAL)

        for image in images:
            verify(image)
        noted = (
            as_picture and raw.FPDFPage_GetAnnotCount(page) and differs(view.glance(), View(page, True).glance()).any()
        )
        own = _own(view, images[0], placements[0]) if len(images) == 1 and not marks and not noted else None
        structure = read_structure(path, index) if as_picture or not own else Structure({}, page_unit(path, index))
        view = View(page, bool(noted))
        raster, from_pixels, misread = (*own, None) if own else _rendered(view, images, placements, marks, structure)
        corner, far = (np.linalg.solve(from_pixels, [*point, 1])[:2] for point in ((0, 0), view.size))
        masks = [structure.masks[size] for image in images if (size := image.get_px_size()) in structure.masks]
        return PdfPage(
            replace(raster, dpi=(72 / structure.unit / from_pixels[0, 0], 72 / structure.unit / from_pixels[1, 1])),
            None,
            np.linalg.solve(to_display(page), from_pixels),
            tuple(np.maximum(0, [*-corner, *(far - raster.pixels.shape[1::-1])])),
            read_words(text, objects),
            _annotations(page),
            sum(_bytes_shown(image, matrix, view.size) for image, matrix in zip(images, placements, strict=True))
            + sum(mask.stored_bytes for mask in masks),
            any(name in ("DCTDecode", "JPXDecode") for image in images for name in image.get_filters()),
            own is None,
            misread,
        )


def _bytes_shown(image: pdfium.PdfImage, matrix: np.ndarray, page: np.ndarray) -> int:
    """Its share of them, if the page shows only a part of it: another page may show the rest."""
    ends = np.sort((matrix @ [[0, 1], [0, 1], [1, 1]])[:2].T, 0)
    share = np.ptp(ends.clip(0, page), axis=0).prod() / max(np.ptp(ends, axis=0).prod(), 1e-9)
    return round(raw.FPDFImageObj_GetImageDataRaw(image, None, 0) * (share if 0 < share < MOSTLY_SHOWN else 1))


def pdf_page_pixels(path: Path, index: int) -> float:
    """Of its largest image."""
    with opened(path) as document:
        images = document[index].get_objects([raw.FPDF_PAGEOBJ_IMAGE])
        return max((math.prod(image.get_px_size()) for image in images), default=0)


def view_pdf_page(path: Path, index: int) -> Raster:
    """The page as a viewer shows it, with no regard to how it is built."""
    with opened(path) as document:
        return _as_shown(document[index], read_structure(path, index).unit)


def _as_shown(page: pdfium.PdfPage, unit: float) -> Raster:
    pixels = np.array(View(page, True).at(unit * RENDER_DPI / 72))
    return replace(Raster.plainest(pixels), dpi=(RENDER_DPI, RENDER_DPI))


def visible_marks(view: View, objects: list[pdfium.PdfObject]) -> list[pdfium.PdfObject]:
    """The text and shapes that show. OCR programs hide theirs in many ways, so each kind is rendered to see."""
    texts = [
        item
        for item in objects
        if item.type == raw.FPDF_PAGEOBJ_TEXT
        and raw.FPDFTextObj_GetTextRenderMode(item) != raw.FPDF_TEXTRENDERMODE_INVISIBLE
    ]
    shapes = [item for item in objects if item.type not in (raw.FPDF_PAGEOBJ_TEXT, raw.FPDF_PAGEOBJ_IMAGE)]
    return view.showing(texts) + view.showing(shapes)


def is_scan(cover: float, marks: list[pdfium.PdfObject], text: pdfium.PdfTextPage, view: View) -> bool:
    shown = _count(marks, text)
    if cover >= FILLED and _count([item for item in marks if not view.is_near_an_edge(item)], text) <= STAMP:
        return shown <= NOTICE
    return shown <= STAMP and cover >= (COVER_WITH_OCR if text.count_chars() > 2 * shown + STAMP else COVER)


def _count(marks: list[pdfium.PdfObject], text: pdfium.PdfTextPage) -> int:
    """Of characters and shapes."""
    return sum(
        max(0, raw.FPDFTextObj_GetText(item, text, None, 0) // 2 - 1) if item.type == raw.FPDF_PAGEOBJ_TEXT else 1
        for item in marks
    )


def _own(view: View, image: pdfium.PdfImage, matrix: np.ndarray) -> tuple[Raster, np.ndarray] | None:
    """The page's one image, never resampled, if that is what the viewer shows."""
    own = None if is_stencil(image) else own_pixels(image, matrix, view.size)
    if own is None:
        return None
    raster, from_pixels = own
    # At exactly its own size, a rounding error can make PDFium stretch the image by a pixel, and so soften it.
    if all(unlikeness(view.look(raster.size, from_pixels, finer), raster.look()) for finer in (1, 2)):
        return None
    return raster.as_two_tone() if is_one_bit(image) else raster, from_pixels


def _rendered(
    view: View,
    images: list[pdfium.PdfImage],
    placements: list[np.ndarray],
    marks: list[pdfium.PdfObject],
    structure: Structure,
) -> tuple[Raster, np.ndarray, str | None]:
    """The page at its sharpest layer's resolution, the map from those pixels to points, and any fault in its look."""
    layers = []
    for image, matrix in zip(images, placements, strict=True):
        size = image.get_px_size()
        mask = structure.masks.get(image.get_px_size())
        pixels = np.maximum(size, mask.size if mask else size)
        scale = np.linalg.norm(pixels[:, None] * np.linalg.pinv(matrix[:2, :2]), axis=0)
        layers.append((scale.prod(), abs(np.linalg.det(matrix)) / view.size.prod(), *scale))
    ranked = np.array(sorted(layers, reverse=True))
    shown = view.at(ranked[np.searchsorted(ranked[:, 1].cumsum(), LAYER), 2:])
    from_pixels = np.diag([*(view.size / shown.size), 1])
    look = Look.of(shown)
    misread = unlikeness(view.look(shown.size, from_pixels, 2), look)
    if misread:  # no line is drawn thinner than a pixel, so a small overview makes a pen's strokes too dark
        misread = unlikeness(view.look(shown.size, from_pixels, 2, THOROUGH), look)
    raster = Raster.plainest(np.array(shown))
    if inks := flat_inks(images, marks):
        flat = raster.in_inks(inks)
        raster = raster if unlikeness(look, flat.look()) else flat
    return raster, from_pixels, misread


def _annotations(page: pdfium.PdfPage) -> list[tuple[float, ...]]:
    boxes: list[tuple[float, ...]] = []
    for index in range(raw.FPDFPage_GetAnnotCount(page)):
        annotation = raw.FPDFPage_GetAnnot(page, index)
        box = raw.FS_RECTF()
        raw.FPDFAnnot_GetRect(annotation, box)
        raw.FPDFPage_CloseAnnot(annotation)
        boxes.append((box.left, box.bottom, box.right, box.top))
    return boxes
