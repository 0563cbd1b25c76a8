"""The work on one page, as a worker process or a cluster node does it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from PIL import ExifTags, Image

from physdewarp.batch.inputs import Source
from physdewarp.errors import InputError, UsageError, cause
from physdewarp.findings import BORN_DIGITAL, SIGNS, Findings
from physdewarp.formats import jpeg
from physdewarp.formats.colour import as_srgb, with_valid_profile
from physdewarp.formats.likeness import unlikeness
from physdewarp.formats.pdf.compress import as_stored, compress
from physdewarp.formats.pdf.read import PdfPage, read_pdf_page, view_pdf_page
from physdewarp.formats.pdf.sheet import bare_page, lay_out
from physdewarp.formats.preview import preview
from physdewarp.formats.raster import Raster
from physdewarp.formats.read_image import read_image_file
from physdewarp.formats.report import Correction, Entry
from physdewarp.formats.tiff import copy_lossy_page
from physdewarp.formats.write_image import encode_image
from physdewarp.options import Known, Options
from physdewarp.pipeline import Page, Restored, Survey, check_options, estimate, locate, process
from physdewarp.render.finish import Piece

GROWTH = 1.85  # of a page's images, which leaves room for its text within twice the input's size


@dataclass(frozen=True)
class Task:
    source: Source
    kind: str  # of the output
    options: Options
    known: Known = field(default_factory=dict)
    correction: Correction | None = None
    findings: Findings | None = None  # from a survey of the whole book
    review: bool = False


@dataclass
class Result:
    """`files` are encoded images, or the image streams of `sheets`. With `as_it_was`, the source can be passed on."""

    entry: Entry
    files: list[bytes] = field(default_factory=list)
    sheets: list[dict[str, Any]] = field(default_factory=list)
    as_it_was: bool = False
    preview: dict[str, Any] | None = None


def failure(source: Source, error: str) -> Result:
    """A PDF's page can be carried over without being read."""
    entry = {"source": str(source.path), "index": source.index, **Findings(status="failed").as_dict(), "error": error}
    return Result(entry, as_it_was=source.kind == "pdf" and not source.error)


def read_source(source: Source, as_picture: bool = False) -> PdfPage:
    if source.error:
        raise InputError(source.error)
    if source.kind == "pdf":
        return read_pdf_page(source.path, source.index, as_picture)
    raster, shown, lossy = read_image_file(source.path, source.index)
    misread = unlikeness(shown.look(), raster.look()) if shown else None
    return replace(
        bare_page(raster), stored_bytes=source.path.stat().st_size // source.count, lossy=lossy, misread=misread
    )


def _page(raster: Raster) -> Page:
    return Page(raster.pixels, raster.colours, raster.aspect)


def survey_page(task: Task) -> Survey | None:
    try:
        page = read_source(task.source)
        if page.raster is None or page.misread:
            return None
        options = check_options(task.options)
        return estimate(locate(_page(page.raster), options), options, task.known)
    except Exception:  # the second pass meets the same fault, and reports it
        return None


def restore_page(task: Task) -> Result:
    return _guarded(task.source, partial(_restore, task))


def _guarded(source: Source, work: Callable[[], Result]) -> Result:
    try:
        return work()
    except (InputError, UsageError) as error:
        return failure(source, str(error))
    except Exception as error:  # one page's fault must not end the book
        return failure(source, f"{type(error).__name__}: {cause(error)}")


def _restore(task: Task) -> Result:
    source = task.source
    page = read_source(source, as_picture=task.kind != "pdf")
    entry: Entry = {"source": str(source.path), "index": source.index}
    if page.raster is None or page.no_scan:
        entry |= Findings(confidence=1.0, notes=(page.no_scan or BORN_DIGITAL,)).as_dict()
        files = [encode_image(page.raster, task.kind)] if page.raster else []
        return Result(entry, files, as_it_was=not files)

    raster = page.raster

    def restored() -> Result:
        done = _processed(task, _page(raster))
        passed_on = not done.changed and source.kind == task.kind == "pdf"
        if fault := (not passed_on and page.misread) or harm(raster, done):
            raise InputError(f"the page was kept as it was: the result differed from what a viewer shows, in {fault}")
        result = _encoded(task, page, raster, done, entry | done.findings.as_dict())
        result.preview = preview(raster, done) if task.review else None
        return result

    result = _guarded(source, restored)
    if result.entry["status"] != "failed":
        return result
    # A page that could be read but not restored is kept.
    if page.misread and not source.kind == task.kind == "pdf":
        raster = _as_viewers_show(source)
        page = replace(page, raster=raster)
    return _encoded(
        task, page, raster, Restored(raster.pixels, Findings(), pieces=[Piece(raster.pixels)]), result.entry
    )


def _as_viewers_show(source: Source) -> Raster:
    if source.kind == "pdf":
        return view_pdf_page(source.path, source.index)
    file = read_image_file(source.path, source.index)
    return file.shown or file.raster


def harm(raster: Raster, done: Restored) -> str | None:
    """How the restored page differs from its scan away from the gutter, if it does."""
    for before, after in done.outer_parts(raster.pixels):
        if not np.array_equal(before[::7], after[::7]) and (
            fault := unlikeness(
                *(replace(raster, pixels=np.ascontiguousarray(part)).look() for part in (before, after))
            )
        ):
            return fault
    return None


def _processed(task: Task, page: Page) -> Restored:
    edit = task.correction
    if edit is None:
        return process(page, task.options, findings=task.findings, known=task.known)
    if complete := edit.complete():
        return process(page, task.options, findings=complete)
    known = {**task.known, **dict(zip(SIGNS.get(edit.spine, ()), edit.sides, strict=False))}
    placed = None if edit.position is None else Findings(spine=edit.spine, spine_position=edit.position, skew=edit.skew)
    return process(page, replace(task.options, spine=edit.spine), placed=placed, known=known)


def _encoded(task: Task, page: PdfPage, raster: Raster, done: Restored, entry: Entry) -> Result:
    source = task.source
    same = source.kind == task.kind
    if same and not done.changed and source.kind != "tiff":
        return Result(entry, as_it_was=True)
    rasters, budget = [raster.with_pixels(piece.pixels) for piece in done.pieces], GROWTH * page.stored_bytes
    if same and not done.changed:  # a TIFF's page, which may have to join others
        copy = copy_lossy_page(source.path, source.index, raster)
        return Result(entry, [copy or encode_image(raster, task.kind)], as_it_was=True)
    if page.layered:
        entry["notes"].append("the page is made of several layers or tiles, so it was rendered to one image first")
    if page.words:
        entry["text_layer"] = "moved" if task.kind == "pdf" else "dropped"
    if task.kind != "pdf":
        share = budget / len(rasters) if same and page.lossy else None
        return Result(entry, [encode_image(one, task.kind, share) for one in rasters])

    rasters = [with_valid_profile(as_srgb(one)) for one in rasters]
    if not done.changed and source.kind == "jpeg" and _stored_upright(source):
        layers = [[as_stored(jpeg.completed(source.path.read_bytes()))]]
    else:
        share = budget / len(rasters) if done.changed or page.lossy else math.inf
        layers = [compress(one, share, page.lossy, page.layered) for one in rasters]
    files = [layer.data for sheet in layers for layer in sheet]
    if sum(map(len, files)) > 2 * page.stored_bytes + 2000:
        entry["notes"].append("the page is more than twice its old size, as less would have damaged it")
    return Result(entry, files, lay_out(page, rasters, layers, [partial(done.move, piece=one) for one in done.pieces]))


def _stored_upright(source: Source) -> bool:
    with Image.open(source.path) as image:
        return image.getexif().get(ExifTags.Base.Orientation, 1) == 1
