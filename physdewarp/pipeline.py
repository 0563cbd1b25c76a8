"""A page flows one way, each stage taking values and returning one:

book = locate(page, options)
survey = estimate(book, options)
restored = restore(page, book, survey.findings, options)
restored = finish(page, restored, options)
"""

import functools
import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import torch

from physdewarp.errors import UsageError, cause
from physdewarp.estimate.confidence import conclude
from physdewarp.estimate.evidence import is_gutter
from physdewarp.estimate.lines import line_pitch
from physdewarp.estimate.paper import Paper, measure_paper
from physdewarp.estimate.search import Estimate, search_side
from physdewarp.estimate.spine import Layout, find_layout, given_layout
from physdewarp.findings import HORIZONTAL, SIGNS, TOO_SMALL, Findings
from physdewarp.networks import weights
from physdewarp.networks.layout import LayoutNet
from physdewarp.networks.prior import PriorNet
from physdewarp.networks.restorers import DitherNet
from physdewarp.options import Known, Options
from physdewarp.parameters import RANGES
from physdewarp.priors import CnnPrior, Prior, StatisticsPrior, WhitespacePrior
from physdewarp.render.copies import Cleared, clear_shadow
from physdewarp.render.finish import Piece, deskew, split
from physdewarp.render.flatten import Flattening
from physdewarp.render.page import Plan, render, render_copy
from physdewarp.scan import Scan

SMALLEST = 64  # pixels to a side, under which there is nothing to measure


@dataclass(frozen=True)
class Page:
    """`pixels` is (H, W, C); channels after the first `colours`, such as alpha, only move with the picture."""

    pixels: np.ndarray
    colours: int
    aspect: float = 1.0

    @functools.cached_property
    def picture(self) -> np.ndarray:
        """The colour channels, or one of them if all are the same."""
        picture = self.pixels[..., : self.colours]
        grey = self.colours == 3 and all((part[..., :1] == part).all() for part in (picture[::32, ::4], picture))
        return picture[..., :1] if grey else picture


@dataclass(frozen=True)
class Book:
    """Where a book lies, and what can be measured of each side without a model. Keys are the sides' signs."""

    layout: Layout
    paper: dict[int, Paper]
    pitch: dict[int, float]
    cleared: Cleared | None  # if the shadow is a copier's dots or band, which no gain can lift


class Survey(NamedTuple):
    """A page's findings, with the evidence that a whole book can pool."""

    findings: Findings
    estimates: dict[int, Estimate]
    spine_chance: float
    copied: bool


@dataclass(frozen=True)
class Restored:
    whole: np.ndarray  # before any split or deskew
    findings: Findings
    flattening: Flattening | None = None
    gutter: tuple[int, int] = (0, 0)  # the scan's columns, or rows, that were worked on
    pieces: list[Piece] = field(default_factory=list)  # the output pages, once finished

    @property
    def changed(self) -> bool:
        return self.findings.status == "restored"

    def outer_parts(self, scan: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
        """Each page's outer part, beyond all that was to be moved or lit, in the `scan` and in the result."""
        turned = self.findings.spine in HORIZONTAL
        before, after = (pixels.swapaxes(0, 1) if turned else pixels for pixels in (scan, self.whole))
        start, stop = self.gutter
        parts = [
            (before[:, :start], after[:, :start]),
            (before[:, stop:], after[:, stop + after.shape[1] - before.shape[1] :]),
        ]
        return [pair for pair in parts if pair[0].size]

    def move(self, points: np.ndarray, piece: Piece) -> np.ndarray:
        """Points (N, 2) of the scan, in one of the output pages."""
        if self.flattening and len(points):
            order = [1, 0] if self.findings.spine in HORIZONTAL else [0, 1]
            points = self.flattening.move(points[:, order])[:, order]
        return points @ piece.transform[:2, :2].T + piece.transform[:2, 2]


def process(
    page: Page,
    options: Options,
    *,
    findings: Findings | None = None,
    placed: Findings | None = None,
    known: Known | None = None,
    prior: Prior | None = None,
) -> Restored:
    """All four stages. Given `findings`, from a whole book or an edited report, nothing is searched."""
    options = check_options(options)
    if findings:
        book = locate(page, options, findings) if any(findings.applied) else findings
    else:
        book = locate(page, options, placed)
        findings = estimate(book, options, known, prior).findings
    return finish(page, restore(page, book, findings, options), options)


@torch.inference_mode()
def locate(page: Page, options: Options, placed: Findings | None = None) -> Book | Findings:
    """The book, where `placed` says if it is given; or the findings of a page that has no gutter."""
    if min(page.pixels.shape[:2]) < SMALLEST:
        return Findings(notes=(TOO_SMALL,))
    scan, network = Scan(page.picture, page.aspect, options.device), _network(LayoutNet, options)
    layout = given_layout(scan, network, placed) if placed else find_layout(scan, network, options.spine)
    if not isinstance(layout, Layout):
        return Findings(confidence=round(layout, 3))
    if not placed:  # as the report will have it, so that feeding a report back gives the same pixels
        place = _place(layout)
        layout = replace(layout, x=(place.spine_position or 0) * layout.scan.width, skew=math.radians(place.skew))
    sides = {sign: layout.side(sign) for sign in SIGNS[layout.spine]}
    paper = {sign: measure_paper(layout, side) for sign, side in sides.items()}
    if not placed and options.spine == "auto" and not is_gutter(layout, paper):
        return Findings(
            confidence=0.5, notes=("a line or an edge looked like a spine, but has too little shadow to be one",)
        )
    pitch = {sign: line_pitch(layout.scan, side, layout.regions_at) for sign, side in sides.items()}
    restorer = _network(DitherNet, options) if options.deblur == "learned" else None
    return Book(layout, paper, pitch, clear_shadow(layout, min(pitch.values()), restorer))


@torch.inference_mode()
def estimate(book: Book | Findings, options: Options, known: Known | None = None, prior: Prior | None = None) -> Survey:
    """Each side's parameters, apart from those that are `known`, and the corrections that they support."""
    if isinstance(book, Findings):
        return Survey(book, {}, 1.0, False)
    known, estimates, layout = known or {}, {}, book.layout
    for sign, paper in book.paper.items():
        held = options.held(known.get(sign, {}))
        if held.keys() != RANGES.keys():
            cleared = book.cleared.scan if book.cleared else None
            estimates[sign] = search_side(
                layout, sign, paper, book.pitch[sign], cleared, prior or _prior(options), held
            )
    copied = book.cleared is not None
    return Survey(
        conclude(_place(layout), estimates, known, options, layout.chance, copied), estimates, layout.chance, copied
    )


@torch.inference_mode()
def restore(page: Page, book: Book | Findings, findings: Findings, options: Options) -> Restored:
    """The whole scan, corrected as `findings` say."""
    if isinstance(book, Findings) or not any(findings.applied):
        return Restored(page.pixels, replace(findings, doubtful=()))
    plans = {
        sign: Plan(parameters, applied, book.paper[sign], book.pitch[sign])
        for sign, parameters, applied in zip(SIGNS[findings.spine], findings.sides, findings.applied, strict=True)
    }
    if book.cleared:
        picture, flattening, gutter, doubtful = render_copy(book.layout, book.cleared, plans)
    else:
        network = weights.deblurrer(options.checkpoints, options.device) if options.deblur == "learned" else None
        picture, flattening, gutter, doubtful = render(book.layout, plans, network, options.model == "full")
    pixels = picture.repeat(page.colours, 2) if picture.shape[2] < page.colours else picture
    horizontal = findings.spine in HORIZONTAL
    if page.pixels.shape[2] > page.colours:
        carried = Scan(page.pixels[..., page.colours :], device=options.device)
        pixels = np.concatenate([pixels, flattening.of(carried.transposed() if horizontal else carried)], 2)
    if horizontal:
        pixels, doubtful = np.ascontiguousarray(pixels.swapaxes(0, 1)), [(b, a, d, c) for a, b, c, d in doubtful]
    return Restored(pixels, replace(findings, doubtful=tuple(doubtful)), flattening, gutter)


def finish(page: Page, restored: Restored, options: Options) -> Restored:
    """With its output pages, split and levelled if asked."""
    findings, pieces = restored.findings, [Piece(restored.whole)]
    if options.split and len(findings.sides) == 2:
        horizontal = findings.spine in HORIZONTAL
        unflattened = (findings.spine_position or 0) * restored.whole.shape[0 if horizontal else 1]
        spine = restored.flattening.spine if restored.flattening else unflattened
        pieces = split(restored.whole, spine, math.radians(findings.skew), horizontal)
        pieces = pieces[::-1] if options.split == "rtl" else pieces
    if options.deskew:
        pieces = [deskew(piece, page.colours, page.aspect) for piece in pieces]
    status = "unchanged" if pieces[0].pixels is page.pixels else "restored"
    return replace(restored, pieces=pieces, findings=replace(findings, status=status))


def _place(layout: Layout) -> Findings:
    position, skew = round(layout.x / layout.scan.width, 5), round(math.degrees(layout.skew), 3)
    return Findings(spine=layout.spine, spine_position=position, skew=skew)


def _network(kind: type[weights.N], options: Options) -> weights.N:
    return weights.choose(kind, options.checkpoints, options.device)


def _prior(options: Options) -> Prior:
    if options.prior == "cnn":
        return CnnPrior(weights.own((PriorNet,), options.checkpoints), options.device)
    return WhitespacePrior() if options.prior == "whitespace" else StatisticsPrior()


def check_options(options: Options) -> Options:
    """Raise UsageError for a bad checkpoint or device, and settle the device `auto`."""
    for path in options.checkpoints:
        weights.load(path)
    if options.device == "auto":
        return replace(options, device="cuda" if torch.cuda.is_available() else "cpu")
    try:
        torch.zeros(1, dtype=torch.float64, device=options.device).cpu()
    except (RuntimeError, AssertionError, ImportError, TypeError) as error:
        raise UsageError(f"device {options.device!r} is not available: {cause(error)[:120]}") from error
    return options
