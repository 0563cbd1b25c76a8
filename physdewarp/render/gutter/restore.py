"""Correct a scan's gutter as its plan says."""

from dataclasses import replace

import numpy as np
import torch

from physdewarp.analyse.scene import Located
from physdewarp.attention import LOST_IN_SHADOW, Attention, merged, transposed
from physdewarp.networks import weights
from physdewarp.networks.restorers import SharpenNet
from physdewarp.options import Options
from physdewarp.page import Page
from physdewarp.render.gutter.restored import Restored
from physdewarp.render.gutter.whole import Rendered, SidePlan, render_copy, render_lit
from physdewarp.report_entry import Findings
from physdewarp.scan import Scan
from physdewarp.spines import HORIZONTAL, SIGNS


@torch.inference_mode()
def restore_gutter(page: Page, located: Located, plan: Findings, options: Options) -> Restored:
    """Return the whole scan, the way it lay and with all its channels."""
    if not located.has_gutter or not any(plan.applied):
        return Restored(page.pixels, replace(plan, doubtful=()))
    horizontal = plan.spine in HORIZONTAL
    others = page.others
    picture, flattening, gutter, doubtful, hidden, redraw = _rendered(located, plan, options)
    if others is not None:
        carried = Scan(others, device=options.device)
        others = flattening.of(carried.transposed() if horizontal else carried)
    pixels = page.with_all_channels(picture, others)
    if horizontal:
        pixels = np.ascontiguousarray(pixels.swapaxes(0, 1))
        doubtful, hidden = transposed(doubtful), transposed(hidden)
    attention = merged(*plan.attention, Attention(LOST_IN_SHADOW, tuple(hidden)))
    findings = replace(plan, doubtful=tuple(doubtful), attention=attention)
    return Restored(pixels, findings, flattening, gutter, redraw, bool(located.cleared))


def _rendered(located: Located, plan: Findings, options: Options) -> Rendered:
    sides = {
        sign: SidePlan(parameters, applied, located.paper[sign], located.pitch[sign], plan.sharpening, plan.brightness)
        for sign, parameters, applied in zip(SIGNS[plan.spine], plan.sides, plan.applied, strict=True)
    }
    if located.cleared:
        kept = transposed(plan.kept) if plan.spine in HORIZONTAL else list(plan.kept)
        return render_copy(located.layout, located.cleared.sparing(located.layout, kept), sides, options.deskew)
    sharpener = weights.choose(SharpenNet, options.checkpoints, options.device) if options.deblur == "learned" else None
    return render_lit(located.layout, sides, sharpener, options.model == "full", options.deskew)
