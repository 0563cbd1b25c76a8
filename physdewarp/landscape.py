"""A prior's score around the parameters that the black-box search chooses."""

import functools
import itertools
from dataclasses import replace

import numpy as np
import torch
from PIL import Image

from physdewarp.analyse.locate import locate
from physdewarp.analyse.search.black_box import SEARCHED, Candidates, best_of
from physdewarp.analyse.sight import look
from physdewarp.devices import check_options
from physdewarp.errors import InputError
from physdewarp.formats.landscape import Example, Slice
from physdewarp.options import Options
from physdewarp.page import Page
from physdewarp.parameters import Parameters
from physdewarp.priors.named import named_prior
from physdewarp.priors.score import scorer_of

SMALLEST_BLUR = 0.01  # of the axis' middle, so that a sharp scan has an axis too
# Each axis runs between these multiples of the chosen value.
SPANS = {"theta0": (0.5, 1.5), "blur": (0.0, 2.0), "lamp_distance": (0.5, 1.5)}
STEEPEST = 1.45


@torch.inference_mode()
def survey(page: Page, options: Options, steps: int) -> tuple[list[Slice], list[Example]]:
    """A slice through the chosen point for each pair of parameters, and a few candidates. Of a spread, one page."""
    options = check_options(options)
    located = locate(look(page, options), options, options.spine)
    if not located.has_gutter:
        raise InputError("no spine was found; give --spine")
    sign = max(located.paper)
    cleared = located.cleared.scan if located.cleared else None
    candidates = Candidates(located.layout, sign, located.paper[sign], located.pitch[sign], cleared, options.held({}))
    scorer = scorer_of(named_prior(options), options.device)
    best = best_of(candidates, scorer)

    @functools.cache
    def score_of(parameters: Parameters) -> float:
        return scorer(candidates(parameters))

    axes = {name: _axis(name, best, steps) for name in SEARCHED}
    slices = [
        Slice(
            (across, up),
            (axes[across], axes[up]),
            np.array([[score_of(replace(best, **{across: x, up: y})) for x in axes[across]] for y in axes[up]]),
            (getattr(best, across), getattr(best, up)),
        )
        for across, up in itertools.combinations(SEARCHED, 2)
    ]
    point = candidates.point(best)
    others = {
        "the scan": replace(best, theta0=0.0),
        "chosen": best,
        "too narrow": candidates.at(point * (0.5, 1, 1)),
        "too wide": candidates.at(np.array([min(STEEPEST, point[0] + 0.4), *point[1:]])),
        "too sharp": candidates.at(point * (1, 2, 1) + (0, 1, 0)),
        "too dark": candidates.at(point - (0, 0, 0.7)),
    }

    def picture(parameters: Parameters) -> Image.Image:
        pixels = (255 * candidates(parameters)).byte().cpu().numpy()
        return Image.fromarray(pixels[:, ::sign].copy())

    return slices, [Example(name, picture(one), score_of(one), sign) for name, one in others.items()]


def _axis(name: str, best: Parameters, steps: int) -> np.ndarray:
    values = np.linspace(*SPANS[name], steps) * max(getattr(best, name), SMALLEST_BLUR * 2 ** (name != "blur"))
    return np.linspace(values[0], min(values[-1], {"theta0": STEEPEST, "blur": 0.5}.get(name, 1e4)), steps)
