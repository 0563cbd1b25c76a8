"""A finished PDF's pages, as images to read and as the text that they have of their own."""

import math
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pypdfium2.raw as raw
from PIL import Image

from physdewarp.formats.pdf.read import is_scan, opened, visible_marks
from physdewarp.formats.pdf.view import View, placement, to_display
from physdewarp.ocr.legible import legible, reading_size


class Readable(NamedTuple):
    image: np.ndarray  # as `legible` gives it
    to_user: np.ndarray  # from its pixels


class StoredPage(NamedTuple):
    """A page as it was made legible before it was compressed."""

    path: Path
    to_user: np.ndarray  # from the unit square, with y downward

    def readable(self) -> Readable:
        with Image.open(self.path) as image:
            return Readable(np.array(image), self.to_user @ np.diag([1 / image.width, 1 / image.height, 1]))


def page_to_read(path: Path, index: int) -> Readable | None:
    """Return the page without any text of its own, such as a stamp; or None if it is born-digital."""
    with opened(path) as document:
        page = document[index]
        view = View(page)
        objects = [item for item in page.get_objects() if item.type != raw.FPDF_PAGEOBJ_FORM]
        images = [item for item in objects if item.type == raw.FPDF_PAGEOBJ_IMAGE]
        areas = [abs(np.linalg.det(placement(image))) for image in images]
        marks = [item for item in visible_marks(view, objects) if item.type == raw.FPDF_PAGEOBJ_TEXT]
        if not images or (marks and not is_scan(sum(areas) / view.size.prod(), marks, page.get_textpage(), view)):
            return None
        for item in marks:
            raw.FPDFPageObj_SetIsActive(item, False)
        size = reading_size(view.size / 72)
        scale = size[0] / view.size[0]
        if len(images) == 1 and areas[0]:  # at its own resolution, where a copier's dots are still apart
            scale = np.clip(math.sqrt(math.prod(images[0].get_px_size()) / areas[0]), scale / 4, 2 * scale)
        picture = np.array(view.at(scale))
        to_user = np.linalg.solve(to_display(page), np.diag([*(view.size / size), 1]))
    return Readable(legible(picture, size), to_user)


def own_text(path: Path, index: int) -> str:
    """Return that of a born-digital page, line by line."""
    with opened(path) as document:
        text = document[index].get_textpage().get_text_range()
    return "\n".join(line.rstrip() for line in re.sub("[\x02\ufffe]", "", text).splitlines())
