"""A book that is wider than the glass is scanned a page at a time, and each scan shows part of the facing page."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import cv2
import numpy as np

from physdewarp.analyse.imprint import Imprint, decoded
from physdewarp.attention import CUT_OFF, Attention, merged
from physdewarp.cuts import cut_of
from physdewarp.masks import bounds
from physdewarp.notes import REPEATED
from physdewarp.report_entry import Findings

TILE = 40  # pixels, which hold a few words
PRINTED = 1.5  # the root mean square of a tile's detail, in grey levels, from which it holds print
ALIKE = 0.6  # correlation of a tile with its twin; other words reach 0.45
STRAY = 0.1  # share of a page's detail that may have no twin: dust, and the scan's own edge
DRIFT = 12  # pixels by which twins' shifts may differ, as two scans differ in their skew
INKED = 200  # grey level


def without_repeats(plan: Findings, number: int, imprints: Mapping[int, Imprint], size: tuple[int, int]) -> Findings:
    """Return the plan with a cut-off page left out if a neighbour holds its print, and else named."""
    own = imprints[number]
    if own.part is None or not cut_of(plan, size) or plan.blank:
        return plan
    part = decoded(own.part)
    neighbours = (_at_zoom(imprints[other], own.zoom) for other in (number - 1, number + 1) if other in imprints)
    if any(stands_in(part, np.rot90(scan, turns)) for scan in neighbours for turns in (0, 2)):
        blank = (True, None) if own.side == 0 else (None, True)
        return replace(plan, blank=blank, notes=(*plan.notes, REPEATED))
    box = np.multiply(bounds(part < INKED) or (0, 0, *part.shape[::-1]), np.tile(np.divide(size, part.shape[::-1]), 2))
    return replace(plan, attention=merged(*plan.attention, Attention(CUT_OFF, (tuple(box.astype(int).tolist()),))))


def _at_zoom(imprint: Imprint, zoom: tuple[float, float]) -> np.ndarray:
    """Return its whole picture, at the scale of another's. Scans of one book may be cropped to different sizes."""
    across, down = np.divide(zoom, imprint.zoom).clip(0.25, 4)
    return cv2.resize(decoded(imprint.whole), None, fx=across, fy=down)


def stands_in(part: np.ndarray, scan: np.ndarray) -> bool:
    """Return whether the tiles of print have twins in the `scan`, all at about the shift of the most detailed one."""
    searched = np.pad(_detail(scan), TILE + DRIFT)
    tiles = list(_tiles(_detail(part)))
    anchor = _twin(tiles[0][1], searched) if tiles else None
    if anchor is None:
        return False
    stray = 0.0
    for corner, tile in tiles:
        top, left = (corner - tiles[0][0] + anchor - DRIFT).clip(0)
        if _twin(tile, searched[top : top + TILE + 2 * DRIFT, left : left + TILE + 2 * DRIFT]) is None:
            stray += np.square(tile).sum()
    return bool(stray < STRAY * sum(np.square(tile).sum() for _, tile in tiles))


def _twin(tile: np.ndarray, area: np.ndarray) -> np.ndarray | None:
    """Return the row and the column at which the `area` holds the tile, if it does."""
    if min(area.shape) < TILE:
        return None
    products = cv2.matchTemplate(area, tile, cv2.TM_CCORR)
    squares = cv2.boxFilter(area**2, -1, (TILE, TILE), anchor=(0, 0), normalize=False)[: 1 - TILE, : 1 - TILE]
    squares = squares.clip((TILE * PRINTED / 2) ** 2)  # or the noise of blank paper could pass for a twin
    likeness = products / np.sqrt(np.square(tile).sum() * squares)
    return np.array(np.unravel_index(likeness.argmax(), likeness.shape)) if likeness.max() > ALIKE else None


def _detail(grey: np.ndarray) -> np.ndarray:
    """Return the words' shapes, without the light, and without the lines that all pages of a book share."""
    smooth = cv2.GaussianBlur(np.ascontiguousarray(grey, "f"), (0, 0), 1)
    for along in ((15, 1), (1, 15)):
        smooth = smooth - cv2.blur(smooth, along)
    return smooth


def _tiles(detail: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield each printed tile with its top left corner, the one with most detail first."""
    corners = np.mgrid[: len(detail) - TILE + 1 : TILE, : detail.shape[1] - TILE + 1 : TILE].reshape(2, -1).T
    tiles = [detail[top : top + TILE, left : left + TILE] for top, left in corners]
    amounts = np.array([tile.std() for tile in tiles])
    for index in np.argsort(-amounts):
        if amounts[index] > PRINTED:
            yield corners[index], tiles[index]
