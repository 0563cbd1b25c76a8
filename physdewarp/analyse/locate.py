"""Find the gutter, and measure the paper and the print on each side of it."""

import math
from dataclasses import replace

import torch

from physdewarp.analyse.clearing import clear_shadow
from physdewarp.analyse.count import is_crease
from physdewarp.analyse.evidence import is_gutter, looks_flat, shaded_picture
from physdewarp.analyse.lines import line_pitch
from physdewarp.analyse.paper import Paper, measure_paper
from physdewarp.analyse.scene import Located
from physdewarp.analyse.sight import Sight
from physdewarp.analyse.spine import Layout, find_layout, given_layout, layout_in, picture_layouts, views_of
from physdewarp.analyse.turn import own_turn, read_votes, reading_flips
from physdewarp.networks import weights
from physdewarp.networks.layout import LayoutNet
from physdewarp.networks.restorers import DitherNet
from physdewarp.notes import TOO_SMALL
from physdewarp.options import Options
from physdewarp.priors.named import named_prior
from physdewarp.report_entry import Findings
from physdewarp.spines import SIGNS

SMALLEST = 64  # pixels to a side, under which there is nothing to measure
TOO_LITTLE_SHADOW = "a line or an edge looked like a spine, but has too little shadow to be one"


@torch.inference_mode()
def locate(sight: Sight, options: Options, where: str | Findings) -> Located:
    """Return the gutter. `where` is the spine's place, its name, or `auto` if there may be none."""
    scan, blind = sight.scan, where == "auto"
    if min(scan.width, scan.height) < SMALLEST:
        return Located.flat(scan, Findings(notes=(TOO_SMALL,)))
    network = weights.choose(LayoutNet, options.checkpoints, options.device)
    if isinstance(where, Findings):
        layout = given_layout(scan, network, where)
        return _measured(sight, layout, _papers(layout), options)
    views = views_of(scan, network, where)
    pictured = shaded_picture(picture_layouts(scan, views), named_prior(options)) if blind else None
    found = pictured or find_layout(scan, views, where)
    if isinstance(found, Findings):
        return Located.flat(scan, found)
    place = _place_of(found)  # rounded as the report will have it, so that feeding that back gives the same pixels
    layout = replace(found, x=(place.spine_position or 0) * found.scan.width, skew=math.radians(place.skew))
    papers = _papers(layout)
    if blind and not pictured and not is_gutter(layout, papers, sight):
        confidence = round(max(0.5, 1 - layout.chance), 3)
        return Located.flat(scan, Findings(confidence=confidence, notes=(TOO_LITTLE_SHADOW,)))
    located = _measured(sight, layout, papers, options)
    return replace(located, creased=is_crease(sight, place), looks_flat=looks_flat(sight, papers)) if blind else located


@torch.inference_mode()
def likeliest_spine(sight: Sight, options: Options, level: bool) -> Findings:
    """Return its place, for a scan that a person says has one, which runs across the scan if it is `level`."""
    network = weights.choose(LayoutNet, options.checkpoints, options.device)
    view = views_of(sight.scan, network, "top" if level else "left")[level]
    return _place_of(layout_in(sight.scan, view, level, "auto"))


def _papers(layout: Layout) -> dict[int, Paper]:
    return {sign: measure_paper(layout, layout.side(sign)) for sign in SIGNS[layout.spine]}


def _measured(sight: Sight, layout: Layout, papers: dict[int, Paper], options: Options) -> Located:
    pitch = {sign: line_pitch(layout.scan, layout.side(sign), layout.regions_at) for sign in papers}
    restorer, votes = None, None
    if options.deblur == "learned":  # the restorers know letters best the right way up
        restorer = weights.choose(DitherNet, options.checkpoints, options.device)
        votes = read_votes(sight.scan, options)
    layout = replace(layout, flips=reading_flips(own_turn(votes, layout.spine) if votes else None, layout.spine))
    cleared = clear_shadow(layout, sight, min(pitch.values()), restorer)
    return Located(_place_of(layout), layout, papers, pitch, cleared, votes)


def _place_of(layout: Layout) -> Findings:
    position, skew = round(layout.x / layout.scan.width, 5), round(math.degrees(layout.skew), 3)
    return Findings(spine=layout.spine, spine_position=position, skew=skew)
