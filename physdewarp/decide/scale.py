"""The photos of one book show pages of one size, however far away the camera was."""

import statistics
from collections.abc import Mapping
from dataclasses import replace

from physdewarp.analyse.photo import PAGE_HEIGHT, Scale
from physdewarp.report_entry import Findings

SAME_TYPE = 0.07  # share within which a page's line pitch must agree with its height, to be the book's usual one


def at_one_size(plans: dict[int, Findings], scales: Mapping[int, Scale]) -> dict[int, Findings]:
    """Return the plans with each photo's `mm` set by its line pitch, or by its height where its type is another."""
    lines_a_page = [height / pitch for height, pitch in scales.values() if height and pitch]
    lines_shown = [
        (pose.page[3] - pose.page[1]) / scale.line_pitch
        for number, scale in scales.items()
        if scale.line_pitch and (pose := plans[number].pose)
    ]
    if not lines_shown:
        return plans
    usual = statistics.median(lines_a_page or lines_shown)
    sized = dict(plans)
    for number, (height, pitch) in scales.items():
        pose = plans[number].pose
        if pose and pitch and (not height or abs(usual * pitch / height - 1) < SAME_TYPE):
            sized[number] = replace(plans[number], pose=pose.within_bounds(mm=PAGE_HEIGHT / (usual * pitch)))
    return sized
