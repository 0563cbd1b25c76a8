"""Whether a scan holds two pages, and the line that parts them. That is a separate question from its gutter."""

import math
from typing import NamedTuple

import cv2
import numpy as np

from physdewarp.analyse.sight import Sight
from physdewarp.analyse.turn import own_turn
from physdewarp.cuts import line_at, spine_line
from physdewarp.masks import Parts
from physdewarp.networks.scene import LIFTED
from physdewarp.report_entry import Findings, Line
from physdewarp.spines import is_between_pages

LEEWAY, LEAN = 0.04, 3.0  # share of the scan's width, and degrees, within which a cut may avoid print
IMPLAUSIBLE, FAR_INTO = 5.0, 0.15  # log odds against a cut that print speaks against; and a share of the scan
HAIRLINE = 0.15  # the network's chance of print, on the finest rule
STRAYING = 0.02  # the cost of using all the leeway, as a share of the cut's length that crosses print


class Count(NamedTuple):
    """What a scan says of its number of pages, and where it would be cut."""

    odds: float  # the natural logarithm of those of two pages against one
    shape: float  # the scan's width over its height, on paper
    cut: Line


def read_count(sight: Sight, place: Findings) -> Count:
    """Return the count. Paper that lifts to both sides of a spine is two pages, however little of one is shown."""
    size = (sight.scan.width, sight.scan.height)
    shape = size[0] / (size[1] * sight.scan.aspect)
    if is_between_pages(place.spine):
        return Count(_odds(max(sight.two_pages, sight.binding[LIFTED])), shape, spine_line(place, size))
    cut = _cut(sight, sight.stacked)
    is_implausible = _runs_along_the_lines(sight) or _crosses_a_stroke(sight, cut)
    return Count(_odds(sight.two_pages) - IMPLAUSIBLE * is_implausible, shape, cut)


def _runs_along_the_lines(sight: Sight) -> bool:
    """Return whether two pages would lie one above the other, once their print is upright."""
    turn = own_turn(sight.votes, "none")
    return turn is not None and sight.stacked != bool(turn % 180)


def _crosses_a_stroke(sight: Sight, cut: Line) -> bool:
    """Return whether a rule or a frame runs across the cut, far into both pages."""
    marks = sight.marks
    strokes = Parts((marks.print > np.maximum(marks.debris, HAIRLINE)) & (marks.text < 0.5))
    rows, columns = sight.marks.print.shape
    axis = int(sight.stacked)
    middle = np.mean(cut, 0)[axis] / (sight.scan.width, sight.scan.height)[axis]
    starts, stops = strokes.boxes[:, [axis, axis + 2]].T / (columns, rows)[axis]
    return bool(((starts < middle - FAR_INTO) & (stops > middle + FAR_INTO)).any())


def likeliest_cut(sight: Sight, plan: Findings) -> Line:
    """Return the cut of a scan that a person says is two pages. They lie side by side once it is upright."""
    if is_between_pages(plan.spine):
        return spine_line(plan, (sight.scan.width, sight.scan.height))
    return _cut(sight, sight.stacked if plan.turn is None else bool(plan.turn % 180))


def _odds(chance: float) -> float:
    chance = min(max(chance, 1e-5), 1 - 1e-5)
    return math.log(chance / (1 - chance))


def _cut(sight: Sight, stacked: bool) -> Line:
    """Return the line that crosses least print, near where the network sees two pages meet or else near the middle."""
    seen = sight.two_pages > 0.5 and sight.stacked == stacked
    position, skew = _between_pages(sight) if seen else (0.5, 0.0)
    shifts, leans = (one.ravel() for one in np.meshgrid(np.linspace(-1, 1, 41), np.linspace(-1, 1, 13)))
    positions, skews = position + LEEWAY * shifts, skew + LEAN * leans
    cost = np.maximum(sight.marks.print, 0.3 * sight.marks.picture) - STRAYING * sight.marks.debris
    crossed = _means_along(cv2.blur(cost, (3, 3)), sight, stacked, positions, skews)
    best = (crossed + STRAYING * (shifts**2 + leans**2)).argmin()
    return line_at(float(positions[best]), float(skews[best]), stacked, (sight.scan.width, sight.scan.height))


def _between_pages(sight: Sight) -> tuple[float, float]:
    """Return the position and the skew of the line that the network draws between two pages, as for a spine."""
    second, page = (one.T if sight.stacked else one for one in (sight.second, sight.page))
    places = (np.arange(len(second)) + 0.5) / len(second) - 0.5
    slope, position = np.polyfit(places, 1 - second.mean(1), 1, w=page.max(1) + 0.01)
    return float(position), math.degrees(math.atan(slope / _length_over_width(sight, sight.stacked)))


def _means_along(
    values: np.ndarray, sight: Sight, stacked: bool, positions: np.ndarray, skews: np.ndarray
) -> np.ndarray:
    values = values.T if stacked else values
    rows, columns = values.shape
    leans = np.tan(np.radians(skews)) * _length_over_width(sight, stacked)
    x = positions[:, None] + leans[:, None] * np.linspace(-0.5, 0.5, rows)
    return values[np.arange(rows), (x * columns).astype(int).clip(0, columns - 1)].mean(1)


def _length_over_width(sight: Sight, stacked: bool) -> float:
    """Return the scan's extent along a cut over that across it."""
    return sight.scan.width / sight.scan.height if stacked else sight.scan.height / sight.scan.width
