"""A page flows one way, each stage taking values and returning one:

sheet = understand(page, options)
located = locate(page, options, sheet=sheet)
findings = estimate(located, options).findings
restored = restore(page, located, findings, options)
finished = finish(page, sheet, located, restored, options)
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import torch

from physdewarp.attention import LOST_IN_SHADOW, OF_THE_SCAN, Attention, merged, transposed
from physdewarp.errors import UsageError, cause
from physdewarp.estimate.black_box import Candidates, Scorer, search_blindly
from physdewarp.estimate.confidence import conclude
from physdewarp.estimate.cut import Count, is_crease, read_count, with_count
from physdewarp.estimate.evidence import is_gutter, looks_flat, shaded_picture
from physdewarp.estimate.fold import meet
from physdewarp.estimate.lines import line_pitch, text_tilt
from physdewarp.estimate.paper import measure_paper
from physdewarp.estimate.search import flat_unless_plainly_bent, search_side, settled
from physdewarp.estimate.sheet import Sheet
from physdewarp.estimate.spine import Layout, find_layout, given_layout, layout_in, picture_layouts, views_of
from physdewarp.estimate.upright import Votes, binding, own_turn, read_votes, reading_flips, with_turn
from physdewarp.finish.finished import Finished
from physdewarp.finish.miniature import LONGEST
from physdewarp.finish.pages import finish_pages
from physdewarp.networks import weights
from physdewarp.networks.layout import LayoutNet
from physdewarp.networks.prior import PriorNet
from physdewarp.networks.restorers import DitherNet, SharpenNet
from physdewarp.networks.sheet import SheetNet
from physdewarp.networks.upright import UprightNet
from physdewarp.notes import CAMERA_PHOTO, TOO_SMALL
from physdewarp.options import Known, Options
from physdewarp.page import Page
from physdewarp.parameters import RANGES
from physdewarp.priors import CnnPrior, Prior, StatisticsPrior, WhitespacePrior
from physdewarp.priors.score import scorer_of
from physdewarp.render.copies import clear_shadow
from physdewarp.render.page import Plan, render, render_copy
from physdewarp.render.restored import Restored
from physdewarp.report_entry import Findings
from physdewarp.scan import Scan
from physdewarp.spines import HORIZONTAL, SIGNS
from physdewarp.stages import Located, Survey

SMALLEST = 64  # pixels to a side, under which there is nothing to measure


def process(
    page: Page,
    options: Options,
    *,
    findings: Findings | None = None,
    placed: Findings | None = None,
    known: Known | None = None,
    prior: Prior | Scorer | None = None,
    chosen: Mapping[str, Any] | None = None,
    seen: tuple[Sheet, Located] | None = None,
) -> Finished:
    """All the stages. Given `findings`, from a whole book or an edited report, nothing that they hold is searched.

    `seen` is what the first two stages gave in the survey that led to those findings.
    """
    options = check_options(options)
    sheet = seen[0] if seen else understand(page, options)
    if findings:
        located = seen[1] if seen else relocate(page, options, findings, sheet)
        findings = replace(findings, attention=tuple(one for one in findings.attention if one.reason in OF_THE_SCAN))
    else:
        located = locate(page, options, placed, sheet)
        findings = replace(estimate(located, options, known, prior).findings, **chosen or {})
        if options.split and not placed and (count := count_of(sheet, findings, options)):
            findings = with_count(findings, count)
    return finish(page, sheet, located, restore(page, located, findings, options), options)


def understand(page: Page, options: Options) -> Sheet:
    return Sheet(Scan(page.picture, page.aspect, options.device), _network(SheetNet, options))


@torch.inference_mode()
def survey(sheet: Sheet, located: Located, options: Options, known: Known | None = None) -> Survey:
    """All that a page can tell the rest of its book."""
    found = estimate(located, options, known)
    if TOO_SMALL in found.findings.notes:
        return found
    return found._replace(
        votes=votes_of(sheet, located, options) if options.upright else None,
        pages=count_of(sheet, found.findings, options) if options.split else None,
        size=(sheet.scan.width, sheet.scan.height),
    )


def count_of(sheet: Sheet, findings: Findings, options: Options) -> Count | None:
    """None if the user has settled the number of pages, or if the page is to be left alone."""
    given = options.spine != "auto" or findings.cut is not None or findings.outline is not None
    return None if given or {CAMERA_PHOTO, TOO_SMALL} & set(findings.notes) else read_count(sheet, findings)


def votes_of(sheet: Sheet, located: Located, options: Options) -> Votes:
    """What the print says of which way is up."""
    return located.votes or read_votes(sheet.scan, _network(UprightNet, options), text_tilt(sheet))


@torch.inference_mode()
def locate(page: Page, options: Options, placed: Findings | None = None, sheet: Sheet | None = None) -> Located:
    """The spine and its sides, where `placed` says if it is given."""
    sheet = sheet or understand(page, options)
    if min(page.pixels.shape[:2]) < SMALLEST:
        return Located.flat(sheet.scan, Findings(notes=(TOO_SMALL,)))
    scan, network = sheet.scan, _network(LayoutNet, options)
    views = {} if placed else views_of(scan, network, options.spine)
    pictured = shaded_picture(picture_layouts(scan, views), named_prior(options)) if options.spine == "auto" else None
    layout = given_layout(scan, network, placed) if placed else pictured or find_layout(scan, views, options.spine)
    if not isinstance(layout, Layout):
        return Located.flat(scan, layout)
    if not placed:  # as the report will have it, so that feeding a report back gives the same pixels
        place = place_of(layout)
        layout = replace(layout, x=(place.spine_position or 0) * layout.scan.width, skew=math.radians(place.skew))
    sides = {sign: layout.side(sign) for sign in SIGNS[layout.spine]}
    paper = {sign: measure_paper(layout, side) for sign, side in sides.items()}
    if not placed and options.spine == "auto" and not pictured and not is_gutter(layout, paper, sheet):
        doubt = "a line or an edge looked like a spine, but has too little shadow to be one"
        return Located.flat(scan, Findings(confidence=round(max(0.5, 1 - layout.chance), 3), notes=(doubt,)))
    pitch = {sign: line_pitch(layout.scan, side, layout.regions_at) for sign, side in sides.items()}
    restorer, votes = None, None
    if options.deblur == "learned":  # the restorers know letters best the right way up
        restorer, votes = _network(DitherNet, options), read_votes(scan, _network(UprightNet, options))
    layout = replace(layout, flips=reading_flips(own_turn(votes, layout.spine) if votes else None, layout.spine))
    place = place_of(layout)
    blind = not placed and options.spine == "auto"
    creased, flat = blind and is_crease(sheet, place), blind and looks_flat(sheet, paper)
    cleared = clear_shadow(layout, sheet, min(pitch.values()), restorer)
    return Located(place, layout, paper, pitch, cleared, votes, creased, flat)


def relocate(page: Page, options: Options, findings: Findings, sheet: Sheet) -> Located:
    """Where the `findings` put the spine. It is not measured if they leave the gutter as it is."""
    return locate(page, options, findings, sheet) if any(findings.applied) else Located.flat(sheet.scan, findings)


@torch.inference_mode()
def estimate(
    located: Located, options: Options, known: Known | None = None, prior: Prior | Scorer | None = None
) -> Survey:
    """Each side's parameters, apart from those that are `known`, and the corrections that they support."""
    if not located.has_gutter:
        return Survey(located.place, {}, 1.0, False)
    known, estimates, layout = known or {}, {}, located.layout
    cleared = located.cleared.scan if located.cleared else None
    for sign, paper in located.paper.items():
        held = options.held(known.get(sign, {}))
        if held.keys() == RANGES.keys():
            continue
        side, judge = (layout, sign, paper, located.pitch[sign], cleared), prior or named_prior(options)
        if isinstance(judge, Prior) and options.search == "judge":
            estimates[sign] = search_side(*side, judge, held)
        else:
            scorer = scorer_of(judge, options.device) if isinstance(judge, Prior) else judge
            estimates[sign] = search_blindly(Candidates(*side, held), scorer)
    if located.looks_flat:
        estimates = {sign: flat_unless_plainly_bent(one) for sign, one in estimates.items()}
    estimates, copied = {sign: settled(one) for sign, one in meet(estimates).items()}, located.cleared is not None
    if located.creased:
        estimates = {sign: replace(one, shape_seen=False) for sign, one in estimates.items()}
    findings = conclude(located.place, estimates, known, options, layout.chance, copied)
    return Survey(findings, {} if located.creased else estimates, layout.chance, copied)


@torch.inference_mode()
def restore(page: Page, located: Located, findings: Findings, options: Options) -> Restored:
    """The whole scan, corrected as `findings` say."""
    if not located.has_gutter or not any(findings.applied):
        return Restored(page.pixels, replace(findings, doubtful=()))
    plans = {
        sign: Plan(
            parameters, applied, located.paper[sign], located.pitch[sign], findings.sharpening, findings.brightness
        )
        for sign, parameters, applied in zip(SIGNS[findings.spine], findings.sides, findings.applied, strict=True)
    }
    horizontal, others = findings.spine in HORIZONTAL, page.others
    if located.cleared:
        kept = transposed(findings.kept) if horizontal else list(findings.kept)
        rendered = render_copy(located.layout, located.cleared.sparing(located.layout, kept), plans, options.deskew)
    else:
        sharpener = _network(SharpenNet, options) if options.deblur == "learned" else None
        rendered = render(located.layout, plans, sharpener, options.model == "full", options.deskew)
    picture, flattening, gutter, doubtful, hidden, redraw = rendered
    if others is not None:
        carried = Scan(others, device=options.device)
        others = flattening.of(carried.transposed() if horizontal else carried)
    pixels = page.with_all_channels(picture, others)
    if horizontal:
        pixels = np.ascontiguousarray(pixels.swapaxes(0, 1))
        doubtful, hidden = transposed(doubtful), transposed(hidden)
    attention = merged(*findings.attention, Attention(LOST_IN_SHADOW, tuple(hidden)))
    findings = replace(findings, doubtful=tuple(doubtful), attention=attention)
    return Restored(pixels, findings, flattening, gutter, redraw, bool(located.cleared))


@torch.inference_mode()
def finish(
    page: Page, sheet: Sheet, located: Located, restored: Restored, options: Options, detail: int = LONGEST
) -> Finished:
    """With its output pages: split, levelled, cropped, whitened and turned, if asked."""
    findings = restored.findings
    if min(page.pixels.shape[:2]) < SMALLEST:
        options = replace(
            options, finish=False, upright=False, deskew=False, crop=False, whiten=False, drop_blank=False
        )
    if options.upright and findings.turn is None:
        votes, size = votes_of(sheet, located, options), (sheet.scan.width, sheet.scan.height)
        restored = replace(restored, findings=with_turn(findings, own_turn(votes, binding(findings)) or 0, votes, size))
    return finish_pages(page, sheet, restored, options, detail)


@torch.inference_mode()
def likeliest_spine(sheet: Sheet, options: Options, turn: int) -> Findings:
    """Its place, for a scan that a person says has one. It runs down the page once that is upright."""
    scan, turned = sheet.scan, bool(turn % 180)
    views = views_of(scan, _network(LayoutNet, options), "top" if turned else "left")
    return place_of(layout_in(scan, views[turned], turned, "auto"))


def place_of(layout: Layout) -> Findings:
    position, skew = round(layout.x / layout.scan.width, 5), round(math.degrees(layout.skew), 3)
    return Findings(spine=layout.spine, spine_position=position, skew=skew)


def _network(kind: type[weights.N], options: Options) -> weights.N:
    return weights.choose(kind, options.checkpoints, options.device)


def named_prior(options: Options) -> Prior:
    if options.prior == "cnn":
        return CnnPrior(weights.own(PriorNet, options.checkpoints), options.device)
    return WhitespacePrior() if options.prior == "whitespace" else StatisticsPrior()


def check_options(options: Options) -> Options:
    """Raise UsageError for a bad checkpoint or device, and settle the device `auto`."""
    for path in options.checkpoints:
        weights.load(path)
    if options.device == "auto":
        return replace(options, device="cuda" if torch.cuda.is_available() else "cpu")
    try:
        torch.zeros(1, device=options.device).cpu()
    except (RuntimeError, AssertionError, ImportError, TypeError) as error:
        raise UsageError(f"device {options.device!r} is not available: {cause(error)[:120]}") from error
    return options
