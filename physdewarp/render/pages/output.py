"""Make the output pages of a restored scan, as the options ask."""

from dataclasses import replace
from typing import TypeVar

import numpy as np
import torch

from physdewarp.analyse.locate import SMALLEST
from physdewarp.analyse.sight import Sight
from physdewarp.attention import merged
from physdewarp.cuts import cut_of
from physdewarp.errors import UsageError
from physdewarp.options import Options
from physdewarp.page import Page
from physdewarp.render.gutter.restored import Restored
from physdewarp.render.pages import doubts
from physdewarp.render.pages.finished import Finished
from physdewarp.render.pages.finisher import Finisher
from physdewarp.render.pages.form import formed
from physdewarp.render.pages.miniature import LONGEST
from physdewarp.render.pages.windows import Window, is_horizontal, split
from physdewarp.report_entry import FORM, Findings, Polygon
from physdewarp.spines import SIGNS

T = TypeVar("T")


@torch.inference_mode()
def finish_pages(page: Page, sight: Sight, restored: Restored, options: Options, detail: int = LONGEST) -> Finished:
    """With its output pages, each of which is judged on a miniature `detail` pixels long."""
    findings, height, width = restored.findings, *restored.whole.shape[:2]
    if min(page.pixels.shape[:2]) < SMALLEST:
        options = replace(options, finish=False, deskew=False, crop=False, whiten=False, drop_blank=False)
    windows = [Window(np.eye(3), (width, height), sum(SIGNS.get(findings.spine, ())))]
    horizontal = False
    if options.split and (cut := cut_of(findings, (sight.scan.width, sight.scan.height))):
        ends = restored.move(np.array(cut, float))
        windows = split(windows[0], ends)
        horizontal = is_horizontal(ends)
    alone = findings.outline == ()
    outlines = _outlines(findings, len(windows)) if options.crop else [None] * len(windows)
    options = replace(options, **{name: value for name in FORM if (value := getattr(findings, name)) is not None})
    tilts, colours = _each(findings.tilt, len(windows)), _each(findings.colour, len(windows))
    if restored.dpi:
        page = replace(page, aspect=1.0, dpi=(restored.dpi, restored.dpi))
    finisher = Finisher(page, sight, restored, Options(device=options.device) if alone else options, detail)
    done = [finisher.finished(*given) for given in zip(windows, tilts, outlines, strict=True)]

    forms = [
        formed(one.piece, page, options, colour or options.colour) for one, colour in zip(done, colours, strict=True)
    ]
    blanks = [
        one.blank if given is None else given for one, given in zip(done, _each(findings.blank, len(done)), strict=True)
    ]
    pieces = [piece for piece, blank in zip(forms, blanks, strict=True) if not blank]
    turn = findings.turn or 0
    backward = (turn in ((90, 180) if horizontal else (180, 270))) != (options.split == "rtl")
    doubtful = doubts.on_print(sight, [*findings.doubtful, *(box for one in done for box in one.doubtful)], restored)
    shown = [one for one, blank in zip(done, blanks, strict=True) if one.blank or not blank]  # not left out by a person
    reasons = [doubts.print_in_doubt(doubtful, sight), *(reason for one in shown for reason in one.attention)]
    findings = replace(
        findings,
        status="unchanged" if pieces and pieces[0].pixels is page.pixels else "restored",
        colour=tuple(piece.colour for piece in forms) if findings.colour or options.colour != "keep" else None,
        blank=tuple(blanks) if findings.blank or options.drop_blank else None,
        **{name: value for name in FORM if (value := getattr(options, name)) != getattr(Options, name)},
        tilt=tuple(one.tilt for one in done) if options.deskew else None,
        outline=tuple(one.outline for one in done if one.outline) if options.crop or alone else None,
        doubtful=doubtful,
        attention=merged(*findings.attention, *reasons),
    )
    return Finished(
        **vars(replace(restored, findings=findings)), pieces=pieces[:: -1 if backward else 1], backward=backward
    )


def _outlines(findings: Findings, count: int) -> list[Polygon | None]:
    """Return those that the findings give. A page that is left out needs none."""
    given, left_out = findings.outline or (), _each(findings.blank, count)
    if len(given) in (0, count):
        return _each(given, count)
    if len(given) != count - sum(map(bool, left_out)):
        raise UsageError(f'"outline" has {len(given)} pages, but this scan makes {count}')
    return [None if out else given[0] for out in left_out]


def _each(values: tuple[T, ...] | None, count: int) -> list[T | None]:
    """Those that the findings give for each page, unless they were made for another number of pages."""
    return list(values) if values and len(values) == count else [None] * count
