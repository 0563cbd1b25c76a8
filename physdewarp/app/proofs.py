"""The pictures of one scan that the browser asks for. Making them needs no lock."""

import tempfile
from pathlib import Path
from typing import Any

from PIL import Image

from physdewarp.app.project import VIEW, Project
from physdewarp.batch.framing import Frame, Layout, frames_of
from physdewarp.batch.inputs import Source
from physdewarp.batch.publish import Publication
from physdewarp.batch.sketch import raster_of
from physdewarp.formats.pageview import as_jpeg, shown
from physdewarp.formats.pdf.read import opened
from physdewarp.formats.pdf.view import View
from physdewarp.formats.pdf.write import write_pdf

NEIGHBOURS = 15  # scans on each side, which stand in for the book while a change is only sketched
LARGE = 3400  # pixels along a page that is shown at full size


def scan_picture(source: Source, full: bool) -> dict[str, Any]:
    """The scan as it lies, with square pixels."""
    raster = raster_of(source)
    width, height = raster.size[0], raster.size[1] * raster.aspect
    zoom = 1.0 if full else min(1.0, VIEW / max(width, height))
    size = (max(1, round(width * zoom)), max(1, round(height * zoom)))
    picture = shown(raster).resize(size, Image.Resampling.HAMMING, reducing_gap=2)
    return {"picture": as_jpeg(picture), "width": width, "height": height}


def layouts_around(project: Project, number: int, reach: int | None = None) -> tuple[list[Layout | None], ...]:
    """Those of the pages before the scan's in the book, its own, and those after."""
    scans = project.scans() if number in project.scans() else [number]
    place = scans.index(number)
    parts = scans[max(0, place - reach) if reach else 0 : place], [number], scans[place + 1 :][:reach]
    return tuple([layout for one in part for layout in project.layouts[one]] for part in parts)


def frames_between(
    before: list[Layout | None], own: list[Layout | None], after: list[Layout | None]
) -> list[Frame | None]:
    return list(frames_of([*before, *own, *after]))[len(before) :][: len(own)]


def pdf_pages(publication: Publication, frames: list[Frame | None], full: bool) -> dict[str, Any]:
    """One scan's pages, written as the PDF will hold them and drawn as a viewer does. `sizes` are in points."""
    page = publication.pdf_page(source := publication.output.pages[0], iter(frames))
    if page.blank or (not page.sheets and (source.error or not page.source)):
        return {"pages": [], "sizes": []}
    with tempfile.TemporaryDirectory() as folder:
        write_pdf(
            [page], {page.source: [page.position]} if page.source else {}, Path(folder, "proof.pdf"), Path(folder)
        )
        with opened(Path(folder, "proof.pdf")) as document:
            views = [View(one, annotations=True) for one in document]
            pictures = [view.at((LARGE if full else VIEW) / view.size.max()) for view in views]
    return {"pages": [as_jpeg(one) for one in pictures], "sizes": [view.size.tolist() for view in views]}
