"""Clues that need no print: the page's outline, and the rules, frames and rows that are straight on paper."""

import cv2
import numpy as np

from physdewarp.analyse.photo.fit import Lines
from physdewarp.analyse.photo.seen import Seen
from physdewarp.analyse.photo.view import on_page
from physdewarp.masks import grown, shrunk
from physdewarp.physics.posed import Posed
from physdewarp.pixels import resized

# Shares of the photo's diagonal.
ROUGH = 0.004  # the network's outline is this far out
BORDER = 0.008  # within which an edge is the photo's own
SHORTEST = 0.02
PRECISE = 0.35  # pixels by which the end of a straight edge is out
NEVER_EXACT = 0.004  # the slope that even a ruled line keeps, as paper is no perfect cylinder
ROWS_SIZE = 400  # pixels along the diagonal, at which a line of print is a bar


def outline_lines(seen: Seen) -> tuple[np.ndarray, np.ndarray]:
    """Return chords (N, 2, 2) of the pages' outline, and their spreads."""
    corners = [cv2.approxPolyDP(one.astype("f"), ROUGH / 2, True)[:, 0] for one in seen.outlines]
    chords = np.concatenate([np.zeros((0, 2, 2)), *(np.stack([one, np.roll(one, 1, 0)], 1) for one in corners)])
    return _weighed(chords, ROUGH, seen)


def corner_lines(seen: Seen) -> tuple[np.ndarray, np.ndarray]:
    """Return the sides (N, 2, 2) between the corners that a person gave, and their spreads."""
    sides = np.concatenate([np.stack([one, np.roll(one, 1, 0)], 1) for one in seen.corners])
    return _weighed(sides, ROUGH / 4, seen)


def straight_edges(seen: Seen) -> tuple[np.ndarray, np.ndarray]:
    """Return the edges on the pages and along them, and their spreads. A picture's own lines may run any way."""
    reach = 2 * ROUGH * np.hypot(*seen.page.shape)
    usable = grown(seen.page, reach) & ~shrunk(seen.picture > 0.5, reach)
    small = resized(seen.grey, tuple((ROWS_SIZE * seen.extent).round().astype(int).tolist()))
    parts = []
    for image, where in ((seen.grey, usable & (seen.text < 0.5)), (small, usable & grown(seen.text > 0.5, reach))):
        found = cv2.createLineSegmentDetector().detect(image)[0]
        shares = (np.zeros((0, 2, 2)) if found is None else found.reshape(-1, 2, 2) + 0.5) / image.shape[::-1]
        columns, rows = (shares.mean(1) * where.shape[::-1]).astype(int).clip(0, np.subtract(where.shape[::-1], 1)).T
        error = PRECISE / np.hypot(*image.shape)
        parts.append(_weighed((shares[where[rows, columns]] - 0.5) * seen.extent, error, seen))
    return np.concatenate([ends for ends, _ in parts]), np.concatenate([spread for _, spread in parts])


def _weighed(ends: np.ndarray, error: float, seen: Seen) -> tuple[np.ndarray, np.ndarray]:
    lengths = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
    along_border = (abs(ends) > seen.extent / 2 - BORDER).all(1).any(1)
    kept = (lengths > SHORTEST) & ~along_border
    return ends[kept], np.hypot(2 * error / lengths[kept], NEVER_EXACT)


def squared_up(ends: np.ndarray, spread: np.ndarray, camera: Posed) -> Lines:
    """Return those edges, each taken to run across or down the paper, whichever is nearer under that `camera`."""
    across, down = abs(np.diff(on_page(camera, ends), axis=1)[:, 0]).T
    return Lines(ends, down > across, spread)
