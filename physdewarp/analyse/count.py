"""Whether a scan holds two pages, and the line that parts them. That is a separate question from its gutter."""

import math
from typing import NamedTuple

import cv2
import numpy as np

from physdewarp.analyse.sight import Sight
from physdewarp.cuts import line_at, spine_line
from physdewarp.masks import grown
from physdewarp.networks.scene import ONE_PAGE, SIDE_BY_SIDE, STACKED
from physdewarp.report_entry import Findings, Line
from physdewarp.spines import HORIZONTAL, SIGNS, is_between_pages

# Odds are natural logarithms, of two pages against one.
SURE_ODDS = 2.0  # from which no one is asked about the count
MOST_ODDS = 5.0  # that a book can lend one of its scans
# These are added for a gutter with a page on each side, for one with a single page, and for a cut through print.
SPREAD_ODDS, ONE_SIDE_ODDS, CROSSED_ODDS = 5.0, -1.0, -4.0
LIKELY_GUTTER = 0.7  # the sheet network's chance
DRAWN_ACROSS, WRITTEN_ACROSS = 0.03, 0.12  # shares of a line
BESIDE = 0.015  # of the scan's width
BARE_ODDS = 2.5  # at most, for a scan with next to nothing on it
BARE, SOME_PRINT = 0.005, 0.02  # shares of the scan
LEEWAY, LEAN = 0.04, 3.0  # share of the scan's width, and degrees, within which a cut may avoid print
OFF_CENTRE = 0.25  # share of the width, beyond which the network's line between two pages is not believed
STRAYING = 0.02  # the cost of using all the leeway, as a share of the cut's length that crosses print


class Count(NamedTuple):
    """What a scan says of its number of pages, and where it would be cut."""

    odds: float
    shape: float  # the scan's width over its height, on paper
    size: tuple[int, int]
    stacked: bool  # the cut runs across the scan
    position: float  # of the cut, and its skew, as for a spine
    skew: float
    placed: bool  # a fold or the print shows that place

    @property
    def cut(self) -> Line:
        return line_at(self.position, self.skew, self.stacked, self.size)


def is_stacked(sight: Sight) -> bool:
    """If there are two pages, whether one lies above the other."""
    return sight.arrangement[STACKED] > sight.arrangement[SIDE_BY_SIDE]


def between_pages(sight: Sight, stacked: bool) -> tuple[float, float]:
    """The position and the skew of the line that the network draws between two pages, as for a spine."""
    second, page = (one.T if stacked else one for one in (sight.second, sight.page))
    across, along = (sight.scan.height, sight.scan.width) if stacked else (sight.scan.width, sight.scan.height)
    places = (np.arange(len(second)) + 0.5) / len(second) - 0.5
    slope, position = np.polyfit(places, 1 - second.mean(1), 1, w=page.max(1) + 0.01)
    return float(position), math.degrees(math.atan(slope * across / along))


def parts_two_pages(sight: Sight, stacked: bool, position: float) -> bool:
    """Whether the network is sure of two pages, and that they meet about there."""
    if _odds(sight) < SURE_ODDS or is_stacked(sight) != stacked:
        return False
    return abs(between_pages(sight, stacked)[0] - position) < LEEWAY


def _odds(sight: Sight) -> float:
    one = min(max(sight.arrangement[ONE_PAGE], 1e-5), 1 - 1e-5)
    return math.log((1 - one) / one)


def _along(values: np.ndarray, sight: Sight, stacked: bool, positions: np.ndarray, skews: np.ndarray) -> np.ndarray:
    """The means of a map along each of those lines."""
    values, size = values.T if stacked else values, (sight.scan.width, sight.scan.height)
    (rows, columns), (across, along) = values.shape, size[::-1] if stacked else size
    x = positions[:, None] + np.tan(np.radians(skews))[:, None] * np.linspace(-0.5, 0.5, rows) * along / across
    return values[np.arange(rows), (x * columns).astype(int).clip(0, columns - 1)].mean(1)


def clear_of_print(sight: Sight, stacked: bool, position: float, skew: float) -> tuple[float, float]:
    """The line near that one which crosses least print, and keeps to the fold if there is one."""
    cost = np.maximum(sight.marks.print, 0.3 * sight.marks.picture) - STRAYING * sight.marks.debris
    shifts, leans = (one.ravel() for one in np.meshgrid(np.linspace(-1, 1, 41), np.linspace(-1, 1, 13)))
    positions, skews = position + LEEWAY * shifts, skew + LEAN * leans
    crossed = _along(cv2.blur(cost, (3, 3)), sight, stacked, positions, skews)
    best = (crossed + STRAYING * (shifts**2 + leans**2)).argmin()
    return float(positions[best]), float(skews[best])


def is_crossed(sight: Sight, stacked: bool, position: float, skew: float, soiled: bool = False) -> bool:
    """Whether strokes run on through that line, as they do over the crease of a map and never through a binding.

    Text counts only where no shadow has `soiled` the line: in a tight gutter, dots join the two pages' lines.
    """
    if sight.gutter > LIKELY_GUTTER:
        return False
    text = sight.marks.text > 0.5
    drawn = (sight.marks.print > 0.5) & (sight.marks.picture < 0.5) & ~grown(text, 1)
    # A crease's shadow hides thin strokes, so they are looked for on each side of it.
    lines = position + np.array([-BESIDE, 0, BESIDE]), np.full(3, skew)
    before, _, after = _along(drawn, sight, stacked, *lines)
    written = not soiled and _along(text, sight, stacked, *lines).min() > WRITTEN_ACROSS
    return bool(min(before, after) > DRAWN_ACROSS or written)


def is_crease(sight: Sight, findings: Findings) -> bool:
    """Whether what looks like the spine of a spread is a fold in one flat sheet."""
    place = findings.spine in HORIZONTAL, findings.spine_position or 0.0, findings.skew
    return is_between_pages(findings.spine) and is_crossed(sight, *place, soiled=True)


def likeliest_cut(sight: Sight, findings: Findings) -> Line:
    """For a scan that a person says is two pages. They lie side by side once it is upright."""
    size = (sight.scan.width, sight.scan.height)
    if is_between_pages(findings.spine):
        return spine_line(findings, size)
    stacked = is_stacked(sight) if findings.turn is None else bool(findings.turn % 180)
    position, skew = between_pages(sight, stacked)
    if abs(position - 0.5) > OFF_CENTRE or abs(skew) > 3 * LEAN or is_stacked(sight) != stacked:
        position, skew = 0.5, 0.0
    return line_at(*clear_of_print(sight, stacked, position, skew), stacked, size)


def read_count(sight: Sight, findings: Findings) -> Count:
    size, sides = (sight.scan.width, sight.scan.height), len(SIGNS.get(findings.spine, ()))
    odds, shape = _odds(sight), size[0] / (size[1] * sight.scan.aspect)
    if sides == 2:
        place = findings.spine in HORIZONTAL, findings.spine_position or 0.0, findings.skew
        odds = odds + CROSSED_ODDS if is_crease(sight, findings) else odds_given_a_spine(odds)
        return Count(odds, shape, size, *place, placed=True)
    odds, stacked = odds + ONE_SIDE_ODDS * sides, is_stacked(sight)
    position, skew = between_pages(sight, stacked)
    if (np.maximum(sight.marks.print, sight.marks.picture) > 0.5).mean() < BARE:
        odds = min(max(odds, -BARE_ODDS), BARE_ODDS)
    if odds < -MOST_ODDS:  # no book can make two pages of it
        return Count(odds, shape, size, stacked, position, skew, placed=False)
    place = stacked, *clear_of_print(sight, stacked, position, skew)
    return Count(odds + CROSSED_ODDS * is_crossed(sight, *place), shape, size, *place, has_two_sides(sight))


def odds_given_a_spine(odds: float) -> float:
    """The network's odds, once a gutter has been found in the middle. Where the two disagree, a person is asked."""
    return odds + SPREAD_ODDS if odds > 0 else min(odds + SPREAD_ODDS, SURE_ODDS / 2)


def has_two_sides(sight: Sight) -> bool:
    """Whether there is print on both sides of the line between the pages, to show where it runs."""
    content = np.maximum(sight.marks.print, sight.marks.picture)
    content = cv2.resize(content, sight.second.shape[::-1], interpolation=cv2.INTER_AREA)
    return min(float((content * side).mean()) for side in (sight.second, 1 - sight.second)) > SOME_PRINT
