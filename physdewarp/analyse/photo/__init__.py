"""Find how a camera saw the book. The search starts from the pages' outline, and the prior judges its candidates."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from physdewarp.analyse.photo.edges import Edges, corner_lines, outline_lines, rows_of_text, squared_up, straight_edges
from physdewarp.analyse.photo.faults import faults_of
from physdewarp.analyse.photo.fit import Lines, Squares, fitted, slopes_left
from physdewarp.analyse.photo.judge import judged, pitch_of
from physdewarp.analyse.photo.seen import Seen, seen_in
from physdewarp.analyse.photo.view import on_page
from physdewarp.analyse.sight import Sight
from physdewarp.attention import POOR_FIT, Attention, merged
from physdewarp.physics.posed import Posed
from physdewarp.pose import Pose
from physdewarp.priors import Prior
from physdewarp.report_entry import Findings, Polygon
from physdewarp.spines import HORIZONTAL

FROM_AFAR, NEARBY = (30, 10, 5, 3), (4, 2, 2)  # the fit's tolerances, step by step
ROUNDS = 3  # of the prior's verdicts
NARROWEST, BEYOND = 0.02, 0.005  # of a side; and of the paper, beyond the network's outline
PAGE_HEIGHT = 220.0  # mm; a photo does not say how large its book is
ASKEW, CRUMPLED = 0.02, 0.05  # slopes that the print's worst quarter still has: if it is named, and if it is left bent
WIDEST_LENS = 0.28  # its focal length in diagonals: a phone's ultra-wide one, of 12 mm
CRUMPLED_NOTE = "the paper is no smooth curve, so it was only levelled"


class Scale(NamedTuple):
    """What a photo shows of its book's size, in the lengths of its pose. What it does not show is None."""

    page_height: float | None
    line_pitch: float | None


def search_photo(
    sight: Sight, place: Findings, focal: float | None, drawn: tuple[Polygon, ...], prior: Prior
) -> tuple[Findings, Scale]:
    """Return the `place` with its pose and its faults. `drawn` holds each page's corners, if a person gave them."""
    seen = seen_in(sight, place.spine in HORIZONTAL, drawn)
    start = _start(seen, place, focal)
    edges = [corner_lines(seen) if drawn else outline_lines(seen), straight_edges(seen), rows_of_text(seen)]

    def refitted(pose: Pose, tolerances: tuple[float, ...], squares: Squares, *of_print: Lines) -> Pose:
        pose = _around_its_paper(pose, seen)
        lines = Lines.joined(_edges_under(pose, edges), *of_print)
        return fitted(pose, lines, squares, focal, tolerances)

    pose = refitted(refitted(start, FROM_AFAR, Squares()), NEARBY, Squares())
    pitch = pitch_of(seen, pose)
    for _ in range(ROUNDS):
        verdict = judged(seen, pose, pitch, prior, sight.scan.device)
        pose = refitted(pose, NEARBY, verdict.squares, verdict.slopes, verdict.margins)

    has_text = verdict.askew is not None
    misfit = _misfit(pose, _edges_under(pose, edges)) if verdict.askew is None else verdict.askew
    notes: tuple[str, ...] = ()
    needs_impossible_lens = misfit > ASKEW and pose.focal < WIDEST_LENS
    if needs_impossible_lens or (has_text and misfit > CRUMPLED):
        pose = _around_its_paper(_levelled(start, _edges_under(start, edges)), seen)
        notes = (CRUMPLED_NOTE,)
    height = pose.page[3] - pose.page[1]
    poor = Attention(POOR_FIT, ((0, 0, sight.scan.width, sight.scan.height),) if misfit > ASKEW else ())
    found = replace(
        place,
        pose=pose.within_bounds(mm=PAGE_HEIGHT / height),
        confidence=round(1 / (1 + (misfit / ASKEW) ** 2), 3),
        notes=notes,
        attention=merged(poor, *faults_of(seen, verdict)),
    )
    return found, Scale(height if seen.shows_head_and_foot else None, pitch if has_text else None)


def _edges_under(pose: Pose, edges: list[Edges]) -> Lines:
    return Lines.joined(*(squared_up(ends, spread, Posed(pose)) for ends, spread in edges))


def _misfit(pose: Pose, lines: Lines) -> float:
    """Return the slope that the worst quarter of the evidence still has. With none, nothing vouches for the pose."""
    if not len(lines.ends):
        return CRUMPLED
    slopes = slopes_left(pose, lines)
    order = np.argsort(slopes)
    weights = np.cumsum(lines.spread[order] ** -2)
    return float(slopes[order][np.searchsorted(weights, 0.75 * weights[-1])])


def _start(seen: Seen, place: Findings, focal: float | None) -> Pose:
    """Return a flat book that faces the camera. Its origin is where the spine passes the paper's middle."""
    skew = math.radians(place.skew)
    y = float(np.concatenate(seen.outlines)[:, 1].mean())
    x = ((place.spine_position or 0.0) - 0.5) * seen.extent[0] + y * math.tan(skew)
    return Pose().within_bounds(focal=focal or Pose.focal, origin=(x, y), roll=skew)


def _levelled(flat: Pose, edges: Lines) -> Pose:
    across, down = np.diff(edges.ends, axis=1)[:, 0].T
    angles = (np.arctan2(down, across) + np.pi / 4) % (np.pi / 2) - np.pi / 4
    return flat.within_bounds(roll=-np.median(angles)) if len(angles) else flat


def _around_its_paper(pose: Pose, seen: Seen) -> Pose:
    """Return the pose with its `page` drawn around the outline."""
    points = on_page(Posed(pose), np.concatenate(seen.outlines))
    least, greatest = np.quantile(points, [0.01, 0.99], axis=0)
    return pose.within_bounds(page=[*np.minimum(least - BEYOND, -NARROWEST), *np.maximum(greatest + BEYOND, NARROWEST)])
