"""A PDF page as PDFium, the viewer in Chrome, shows it."""

import contextlib
from collections.abc import Iterator

import numpy as np
import pypdfium2 as pdfium
import pypdfium2.raw as raw
from PIL import Image, ImageChops

from physdewarp.attention import Box
from physdewarp.formats.likeness import Look
from physdewarp.formats.raster import check_size

GLANCE = 700  # pixels along the page at which objects are tried for whether they show
VISIBLE = 12  # grey levels
EDGE = 0.15  # share of the page
QUICK, THOROUGH = 0.25, 0.75  # sizes of a look's overview, as shares of the page's


def to_display(page: pdfium.PdfPage) -> np.ndarray:
    """From the page's own units to points right and down from the top left corner of the page as shown."""
    left, bottom, right, top = page.get_bbox()
    turns = {
        0: [[1, 0, -left], [0, -1, top]],
        90: [[0, 1, -bottom], [1, 0, -left]],
        180: [[-1, 0, right], [0, 1, -bottom]],
        270: [[0, -1, top], [-1, 0, right]],
    }
    return np.array([*turns[page.get_rotation()], [0, 0, 1]], float)


def placement(item: pdfium.PdfObject | None) -> np.ndarray:
    """From an object's own space, the unit square for an image, to the page's units, through any forms that hold it."""
    if item is None:
        return np.eye(3)
    a, b, c, d, e, f = item.get_matrix().get()
    return placement(item.container) @ np.array([[a, c, e], [b, d, f], [0, 0, 1]])


class View:
    def __init__(self, page: pdfium.PdfPage, annotations: bool = False) -> None:
        self.page = page
        self.size = np.array(page.get_size())
        self.flags = raw.FPDF_REVERSE_BYTE_ORDER | (raw.FPDF_ANNOT if annotations else 0)

    def window(self, whole: tuple[int, ...], box: Box) -> Image.Image:
        """That box of the page, when all of it is drawn `whole` pixels wide and high."""
        width, height = box[2] - box[0], box[3] - box[1]
        bitmap = pdfium.PdfBitmap.new_native(width, height, raw.FPDFBitmap_BGR, rev_byteorder=True)
        bitmap.fill_rect((255, 255, 255, 255), 0, 0, width, height)
        raw.FPDF_RenderPageBitmap(bitmap, self.page, -box[0], -box[1], *whole, 0, self.flags)
        return bitmap.to_pil()

    def at(self, scale: float | np.ndarray) -> Image.Image:
        """The whole page, at that many pixels a point, which may differ across and down."""
        check_size(*self.size * scale)
        width, height = (max(1, round(side)) for side in self.size * scale)
        return self.window((width, height), (0, 0, width, height))

    def glance(self) -> Image.Image:
        return self.at(GLANCE / self.size.max())

    def look(self, size: tuple[int, int], from_pixels: np.ndarray, finer: int, overview: float = QUICK) -> Look:
        """Of the part that a raster of `size` covers, with detail sampled `finer` times as closely as it has."""
        scale = 1 / from_pixels.diagonal()[:2]

        def window(box: Box, zoom: float) -> Image.Image:
            left, top, right, bottom = (
                np.round((box + np.tile(from_pixels[:2, 2] * scale, 2)) * zoom).astype(int).tolist()
            )
            whole = np.round(self.size * scale * zoom).astype(int).clip(min=1).tolist()
            return self.window(whole, (left, top, max(right, left + 1), max(bottom, top + 1)))

        return Look.sampled(size, window((0, 0, *size), overview), lambda box: window(box, finer))

    def _box(self, item: pdfium.PdfObject) -> np.ndarray:
        """Its top left and bottom right corners, as shares of the page."""
        left, bottom, right, top = item.get_bounds()
        corners = (
            to_display(self.page) @ placement(item.container) @ [[left, right] * 2, [bottom] * 2 + [top] * 2, [1] * 4]
        )
        return np.array([corners[:2].min(1), corners[:2].max(1)]) / self.size

    def is_near_an_edge(self, item: pdfium.PdfObject) -> bool:
        near, far = self._box(item)
        return bool((far < EDGE).any() or (near > 1 - EDGE).any())

    def showing(self, objects: list[pdfium.PdfObject]) -> list[pdfium.PdfObject]:
        """Those of `objects` that can be seen: not transparent, not covered, and not white on white."""
        if not objects:
            return []
        with _hidden(objects):
            without = self.glance()
        changed = differs(self.glance(), without)
        if not changed.any():
            return []

        def shows(item: pdfium.PdfObject) -> bool:
            (x, y), (far_x, far_y) = (self._box(item) * changed.shape[::-1]).clip(min=0).astype(int)
            return bool(changed[y : far_y + 1, x : far_x + 1].any())

        return [item for item in objects if shows(item)]


def differs(first: Image.Image, second: Image.Image) -> np.ndarray:
    return (
        np.asarray(ImageChops.difference(first, second).point(lambda level: 255 * (level > VISIBLE)).convert("L")) > 0
    )


@contextlib.contextmanager
def _hidden(objects: list[pdfium.PdfObject]) -> Iterator[None]:
    for item in objects:
        raw.FPDFPageObj_SetIsActive(item, False)
    try:
        yield
    finally:
        for item in objects:
            raw.FPDFPageObj_SetIsActive(item, True)
