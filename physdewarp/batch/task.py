"""The work on one page, as a worker process or a cluster node does it."""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import cv2
import numpy as np
from PIL import ExifTags, Image

from physdewarp.analyse import analyse
from physdewarp.analyse.scene import Scene, Survey
from physdewarp.analyse.sight import Sight, look
from physdewarp.attention import FAILED, Attention
from physdewarp.batch.framing import Layout, layout_of
from physdewarp.batch.inputs import Source
from physdewarp.batch.spool import Spool
from physdewarp.devices import check_options
from physdewarp.edit import NO_EDIT, Edit
from physdewarp.errors import InputError, UsageError, cause
from physdewarp.formats import cbz, jpeg
from physdewarp.formats.colour import as_srgb, with_valid_profile, without_profile
from physdewarp.formats.kinds import MULTI_PAGE
from physdewarp.formats.likeness import unlikeness
from physdewarp.formats.pageview import page_view
from physdewarp.formats.pdf.compress import faithful, in_layers
from physdewarp.formats.pdf.layers import FAITHFUL, SMALL
from physdewarp.formats.pdf.read import PdfPage, read_pdf_page, view_pdf_page
from physdewarp.formats.pdf.sheet import bare_page, lay_out
from physdewarp.formats.pdf.streams import Layer, as_stored
from physdewarp.formats.preview import preview
from physdewarp.formats.raster import Raster
from physdewarp.formats.read_image import read_image_file
from physdewarp.formats.report import Entry
from physdewarp.formats.tiff import copy_lossy_page
from physdewarp.formats.write_image import encode_image
from physdewarp.notes import BORN_DIGITAL, EXACT_BITS, LAYERED, NO_SMALLER
from physdewarp.ocr.legible import legible, reading_size
from physdewarp.options import Options
from physdewarp.page import Page
from physdewarp.page_size import ASSUMED_DPI
from physdewarp.pipeline import carry_out, process
from physdewarp.pixels import as_eight_bit
from physdewarp.render.pages.finished import Finished, Piece
from physdewarp.render.pages.form import on_its_paper
from physdewarp.report_entry import Findings

log = logging.getLogger(__name__)
GROWTH = 1.85  # of a page's images, which leaves room for its text within twice the input's size
FINISHED_GROWTH = 1.3  # and within one and a half times, with a new text layer
SMALL_GROWTH = 0.9


@dataclass(frozen=True)
class Task:
    source: Source
    kind: str  # of the output
    options: Options
    edit: Edit = NO_EDIT
    plan: Findings | None = None  # if it was decided with its book
    review: bool = False
    spool: Spool | None = None  # where its analysis leaves what it decoded and saw
    legible: bool = False  # whether to keep each page as OCR reads it best
    archival: bool = False  # then a PDF may hold no inks without a profile
    view: int = 0  # if not 0, the preview is the whole page, with so many pixels along its longer side


@dataclass
class Result:
    """`files` are encoded images, or the image streams of `sheets`. With `as_it_was`, the source can be passed on."""

    entry: Entry
    files: list[bytes] = field(default_factory=list)
    sheets: list[dict[str, Any]] = field(default_factory=list)
    as_it_was: bool = False
    preview: dict[str, Any] | None = None
    layouts: list[Layout | None] = field(default_factory=list)  # of the output pages, if they are to share a size
    legible: list[bytes] = field(default_factory=list)  # a PNG file for each sheet, or none
    backward: bool = False  # they are in the reverse of the entry's order


def failure(source: Source, error: str) -> Result:
    """A PDF's page can be carried over without being read."""
    findings = Findings(status="failed", attention=(Attention(FAILED, ()),))
    entry = {"source": str(source.path), "index": source.index, **findings.as_dict(), "error": error}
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


def page_of(raster: Raster) -> Page:
    return Page(raster.pixels, raster.colours, raster.aspect, raster.dpi, raster.focal)


def survey_page(task: Task) -> Survey | None:
    try:
        read, options = read_source(task.source, as_picture=task.kind != "pdf"), check_options(task.options)
        if read.raster is None or read.no_scan or read.misread:
            return None
        scene = analyse(page_of(read.raster), options, task.edit)
        if spool := task.spool:
            room = spool.put(f"{task.source.number}.scene", scene, spool.room, _shared(scene.sight))
            spool.put(f"{task.source.number}.read", read, room)
        return scene.survey
    except Exception as error:  # the second pass works on the page alone, and reports any fault that it meets too
        log.info("%s: could not be measured with its book: %s", task.source.name, cause(error))
        return None


def restore_page(task: Task) -> Result:
    return _guarded(task.source, partial(_restore, task))


def _guarded(source: Source, work: Callable[[], Result]) -> Result:
    try:
        return work()
    except (InputError, UsageError) as error:
        return failure(source, str(error))
    except MemoryError:
        return failure(source, "there is not enough memory for this page; close other programs, or try --jobs 1")
    except Exception as error:  # one page's fault must not end the book
        return failure(source, f"{type(error).__name__}: {cause(error)}")


def _restore(task: Task) -> Result:
    source = task.source
    page = (task.spool and task.spool.take(f"{source.number}.read")) or read_source(source, task.kind != "pdf")
    entry: Entry = {"source": str(source.path), "index": source.index}
    if page.raster is None or page.no_scan:
        paper = (task.edit.chosen.get("paper") or task.options.paper) if task.kind == "pdf" else None
        entry |= Findings(confidence=1.0, notes=(page.no_scan or BORN_DIGITAL,), paper=paper).as_dict()
        files = [encode_image(page.raster, task.kind)] if page.raster else []
        return Result(entry, files, as_it_was=not files)

    raster = page.raster

    def restored() -> Result:
        done = processed(task, page_of(raster))
        cropped = task.kind in MULTI_PAGE and any(piece.placement for piece in done.pieces)
        if cropped or done.findings.paper or done.findings.margin is not None:  # it has yet to be framed
            done = replace(done, findings=replace(done.findings, status="restored"))
        passed_on = not done.changed and source.kind == task.kind == "pdf" and not done.findings.size
        if fault := (not passed_on and page.misread) or harm(raster, done):
            raise InputError(f"the page was kept as it was: the result differed from what a viewer shows, in {fault}")
        result = _encoded(task, page, raster, done, entry | done.findings.as_dict())
        if task.view or task.review:
            result.preview = page_view(raster, done, task.view) if task.view else preview(raster, done)
        return result

    result = _guarded(source, restored)
    if result.entry["status"] != "failed":
        return result
    # A page that could be read but not restored is kept.
    if page.misread and not source.kind == task.kind == "pdf":
        raster = _as_viewers_show(source)
        page = replace(page, raster=raster)
    piece = Piece(raster.pixels, dpi=raster.dpi or (ASSUMED_DPI, ASSUMED_DPI))
    return _encoded(task, page, raster, Finished(raster.pixels, Findings(), pieces=[piece]), result.entry)


def _as_viewers_show(source: Source) -> Raster:
    if source.kind == "pdf":
        return view_pdf_page(source.path, source.index)
    file = read_image_file(source.path, source.index)
    return file.shown or file.raster


def harm(raster: Raster, done: Finished) -> str | None:
    """How the restored page differs from its scan away from the gutter, if it does."""
    for before, after in done.outer_parts(raster.pixels):
        if not np.array_equal(before[::7], after[::7]) and (
            fault := unlikeness(
                *(replace(raster, pixels=np.ascontiguousarray(part)).look() for part in (before, after))
            )
        ):
            return fault
    return None


def processed(task: Task, page: Page) -> Finished:
    options = check_options(task.options)
    if task.plan is None:
        return process(page, options, task.edit)
    known = _shared(look(page, options))
    scene: Scene | None = task.spool.take(f"{task.source.number}.scene", known) if task.spool else None
    return carry_out(page, options, task.plan, scene)


def _shared(sight: Sight) -> dict[str, object]:
    """Return what a spooled scene need not hold, as the second pass has it too."""
    return {"scan": sight.scan, "network": sight.network}


def _encoded(task: Task, page: PdfPage, raster: Raster, done: Finished, entry: Entry) -> Result:
    source, findings, pieces = task.source, done.findings, done.pieces
    same, small = source.kind == task.kind, findings.size == "small" and task.kind == "pdf"
    reusable = not done.changed and not raster.located
    if task.kind == "cbz" and reusable and source.kind in ("cbz", "jpeg", "png"):
        return Result(
            entry, [cbz.read_member(source.path, source.index) if same else source.path.read_bytes()], as_it_was=True
        )
    if same and reusable and source.kind != "tiff" and not small:
        return Result(entry, as_it_was=True)
    if same and reusable and not small:  # a TIFF's page, which may have to join others
        copy = copy_lossy_page(source.path, source.index, raster)
        return Result(entry, [copy or encode_image(raster, task.kind)], as_it_was=True)
    if not pieces:
        return Result(entry)
    if task.kind not in MULTI_PAGE:
        pieces = [on_its_paper(piece, findings.paper, findings.margin) for piece in pieces]
    rasters = [raster.with_page(piece.pixels, piece.dpi, piece.colour, piece.one_bit) for piece in pieces]
    budget = (SMALL_GROWTH if small else FINISHED_GROWTH if task.options.crop else GROWTH) * page.stored_bytes
    share = budget / len(rasters) if (same or task.kind == "cbz") and page.lossy else None
    layouts = [layout_of(piece, one, findings, share) for piece, one in zip(pieces, rasters, strict=True)]
    layouts = layouts if task.kind in MULTI_PAGE else [None] * len(pieces)
    if task.kind != "pdf":
        share = None if any(layouts) else share  # it is compressed once it has its frame
        files = [encode_image(one, task.kind, share) for one in rasters]
        return Result(_rewritten(entry, page, "dropped"), files, layouts=layouts)

    rasters = [with_valid_profile(as_srgb(one)) for one in rasters]
    # Layers are drawn in plain grey and RGB, which no profile reaches.
    rasters = [
        without_profile(one) if small or piece.colour == "bw" else one
        for piece, one in zip(pieces, rasters, strict=True)
    ]
    uninked = task.archival and raster.cmyk and not rasters[0].icc
    if uninked:
        rasters = [one.without_inks() for one in rasters]
    if reusable and not small and not uninked and source.kind == "jpeg" and _fits_a_pdf(source):
        layers = [[as_stored(jpeg.completed(source.path.read_bytes()))]]
    else:
        share = budget / len(rasters) if done.changed or page.lossy or small else math.inf
        layers = [_compressed(piece, one, page, share, small) for piece, one in zip(pieces, rasters, strict=True)]
    files = [layer.data for sheet in layers for layer in sheet]
    if same and not done.changed and sum(map(len, files)) > budget:
        return Result(entry, as_it_was=True)
    if sum(map(len, files)) > budget + 0.1 * page.stored_bytes + 2000 and done.changed:
        entry["notes"].append(EXACT_BITS if raster.one_bit else NO_SMALLER)
    page, turn = replace(page, margins=(0, 0, 0, 0)) if any(layouts) else page, findings.turn or 0
    if source.kind != "pdf":  # it has no text or links for which its page would have to keep its directions
        page, turn = replace(page, to_user=bare_page(raster.turned(turn)).to_user, raster=raster.turned(turn)), 0
    sheets = lay_out(page, rasters, layers, [partial(done.move, piece=one) for one in pieces], turn)
    if small and entry["status"] == "unchanged":
        entry["status"] = "restored"
    to_read = [_legible_png(piece, raster.colours) for piece in pieces] if task.legible else []
    entry = _rewritten(entry, page, "moved")
    return Result(entry, files, sheets, layouts=layouts, legible=to_read, backward=done.backward)


def _legible_png(piece: Piece, colours: int) -> bytes:
    pixels = piece.pixels if piece.unformed is None else piece.unformed
    picture = np.ascontiguousarray(as_eight_bit(pixels[..., :colours]))
    return cv2.imencode(".png", legible(picture, reading_size(np.divide(piece.size, piece.dpi))))[1].tobytes()


def _rewritten(entry: Entry, page: PdfPage, text_layer: str) -> Entry:
    notes = [LAYERED] if page.layered else []
    return entry | {"notes": entry["notes"] + notes} | ({"text_layer": text_layer} if page.words else {})


def _compressed(piece: Piece, raster: Raster, page: PdfPage, budget: float, small: bool) -> list[Layer]:
    if piece.contents and (small or piece.colour == "bw"):
        return in_layers(raster, budget, piece.contents, SMALL if small else FAITHFUL)
    return faithful(raster, budget, page.lossy, piece.contents if page.layered else None)


def _fits_a_pdf(source: Source) -> bool:
    """Whether a JPEG file shows rightly if it goes in as it is."""
    with Image.open(source.path) as image:
        upright = image.getexif().get(ExifTags.Base.Orientation, 1) == 1
    return upright and jpeg.is_widely_read(source.path.read_bytes())
