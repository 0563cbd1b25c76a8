"""Pictures of one page on demand: at full size, or from a small copy that follows an edit at once."""

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from PIL import Image

from physdewarp.analyse import analyse_for
from physdewarp.analyse.scene import Scene
from physdewarp.analyse.sight import Sight, look
from physdewarp.analyse.spine import find_spine
from physdewarp.batch.framing import Frame, Layout, layout_of
from physdewarp.batch.inputs import Source
from physdewarp.batch.task import Task, page_of, processed, read_source
from physdewarp.cuts import cut_of, spine_line
from physdewarp.decide import settle
from physdewarp.edit import Edit
from physdewarp.errors import InputError
from physdewarp.formats.pageview import page_view, shown
from physdewarp.formats.raster import Raster
from physdewarp.options import Options
from physdewarp.page import Page
from physdewarp.page_size import ASSUMED_DPI
from physdewarp.parameters import Parameters
from physdewarp.render import restore_whole
from physdewarp.render.gutter.restored import Restored
from physdewarp.render.pages.form import framed_piece
from physdewarp.render.pages.output import finish_pages
from physdewarp.report_entry import CAMERA, Findings
from physdewarp.spines import HORIZONTAL, SIGNS

LONGEST, OUTLINE_DETAIL = 600, 280  # pixels along the sketch, and along a page whose outline is sought
TYPICAL_LENGTH = 0.055  # of the spine: the bending length of a page that is yet to be searched
INSET = 0.12
OF_THE_GUTTER = ("spine", "spine_position", "skew", "sides", "applied", "pose", "sharpening", "brightness", "kept")
Framer = Callable[[list[Layout | None]], list[Frame | None]]


def raster_of(source: Source) -> Raster:
    raster = read_source(source).raster
    if raster is None:
        raise InputError("the page is no scan")
    return raster


class Sketcher:
    """It keeps the last page that it read, where the book lay on it, and how it was restored."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._small: tuple[object, Raster, tuple[int, int], Sight] | None = None
        self._scene: tuple[object, Scene] | None = None
        self._restored: tuple[object, Restored] | None = None

    def full(self, task: Task) -> dict[str, Any]:
        raster = raster_of(task.source)
        return page_view(raster, processed(task, page_of(raster)), None)

    def quick(self, task: Task, latest: Edit | None, framer: Framer) -> dict[str, Any]:
        """What the task leaves to be searched is taken from the page's `latest` result."""
        with self._lock:
            small, size, sight = self._read(task)
            page = page_of(small)
            findings = _scaled(_completed(task.edit, latest, size), np.divide(small.size, size))
            findings, options = _without_threshold(findings, task.options)
            scene = self._analyse(task, page, sight, findings)
            findings = _with_tilts(settle(findings, scene), latest, small.size)
            done = finish_pages(page, sight, self._restore(task, page, scene, findings), options, OUTLINE_DETAIL)
        frames = framer([layout_of(piece, small, done.findings, None) for piece in done.pieces])
        pieces = [
            framed_piece(one, *frame[:2]) if frame else one for one, frame in zip(done.pieces, frames, strict=True)
        ]
        return page_view(small, replace(done, pieces=pieces), None, size)

    def likeliest_spine(self, task: Task) -> list[list[float]]:
        """Two points on it, in shares of the scan. Between two pages it lies where they are cut."""
        chosen = task.edit.chosen
        with self._lock:
            small, size, sight = self._read(task)
            if len(set(chosen.get("cut") or ())) == 2:
                return _inset(np.divide(chosen["cut"], size))
            place = find_spine(sight, "auto", level=bool((chosen.get("turn") or 0) % 180))
        return _inset(np.divide(spine_line(place, small.size), small.size))

    def _read(self, task: Task) -> tuple[Raster, tuple[int, int], Sight]:
        read = task.source, task.edit.capture
        if not self._small or self._small[0] != read:
            raster = raster_of(task.source)
            image = shown(raster)
            image.thumbnail((LONGEST, LONGEST), Image.Resampling.HAMMING)
            dpi = np.multiply(raster.dpi or (ASSUMED_DPI, ASSUMED_DPI), image.width / raster.size[0])
            small = replace(Raster.from_pil(image), dpi=tuple(dpi.tolist()))
            self._small = read, small, raster.size, look(page_of(small), task.options)
        return self._small[1:]

    def _analyse(self, task: Task, page: Page, sight: Sight, findings: Findings) -> Scene:
        place = (
            task.source,
            findings.capture,
            findings.spine,
            findings.spine_position,
            findings.skew,
            any(findings.applied),
            findings.turn is None,
        )
        if not self._scene or self._scene[0] != place:
            self._scene = place, analyse_for(page, replace(task.options, deblur="none"), findings, sight)
        return self._scene[1]

    def _restore(self, task: Task, page: Page, scene: Scene, findings: Findings) -> Restored:
        causes = (task.source, *(getattr(findings, name) for name in OF_THE_GUTTER))
        if not self._restored or self._restored[0] != causes:
            # At this size the linear solver looks like the network, and is several times as quick.
            options = replace(task.options, finish=False, deskew=False, deblur="linear")
            self._restored = causes, restore_whole(page, scene, findings, options)
        restored = self._restored[1]
        return replace(restored, findings=replace(findings, doubtful=restored.findings.doubtful))


def _with_tilts(findings: Findings, latest: Edit | None, size: tuple[int, int]) -> Findings:
    """Measuring them again would take a quarter of the time, and they hardly change."""
    known, count = (latest and latest.chosen["tilt"]) or (None,), 1 + bool(cut_of(findings, size))
    given = findings.tilt if findings.tilt and len(findings.tilt) == count else (None,) * count
    return replace(findings, tilt=tuple(known[-page] if one is None else one for page, one in enumerate(given)))  # type: ignore[misc]


def _inset(ends: np.ndarray) -> list[list[float]]:
    """Two points on a line in shares of the scan, where handles can be reached."""
    along = abs(ends[1] - ends[0]).argmax()
    shares = (np.array([[INSET], [1 - INSET]]) - ends[0, along]) / (ends[1, along] - ends[0, along])
    return (ends[0] + shares * (ends[1] - ends[0])).clip(0, 1).round(5).tolist()


def _without_threshold(findings: Findings, options: Options) -> tuple[Findings, Options]:
    """A small copy in black and white would be all specks. Grey on white looks as the real page will."""
    if not {"bw", "auto"} & set(findings.colour or [options.colour]):
        return findings, options
    grey = "bw" in (findings.colour or [options.colour])
    return replace(findings, colour=None), replace(options, colour="grey" if grey else "keep", whiten=True)


def _completed(edit: Edit, latest: Edit | None, size: tuple[int, int]) -> Findings:
    if edit.spine == "auto":
        edit = replace(latest if latest and latest.capture == edit.capture else Edit("none"), chosen=edit.chosen)
    if edit.spine is None:
        return Findings()
    if edit.capture == CAMERA:
        alike = latest and (latest.spine in HORIZONTAL) == (edit.spine in HORIZONTAL)
        return replace(edit, pose=edit.pose or (latest.pose if latest and alike else None)).complete() or Findings()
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
    kept, erased = (
        tuple(tuple(np.multiply(box, np.tile(zoom, 2)).round().astype(int).tolist()) for box in boxes)
        for boxes in (findings.kept, findings.erased)
    )
    return replace(findings, sides=sides, outline=outline, cut=cut, kept=kept, erased=erased)
