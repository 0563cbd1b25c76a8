"""The lines in a scan at which its pages meet."""

import math

from physdewarp.report_entry import Findings, Line
from physdewarp.spines import HORIZONTAL, is_between_pages


def line_at(position: float, skew: float, horizontal: bool, size: tuple[int, int]) -> Line:
    """Return the ends of a line that is given as a spine is, in a scan of that width and height."""
    across, along = size[::-1] if horizontal else size
    lean = math.tan(math.radians(skew)) * along / 2
    ends = [(round(position * across + way * lean, 1), float(end)) for way, end in ((-1, 0), (1, along))]
    return tuple((y, x) if horizontal else (x, y) for x, y in ends)


def spine_line(findings: Findings, size: tuple[int, int]) -> Line:
    return line_at(findings.spine_position or 0.0, findings.skew, findings.spine in HORIZONTAL, size)


def cut_of(findings: Findings, size: tuple[int, int]) -> Line:
    """Return the line at which the scan is split, if any."""
    if findings.cut is not None:
        return findings.cut
    return spine_line(findings, size) if is_between_pages(findings.spine) else ()
