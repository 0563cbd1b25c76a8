"""Parameters from a page whose content is partly known."""

import statistics
from dataclasses import replace

import cv2
import numpy as np

from physdewarp.analyse.locate import locate
from physdewarp.analyse.paper import LEAST_SHADOW
from physdewarp.analyse.scene import Located, Survey
from physdewarp.analyse.search.sides import search_sides
from physdewarp.analyse.sight import Sight, look
from physdewarp.analyse.spine import find_spine
from physdewarp.decide.corrections import conclude
from physdewarp.devices import check_options
from physdewarp.errors import InputError
from physdewarp.filters import odd
from physdewarp.options import Options
from physdewarp.page import Page
from physdewarp.priors.target import TargetPrior
from physdewarp.spines import HORIZONTAL, SIGNS

SCANNER = ("blur", "disc", "astigmatism", "gamma", "veil", "tint_red", "tint_blue")

Pages = dict[int, dict[int, dict[str, float]]]


def calibrate_page(
    pixels: np.ndarray, aspect: float, options: Options, strip: tuple[float, float] | None
) -> dict[int, dict[str, float]]:
    """The parameters of each side, by its sign, that shows the target or, given a blank `strip`, any print."""
    options = check_options(options)
    page = Page(pixels, pixels.shape[2], aspect)
    sight = look(page, options)
    located = locate(sight, options, options.spine)
    if not located.has_gutter and not strip:
        located = _at_the_darkest_edge(sight, options) or located
    if located.has_gutter and not strip:
        located = _past_the_dashes(page, sight, located, options)
    if not located.has_gutter:
        raise InputError("no spine was found; give --spine")
    if strip:
        located = replace(located, paper={sign: paper.only_between(*strip) for sign, paper in located.paper.items()})
    # Only a blur that the fit itself is sure of belongs in a profile.
    options = replace(options, deblur="linear")
    estimates = search_sides(located, options, {}, None if strip else TargetPrior())
    copied = located.cleared is not None
    findings = conclude(Survey(located.place, pixels.shape[1::-1], estimates=estimates, copied=copied), {}, options)
    sides = {}
    for sign, side, applied in zip(SIGNS[findings.spine], findings.sides, findings.applied, strict=True):
        if "shape" in applied:
            sides[sign] = (side if "blur" in applied else replace(side, blur=0.0)).as_dict()
    if not sides and strip:
        raise InputError("a blank strip gives the shadow but not the angle: choose a page with print near the spine")
    if not sides:
        raise InputError("the calibration target was not found near the spine; for an ordinary page, give --strip")
    return sides


def _past_the_dashes(page: Page, sight: Sight, located: Located, options: Options) -> Located:
    """A column of the target's dashes looks like a fold, so the spine is found again on the paper between its rows."""
    spine, period = located.layout.spine, odd(min(located.pitch.values()))
    bare = np.atleast_3d(cv2.dilate(page.pixels, np.ones((1, period) if spine in HORIZONTAL else (period, 1))))
    return locate(sight, options, find_spine(look(replace(page, pixels=bare), options), spine))


def _at_the_darkest_edge(sight: Sight, options: Options) -> Located | None:
    """The target looks like no page of a book, but is known to lie against a spine."""
    edges = [locate(sight, options, edge) for edge in ("left", "right", "top", "bottom")]
    depths = [(paper.shadow_depth, edge) for edge in edges for paper in edge.paper.values()]
    depth, darkest = max(depths, key=lambda pair: pair[0], default=(0.0, None))
    return darkest if depth > LEAST_SHADOW else None


def scanner_constants(pages: Pages) -> tuple[dict[str, float], Pages]:
    """What belongs to the scanner, as a mean over all pages, and what remains of each page."""
    sides = [side for page in pages.values() for side in page.values()]
    # The optics show far better on a page that is lifted high.
    weights = [(side["theta0"] * side["length_px"]) ** 4 + 1e-9 for side in sides]
    constants = {name: round(statistics.fmean([side[name] for side in sides], weights), 5) for name in SCANNER}
    return constants, {
        number: {sign: {name: side[name] for name in side if name not in SCANNER} for sign, side in page.items()}
        for number, page in pages.items()
    }
