"""Whether a scan holds two pages, and the line that parts them. That is a separate question from its gutter."""

import math
from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np

from physdewarp.attention import MAYBE_ONE, MAYBE_TWO, Attention, merged
from physdewarp.estimate.sheet import Sheet
from physdewarp.findings import HORIZONTAL, SIGNS, Findings, Line
from physdewarp.networks.sheet import ONE_PAGE, SIDE_BY_SIDE, STACKED

# Odds are natural logarithms, of two pages against one.
SURE_ODDS = 2.0  # from which no one is asked about the count
MOST_ODDS = 5.0  # that a book can lend one of its scans
GUTTER_ODDS = (0.0, -1.0, 3.0)  # added for a gutter that was found with no, one and two pages beside it
SOME_PRINT = 0.02  # share of the scan
LEEWAY, LEAN = 0.04, 3.0  # share of the scan's width, and degrees, within which a cut may avoid print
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


def clear_of_print(sheet: Sheet, stacked: bool, position: float, skew: float) -> tuple[float, float]:
    """The line near that one which crosses least print, and keeps to the fold if there is one."""
    marks, size = sheet.marks, (sheet.scan.width, sheet.scan.height)
    cost = np.maximum(marks.print, 0.3 * marks.picture) - STRAYING * marks.debris
    cost = cv2.blur(cost.T if stacked else cost, (3, 1))
    (rows, columns), (across, along) = cost.shape, size[::-1] if stacked else size
    shifts, leans = np.meshgrid(np.linspace(-1, 1, 41), np.linspace(-1, 1, 13))
    positions, skews = position + LEEWAY * shifts.ravel(), skew + LEAN * leans.ravel()
    x = positions[:, None] + np.tan(np.radians(skews))[:, None] * np.linspace(-0.5, 0.5, rows) * along / across
    crossed = cost[np.arange(rows), (x * columns).astype(int).clip(0, columns - 1)].mean(1)
    best = (crossed + STRAYING * (shifts**2 + leans**2).ravel()).argmin()
    return float(positions[best]), float(skews[best])


def cut_of(findings: Findings, size: tuple[int, int]) -> Line:
    """The line at which the scan is split, if any."""
    if findings.cut is not None:
        return findings.cut
    return spine_line(findings, size) if len(SIGNS.get(findings.spine, ())) == 2 else ()


def read_count(sheet: Sheet, findings: Findings) -> Count:
    size, sides = (sheet.scan.width, sheet.scan.height), len(SIGNS.get(findings.spine, ()))
    one = min(max(sheet.arrangement[ONE_PAGE], 1e-5), 1 - 1e-5)
    odds, shape = math.log((1 - one) / one) + GUTTER_ODDS[sides], size[0] / (size[1] * sheet.scan.aspect)
    if sides == 2:
        place = findings.spine in HORIZONTAL, findings.spine_position or 0.0, findings.skew
        return Count(odds, shape, size, *place, placed=True)
    stacked = is_stacked(sheet)
    position, skew = between_pages(sheet, stacked)
    if odds < -MOST_ODDS:  # no book can make two pages of it
        return Count(odds, shape, size, stacked, position, skew, placed=False)
    return Count(odds, shape, size, stacked, *clear_of_print(sheet, stacked, position, skew), has_two_sides(sheet))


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
