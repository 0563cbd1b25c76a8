"""Find the gutter, and measure the paper and the print on each side of it."""

import torch

from physdewarp.analyse.clearing import clear_shadow
from physdewarp.analyse.lines import line_pitch
from physdewarp.analyse.paper import measure_paper
from physdewarp.analyse.scene import Located
from physdewarp.analyse.sight import Sight
from physdewarp.analyse.spine import find_spine, layout_at
from physdewarp.networks import weights
from physdewarp.networks.restorers import DitherNet
from physdewarp.networks.scene import CREASED, FLAT, LIFTED
from physdewarp.notes import TOO_SMALL
from physdewarp.options import Options
from physdewarp.report_entry import Findings
from physdewarp.spines import SIGNS

SMALLEST = 64  # pixels to a side, under which there is nothing to measure


@torch.inference_mode()
def locate(sight: Sight, options: Options, where: str | Findings) -> Located:
    """Return the gutter. `where` is the spine's place, its name, or `auto` if there may be none."""
    scan, blind = sight.scan, where == "auto"
    if min(scan.width, scan.height) < SMALLEST:
        return Located.flat(scan, Findings(notes=(TOO_SMALL,)))
    if blind and sight.binding[FLAT] > 0.5:
        return Located.flat(scan, Findings(confidence=round(sight.binding[FLAT], 3)))
    place = where if isinstance(where, Findings) else find_spine(sight, where)
    layout = layout_at(sight, place, 1 - sight.binding[FLAT] if blind else 1.0)
    sides = {sign: layout.side(sign) for sign in SIGNS[layout.spine]}
    paper = {sign: measure_paper(layout, side) for sign, side in sides.items()}
    pitch = {sign: line_pitch(layout.scan, side, layout.regions_at) for sign, side in sides.items()}
    restorer = weights.choose(DitherNet, options.checkpoints, options.device) if options.deblur == "learned" else None
    cleared = clear_shadow(layout, sight, min(pitch.values()), restorer)
    creased = blind and sight.binding[CREASED] > sight.binding[LIFTED]
    return Located(place, layout, paper, pitch, cleared, creased)
