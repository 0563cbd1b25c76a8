"""The work on one page, as a worker process or a cluster node does it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

from PIL import ExifTags, Image

from physdewarp.batch.inputs import Source
from physdewarp.errors import InputError, UsageError, cause
from physdewarp.estimate.search import Estimate
from physdewarp.findings import SIGNS, Findings
from physdewarp.formats.pdf.compress import as_stored, compress
from physdewarp.formats.pdf.read import PdfPage, read_pdf_page
from physdewarp.formats.pdf.sheet import bare_page, lay_out
from physdewarp.formats.preview import preview
from physdewarp.formats.raster import Raster
from physdewarp.formats.read_image import read_image
from physdewarp.formats.report import Correction, Entry
from physdewarp.formats.write_image import encode_image
from physdewarp.options import Known, Options
from physdewarp.pipeline import PageJob, Restored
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


class Survey(NamedTuple):
    """The first of two passes over a page, when a book's evidence is pooled."""

    findings: Findings
    estimates: dict[int, Estimate]
    spine_chance: float
    one_bit: bool


@dataclass
class Result:
    """`files` are encoded images, or the image streams of `sheets`. With `as_it_was`, the source is passed on."""

    entry: Entry
    files: list[bytes] = field(default_factory=list)
    sheets: list[dict[str, Any]] = field(default_factory=list)
    as_it_was: bool = False
    preview: dict[str, Any] | None = None


def failure(source: Source, error: str) -> Result:
    """A PDF's page can be carried over without being read."""
    entry = {"source": str(source.path), "index": source.index, **Findings(status="failed").as_dict(), "error": error}
    return Result(entry, as_it_was=source.kind == "pdf" and not source.error)


def read_source(source: Source, always_raster: bool = False) -> PdfPage:
    if source.error:
        raise InputError(source.error)
    if source.kind == "pdf":
        return read_pdf_page(source.path, source.index, always_raster)
    page = bare_page(read_image(source.path, source.index))
    size = source.path.stat().st_size // source.count
    return replace(page, stored_bytes=size, lossy=source.kind in ("jpeg", "jp2", "webp"))


def job_for(raster: Raster, options: Options) -> PageJob:
    return PageJob(raster.pixels, options, raster.colours, raster.aspect)


def survey_page(task: Task) -> Survey | None:
    try:
        page = read_source(task.source)
        if page.raster is None:
            return None
        job = job_for(page.raster, task.options)
        return Survey(job.analyse(task.known), job.estimates, job.spine_chance, job.one_bit)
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
    page = read_source(source, always_raster=task.kind != "pdf")
    entry: Entry = {"source": str(source.path), "index": source.index}
    if page.raster is None or not page.is_scan:
        entry |= Findings(confidence=1.0, notes=("the page is born-digital, not a scan",)).as_dict()
        files = [encode_image(page.raster, task.kind)] if page.raster else []
        return Result(entry, files, as_it_was=not files)

    raster, job = page.raster, job_for(page.raster, task.options)

    def restored() -> Result:
        done = job.apply(_findings(task, job))
        result = _encoded(task, page, raster, done, entry | done.findings.as_dict())
        result.preview = preview(raster, done) if task.review else None
        return result

    result = _guarded(source, restored)
    if result.entry["status"] == "failed" and source.count > 1:
        # A book keeps the page that could be read but not restored.
        return _encoded(
            task, page, raster, Restored(raster.pixels, [Piece(raster.pixels)], Findings(), False), result.entry
        )
    return result


def _findings(task: Task, job: PageJob) -> Findings:
    edit = task.correction
    if edit is None:
        return task.findings or job.analyse(task.known)
    complete = edit.complete()
    if complete:
        return complete
    job.options = replace(job.options, spine=edit.spine)
    known = {**task.known, **dict(zip(SIGNS.get(edit.spine, ()), edit.sides, strict=False))}
    placed = None if edit.position is None else Findings(spine=edit.spine, spine_position=edit.position, skew=edit.skew)
    return job.analyse(known, placed)


def _encoded(task: Task, page: PdfPage, raster: Raster, done: Restored, entry: Entry) -> Result:
    source = task.source
    if not done.changed and source.kind == task.kind and (source.kind == "pdf" or source.count == 1):
        return Result(entry, as_it_was=True)
    rasters = [replace(raster, pixels=piece.pixels) for piece in done.pieces]
    if page.layered:
        entry["notes"].append("the page is made of several layers or tiles, so it was rendered to one image first")
    if page.words:
        entry["text_layer"] = "moved" if task.kind == "pdf" else "dropped"
    if task.kind != "pdf":
        return Result(entry, [encode_image(one, task.kind) for one in rasters])

    budget = GROWTH * page.stored_bytes
    if not done.changed and source.kind == "jpeg" and _stored_upright(source):
        layers = [[as_stored(source.path.read_bytes())]]
    else:
        layers = [compress(one, budget / len(rasters), page.lossy, page.layered) for one in rasters]
    files = [layer.data for sheet in layers for layer in sheet]
    if sum(map(len, files)) > 2 * page.stored_bytes + 2000:
        entry["notes"].append("the page is more than twice its old size, as less would have damaged it")
    return Result(entry, files, lay_out(page, rasters, layers, [partial(done.move, piece=one) for one in done.pieces]))


def _stored_upright(source: Source) -> bool:
    with Image.open(source.path) as image:
        return image.getexif().get(ExifTags.Base.Orientation, 1) == 1
