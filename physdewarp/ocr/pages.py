"""A finished PDF's pages, as images to read and as text."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pypdfium2.raw as raw
from PIL import Image

from physdewarp.formats.pdf.read import RENDER_DPI, count_pdf_pages, is_scan, opened, visible_marks
from physdewarp.formats.pdf.view import View, placement, to_display

READING_SIZE = (2000, 5000)  # pixels along a page that OCR is to read


class Readable(NamedTuple):
    image: Image.Image
    dpi: int
    to_user: np.ndarray
    stamped: bool  # it shows text of its own too, which is not in the image


def page_to_read(path: Path, index: int) -> Readable | None:
    """The page in grey, for OCR. None if it is born-digital."""
    with opened(path) as document:
        page = document[index]
        view, objects = View(page), [item for item in page.get_objects() if item.type != raw.FPDF_PAGEOBJ_FORM]
        images = [item for item in objects if item.type == raw.FPDF_PAGEOBJ_IMAGE]
        cover = sum(abs(np.linalg.det(placement(image))) for image in images) / view.size.prod()
        marks = [item for item in visible_marks(view, objects) if item.type == raw.FPDF_PAGEOBJ_TEXT]
        if not images or (marks and not is_scan(cover, marks, page.get_textpage(), view)):
            return None
        for item in marks:
            raw.FPDFPageObj_SetIsActive(item, False)
        # A page's stated size is too often false to go by alone.
        longest = np.clip(view.size.max() * RENDER_DPI / 72, *READING_SIZE)
        image = view.at(longest / view.size.max()).convert("L")
        to_user = np.linalg.solve(to_display(page), np.diag([*(view.size / image.size), 1]))
        return Readable(image, RENDER_DPI, to_user, bool(marks))


def pdf_texts(path: Path) -> Iterator[str]:
    """Of each page, with a newline after each line."""
    for index in range(count_pdf_pages(path)):
        with opened(path) as document:
            text = document[index].get_textpage().get_text_range()
        yield "".join(f"{line.rstrip()}\n" for line in re.sub("[\x02\ufffe]", "-\n", text).splitlines())
