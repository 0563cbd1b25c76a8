"""Which corrections the evidence supports, and how far to trust the result."""

import math
from dataclasses import replace

import torch

from physdewarp.analyse.scene import Survey
from physdewarp.analyse.search.side import Estimate
from physdewarp.options import Known, Options
from physdewarp.parameters import Parameters
from physdewarp.physics.surface import Surface
from physdewarp.report_entry import CORRECTIONS, Findings
from physdewarp.spines import SIGNS

WITHHELD = {
    "light": "too little bare paper shows in the gutter to measure its shadow, so the light was left as it is",
    "shape": "no print in the shadow shows the gutter's shape, so the width was left as it is",
}


def conclude(survey: Survey, known: Known, options: Options) -> Findings:
    """Return the spine's place with each side's parameters. A side without an estimate had all of them given."""
    spine, estimates, copied = survey.place, survey.estimates, survey.copied
    if spine.spine not in SIGNS or spine.pose:
        return spine
    sides, applied, chances = [], [], []
    for sign in SIGNS[spine.spine]:
        estimate = estimates.get(sign)
        given = {**known.get(sign, {}), **options.fixed}
        sure = _supported(estimate, set(given)) if estimate else set(CORRECTIONS)
        if copied:  # its shadow is cleared pixel by pixel, not by the model
            sure.add("light")
        if options.deblur == "learned" and sure >= {"light", "shape"}:  # the restorer judges lifted print for itself
            sure.add("blur")
        if copied or options.deblur == "none":
            sure.discard("blur")
        sides.append(estimate.belief.parameters() if estimate else Parameters(**options.held(given)))
        applied.append(tuple(name for name in CORRECTIONS if name in sure))
        chances.append(_confidence(estimate, applied[-1]) if estimate else 1.0)
    return replace(
        spine,
        status="restored" if any(applied) else "unchanged",
        confidence=round(survey.spine_chance * min(chances), 3),
        sides=tuple(sides),
        applied=tuple(applied),
        notes=tuple(note for name, note in WITHHELD.items() if any(name not in side for side in applied)),
    )


def _supported(estimate: Estimate, given: set[str]) -> set[str]:
    """`given` names the parameters that the user fixed, which need no evidence."""
    sure = {
        "light": estimate.paper_seen or "lamp_distance" in given,
        "shape": estimate.shape_seen or "theta0" in given,
        "blur": estimate.blur_seen or "blur" in given,
    }
    return {name for name, seen in sure.items() if seen}


def _confidence(estimate: Estimate, applied: tuple[str, ...]) -> float:
    """From 0 to 1: a half where print is expected to lie 0.1% of the page's height out of place."""
    belief = estimate.belief
    surface = Surface(belief.guesses())
    u, v = torch.linspace(0.015, 0.12, 8)[None, None].double() * belief.height, torch.zeros(1, 1, 1)
    squeeze = (u + surface.lost_width - surface.under_scan(u, v).s).mean((1, 2)) / belief.height
    error = float((squeeze[1:] - squeeze[0]).square().sum()) + float(squeeze[0]) ** 2 * ("shape" not in applied)
    return (1.0 if "light" in applied else 0.3) / (1 + math.sqrt(error) / 0.001)
