"""Find the gutter, and measure the paper and the print on each side of it."""

import math

import torch

from physdewarp.analyse.clearing import clear_shadow
from physdewarp.analyse.lines import line_pitch
from physdewarp.analyse.paper import LEAST_SHADOW, Paper, measure_paper
from physdewarp.analyse.scene import Located
from physdewarp.analyse.search.shadow import LEAST_GAIN, on_picture
from physdewarp.analyse.sight import Sight
from physdewarp.analyse.spine import Layout, find_spine, layout_at
from physdewarp.networks import weights
from physdewarp.networks.restorers import DitherNet
from physdewarp.networks.scene import CREASED, FLAT, LIFTED
from physdewarp.notes import TOO_SMALL
from physdewarp.options import Options
from physdewarp.priors.named import named_prior
from physdewarp.report_entry import Findings
from physdewarp.spines import HORIZONTAL, SIGNS

SMALLEST = 64  # pixels to a side, under which there is nothing to measure
DOUBT = (0.07, 0.95)  # the network's chances of a gutter, between which the scan itself must show one
HORIZON = 6  # times the evidence that a level spine on a picture needs: skies and shores darken that way too
SLIVER = 0.004  # share of the scan that is a facing page


@torch.inference_mode()
def locate(sight: Sight, options: Options, where: str | Findings) -> Located:
    """Return the gutter. `where` is the spine's place, its name, or `auto` if there may be none."""
    scan, blind = sight.scan, where == "auto"
    if min(scan.width, scan.height) < SMALLEST:
        return Located.flat(scan, Findings(notes=(TOO_SMALL,)))
    chance = 1 - sight.binding[FLAT] if blind else 1.0
    flat = Located.flat(scan, Findings(confidence=round(max(0.5, 1 - chance), 3)))
    if chance < DOUBT[0]:
        return flat
    place = where if isinstance(where, Findings) else find_spine(sight, where)
    layout = layout_at(sight, place, chance)
    sides = {sign: layout.side(sign) for sign in SIGNS[layout.spine]}
    paper = {sign: measure_paper(layout, side) for sign, side in sides.items()}
    if chance < DOUBT[1] and not _shows_gutter(layout, paper, sight, options):
        return flat
    pitch = {sign: line_pitch(layout.scan, side, layout.regions_at) for sign, side in sides.items()}
    restorer = weights.choose(DitherNet, options.checkpoints, options.device) if options.deblur == "learned" else None
    cleared = clear_shadow(layout, sight, min(pitch.values()), restorer)
    creased = blind and sight.binding[CREASED] > sight.binding[LIFTED]
    return Located(place, layout, paper, pitch, cleared, creased)


def _shows_gutter(layout: Layout, papers: dict[int, Paper], sight: Sight, options: Options) -> bool:
    """Return whether the paper darkens toward the spine: the less the network expects it, the more plainly.

    A likely spine needs no shadow where another page lies beyond it, or where a threshold would have hidden that.
    """
    if all(paper.is_coloured_at_spine for paper in papers.values()) and sight.two_pages < 0.5:
        return False
    needs_no_shadow = sight.two_pages > 0.5 or sight.facing_page.mean() > SLIVER or layout.scan.one_bit
    if layout.chance > 0.5 and needs_no_shadow and any(paper.trust.any() for paper in papers.values()):
        return True
    is_one_uncreased_page = sight.two_pages < DOUBT[0] and sight.binding[CREASED] < sight.binding[LIFTED]
    on_paper = math.inf if len(papers) == 2 and is_one_uncreased_page else LEAST_SHADOW / layout.chance
    on_a_picture = LEAST_GAIN / layout.chance**0.5 * (HORIZON if layout.spine in HORIZONTAL else 1)
    return all(
        paper.shadow_depth > on_paper
        if paper.trust.any()
        else on_picture(layout, sign, named_prior(options), {}).gain > on_a_picture
        for sign, paper in papers.items()
    )
