"""Pictures of one page on demand: at full size, or from a small copy that follows an edit at once."""

import threading
from dataclasses import replace
from typing import Any

import numpy as np
from PIL import Image

from physdewarp.batch.inputs import Source
from physdewarp.batch.task import Task, page_of, processed, read_source
from physdewarp.errors import InputError
from physdewarp.estimate.sheet import Sheet
from physdewarp.findings import HORIZONTAL, SIGNS, Findings
from physdewarp.formats.pageview import page_view, shown
from physdewarp.formats.raster import Raster
from physdewarp.formats.report import Correction
from physdewarp.parameters import Parameters
from physdewarp.pipeline import finish, locate, restore, understand
from physdewarp.stages import Book, Page

LONGEST, OUTLINE_DETAIL = 800, 330  # pixels along the sketch, and along a page whose outline is sought
TYPICAL_LENGTH = 0.055  # of the spine: the bending length of a page that is yet to be searched


def _raster(source: Source) -> Raster:
    raster = read_source(source).raster
    if raster is None:
        raise InputError("the page is no scan")
    return raster


class Sketcher:
    """It keeps the last page that it read, and where the book lay on it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._small: tuple[Source, Raster, tuple[int, int], Sheet] | None = None
        self._located: tuple[object, Book | Findings] | None = None

    def full(self, task: Task) -> dict[str, Any]:
        raster = _raster(task.source)
        return page_view(raster, processed(task, page_of(raster)), None)

    def quick(self, task: Task, latest: Correction | None) -> dict[str, Any]:
        """What the task leaves to be searched is taken from the page's `latest` result."""
        with self._lock:
            small, size, sheet = self._read(task)
            page, options = page_of(small), task.options
            findings = _scaled(_completed(task.correction, latest, size), np.divide(small.size, size))
            book = self._locate(task, page, sheet, findings) if any(findings.applied) else findings
            # At this size the linear solver looks like the network, and is several times as quick.
            restored = restore(page, book, findings, replace(options, finish=False, deskew=False, deblur="linear"))
            return page_view(small, finish(page, sheet, book, restored, options, OUTLINE_DETAIL), None, size)

    def _read(self, task: Task) -> tuple[Raster, tuple[int, int], Sheet]:
        if not self._small or self._small[0] != task.source:
            raster = _raster(task.source)
            image = shown(raster)
            image.thumbnail((LONGEST, LONGEST), Image.Resampling.HAMMING)
            small = replace(Raster.from_pil(image), dpi=raster.dpi)
            self._small = task.source, small, raster.size, understand(page_of(small), task.options)
        return self._small[1:]

    def _locate(self, task: Task, page: Page, sheet: Sheet, findings: Findings) -> Book | Findings:
        place = (task.source, findings.spine, findings.spine_position, findings.skew)
        if not self._located or self._located[0] != place:
            self._located = place, locate(page, replace(task.options, deblur="none"), findings, sheet)
        return self._located[1]


def _completed(edit: Correction | None, latest: Correction | None, size: tuple[int, int]) -> Findings:
    if edit is None:
        return Findings()
    count, along = len(SIGNS.get(edit.spine, ())), size[edit.spine not in HORIZONTAL]
    typical = (Parameters(length_px=TYPICAL_LENGTH * along).as_dict(),) * count
    known = latest.sides if latest and len(latest.sides) == count else typical
    sides = tuple(old | new for old, new in zip(known, edit.sides or ({},) * count, strict=True))
    return replace(edit, sides=sides).complete() or Findings()


def _scaled(findings: Findings, zoom: np.ndarray) -> Findings:
    across = float(zoom[int(findings.spine in HORIZONTAL)])
    sides = tuple(replace(side, length_px=max(0.5, side.length_px * across)) for side in findings.sides)
    outline = findings.outline and tuple(tuple((x * zoom[0], y * zoom[1]) for x, y in one) for one in findings.outline)
    cut = findings.cut and tuple((x * zoom[0], y * zoom[1]) for x, y in findings.cut)
    kept = tuple(tuple(np.multiply(box, np.tile(zoom, 2)).round().astype(int).tolist()) for box in findings.kept)
    return replace(findings, sides=sides, outline=outline, cut=cut, kept=kept)
