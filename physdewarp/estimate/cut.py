"""Whether a scan holds two pages, and the line that parts them. That is a separate question from its gutter."""

import math
from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np

from physdewarp.attention import MAYBE_ONE, MAYBE_TWO, Attention, merged
from physdewarp.estimate.sheet import Sheet
from physdewarp.masks import grown
from physdewarp.networks.sheet import ONE_PAGE, SIDE_BY_SIDE, STACKED
from physdewarp.report_entry import Findings, Line
from physdewarp.spines import HORIZONTAL, SIGNS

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


def line_at(position: float, skew: float, horizontal: bool, size: tuple[int, int]) -> Line:
    """The ends of a line that is given as a spine is, in a scan of that width and height."""
    across, along = size[::-1] if horizontal else size
    lean = math.tan(math.radians(skew)) * along / 2
    ends = [(round(position * across + way * lean, 1), float(end)) for way, end in ((-1, 0), (1, along))]
    return tuple((y, x) if horizontal else (x, y) for x, y in ends)


def spine_line(findings: Findings, size: tuple[int, int]) -> Line:
    return line_at(findings.spine_position or 0.0, findings.skew, findings.spine in HORIZONTAL, size)


def is_stacked(sheet: Sheet) -> bool:
    """If there are two pages, whether one lies above the other."""
    return sheet.arrangement[STACKED] > sheet.arrangement[SIDE_BY_SIDE]


def between_pages(sheet: Sheet, stacked: bool) -> tuple[float, float]:
    """The position and the skew of the line that the network draws between two pages, as for a spine."""
    second, page = (one.T if stacked else one for one in (sheet.second, sheet.page))
    across, along = (sheet.scan.height, sheet.scan.width) if stacked else (sheet.scan.width, sheet.scan.height)
    places = (np.arange(len(second)) + 0.5) / len(second) - 0.5
    slope, position = np.polyfit(places, 1 - second.mean(1), 1, w=page.max(1) + 0.01)
    return float(position), math.degrees(math.atan(slope * across / along))


def parts_two_pages(sheet: Sheet, stacked: bool, position: float) -> bool:
    """Whether the network is sure of two pages, and that they meet about there."""
    if _odds(sheet) < SURE_ODDS or is_stacked(sheet) != stacked:
        return False
    return abs(between_pages(sheet, stacked)[0] - position) < LEEWAY


def _odds(sheet: Sheet) -> float:
    one = min(max(sheet.arrangement[ONE_PAGE], 1e-5), 1 - 1e-5)
    return math.log((1 - one) / one)


def _along(values: np.ndarray, sheet: Sheet, stacked: bool, positions: np.ndarray, skews: np.ndarray) -> np.ndarray:
    """The means of a map along each of those lines."""
    values, size = values.T if stacked else values, (sheet.scan.width, sheet.scan.height)
    (rows, columns), (across, along) = values.shape, size[::-1] if stacked else size
    x = positions[:, None] + np.tan(np.radians(skews))[:, None] * np.linspace(-0.5, 0.5, rows) * along / across
    return values[np.arange(rows), (x * columns).astype(int).clip(0, columns - 1)].mean(1)


def clear_of_print(sheet: Sheet, stacked: bool, position: float, skew: float) -> tuple[float, float]:
    """The line near that one which crosses least print, and keeps to the fold if there is one."""
    cost = np.maximum(sheet.marks.print, 0.3 * sheet.marks.picture) - STRAYING * sheet.marks.debris
    shifts, leans = (one.ravel() for one in np.meshgrid(np.linspace(-1, 1, 41), np.linspace(-1, 1, 13)))
    positions, skews = position + LEEWAY * shifts, skew + LEAN * leans
    crossed = _along(cv2.blur(cost, (3, 3)), sheet, stacked, positions, skews)
    best = (crossed + STRAYING * (shifts**2 + leans**2)).argmin()
    return float(positions[best]), float(skews[best])


def is_crossed(sheet: Sheet, stacked: bool, position: float, skew: float, soiled: bool = False) -> bool:
    """Whether strokes run on through that line, as they do over the crease of a map and never through a binding.

    Text counts only where no shadow has `soiled` the line: in a tight gutter, dots join the two pages' lines.
    """
    if sheet.gutter > LIKELY_GUTTER:
        return False
    text = sheet.marks.text > 0.5
    drawn = (sheet.marks.print > 0.5) & (sheet.marks.picture < 0.5) & ~grown(text, 1)
    # A crease's shadow hides thin strokes, so they are looked for on each side of it.
    lines = position + np.array([-BESIDE, 0, BESIDE]), np.full(3, skew)
    before, _, after = _along(drawn, sheet, stacked, *lines)
    written = not soiled and _along(text, sheet, stacked, *lines).min() > WRITTEN_ACROSS
    return bool(min(before, after) > DRAWN_ACROSS or written)


def is_crease(sheet: Sheet, findings: Findings) -> bool:
    """Whether what looks like the spine of a spread is a fold in one flat sheet."""
    place = findings.spine in HORIZONTAL, findings.spine_position or 0.0, findings.skew
    return len(SIGNS.get(findings.spine, ())) == 2 and is_crossed(sheet, *place, soiled=True)


def likeliest_cut(sheet: Sheet, findings: Findings) -> Line:
    """For a scan that a person says is two pages. They lie side by side once it is upright."""
    size = (sheet.scan.width, sheet.scan.height)
    if len(SIGNS.get(findings.spine, ())) == 2:
        return spine_line(findings, size)
    stacked = is_stacked(sheet) if findings.turn is None else bool(findings.turn % 180)
    position, skew = between_pages(sheet, stacked)
    if abs(position - 0.5) > OFF_CENTRE or abs(skew) > 3 * LEAN or is_stacked(sheet) != stacked:
        position, skew = 0.5, 0.0
    return line_at(*clear_of_print(sheet, stacked, position, skew), stacked, size)


def cut_of(findings: Findings, size: tuple[int, int]) -> Line:
    """The line at which the scan is split, if any."""
    if findings.cut is not None:
        return findings.cut
    return spine_line(findings, size) if len(SIGNS.get(findings.spine, ())) == 2 else ()


def read_count(sheet: Sheet, findings: Findings) -> Count:
    size, sides = (sheet.scan.width, sheet.scan.height), len(SIGNS.get(findings.spine, ()))
    odds, shape = _odds(sheet), size[0] / (size[1] * sheet.scan.aspect)
    if sides == 2:
        place = findings.spine in HORIZONTAL, findings.spine_position or 0.0, findings.skew
        odds = odds + CROSSED_ODDS if is_crease(sheet, findings) else with_a_spine(odds)
        return Count(odds, shape, size, *place, placed=True)
    odds, stacked = odds + ONE_SIDE_ODDS * sides, is_stacked(sheet)
    position, skew = between_pages(sheet, stacked)
    if (np.maximum(sheet.marks.print, sheet.marks.picture) > 0.5).mean() < BARE:
        odds = min(max(odds, -BARE_ODDS), BARE_ODDS)
    if odds < -MOST_ODDS:  # no book can make two pages of it
        return Count(odds, shape, size, stacked, position, skew, placed=False)
    place = stacked, *clear_of_print(sheet, stacked, position, skew)
    return Count(odds + CROSSED_ODDS * is_crossed(sheet, *place), shape, size, *place, has_two_sides(sheet))


def with_a_spine(odds: float) -> float:
    """The network's odds, once a gutter has been found in the middle. Where the two disagree, a person is asked."""
    return odds + SPREAD_ODDS if odds > 0 else min(odds + SPREAD_ODDS, SURE_ODDS / 2)


def has_two_sides(sheet: Sheet) -> bool:
    """Whether there is print on both sides of the line between the pages, to show where it runs."""
    content = np.maximum(sheet.marks.print, sheet.marks.picture)
    content = cv2.resize(content, sheet.second.shape[::-1], interpolation=cv2.INTER_AREA)
    return min(float((content * side).mean()) for side in (sheet.second, 1 - sheet.second)) > SOME_PRINT


def with_count(findings: Findings, count: Count) -> Findings:
    """Split or not, as is likelier. The cut is named only where the spine does not imply it."""
    two, by_spine = count.odds > 0, len(SIGNS.get(findings.spine, ())) == 2
    cut = line_at(count.position, count.skew, count.stacked, count.size) if two else ()
    doubt = Attention(MAYBE_ONE if two else MAYBE_TWO, ((0, 0, *count.size),) * (abs(count.odds) < SURE_ODDS))
    return replace(findings, cut=None if two == by_spine else cut, attention=merged(*findings.attention, doubt))
