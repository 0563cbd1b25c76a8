"""Where a photo's spine lies: between its two pages, or along one edge of its only page."""

import math

import cv2
import numpy as np

from physdewarp.analyse.photo.seen import main_areas
from physdewarp.analyse.sight import Sight
from physdewarp.analyse.spine import has_level_spine
from physdewarp.report_entry import Findings, Polygon
from physdewarp.spines import HORIZONTAL, SIGNS, STEEPEST_SKEW, is_between_pages, spine_named

PRINT_ODDS = 8.0  # more than on a scan, as a photo seldom has a shadow that shows the spine
FINER = 4  # times the network's cells


def spine_of(sight: Sight, where: str) -> Findings:
    """Return its place. `where` is its name, or `auto`. A loose sheet gets one too, along which it may be bent."""
    level = has_level_spine(sight, PRINT_ODDS) if where == "auto" else where in HORIZONTAL
    page, second = (cv2.resize(one.T if level else one, None, fx=FINER, fy=FINER) for one in (sight.page, sight.second))
    page = main_areas(page > 0.5)
    rows = np.flatnonzero(page.sum(1) > page.sum(1).max() / 2)
    if where == "auto":
        spine = sight.spine_chances(level).mean(0).cpu().numpy() @ np.linspace(0, 1, page.shape[1] // FINER)
        on_right = spine > np.nonzero(page)[1].mean() / page.shape[1]
        where = spine_named(float(on_right) if sight.two_pages < 0.5 else 0.5, level)
    columns = {(1,): page.argmax(1), (-1,): page.shape[1] - page[:, ::-1].argmax(1), (-1, 1): (1 - second).sum(1)}
    size = (sight.scan.height, sight.scan.width) if level else (sight.scan.width, sight.scan.height)
    points = np.stack([columns[SIGNS[where]][rows], rows + 0.5], 1) / page.shape[::-1] * size
    return _through(points, where, size)


def along_the_page(place: Findings, drawn: tuple[Polygon, ...], size: tuple[int, int]) -> Findings:
    """Return the spine moved to its side of a single page whose corners a person has `drawn`."""
    if len(drawn) != 1 or is_between_pages(place.spine):
        return place
    order = -1 if place.spine in HORIZONTAL else 1
    corners = np.array(drawn[0])[:, ::order]
    nearest = np.argsort(SIGNS[place.spine][0] * corners[:, 0])[:2]
    return _through(corners[nearest], place.spine, size[::order])


def _through(points: np.ndarray, name: str, size: tuple[int, ...]) -> Findings:
    across, down, x, y = cv2.fitLine(points.astype("f"), cv2.DIST_L1, 0, 0.01, 0.01).ravel().tolist()
    skew = float(np.clip(math.degrees(math.atan(across / (down or 1e-9))), -STEEPEST_SKEW, STEEPEST_SKEW))
    position = (x + math.tan(math.radians(skew)) * (size[1] / 2 - y)) / size[0]
    return Findings(spine=name, spine_position=round(min(max(position, -0.5), 1.5), 5), skew=round(skew, 3))
