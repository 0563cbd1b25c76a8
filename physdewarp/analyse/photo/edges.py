"""Clues that need no print: the page's outline, and the rules, frames and rows that are straight on paper."""

import cv2
import numpy as np

from physdewarp.analyse.photo.fit import Lines
from physdewarp.analyse.photo.seen import Seen
from physdewarp.analyse.photo.view import on_page
from physdewarp.masks import grown, hulls, shrunk
from physdewarp.physics.posed import Posed
from physdewarp.pixels import resized

# Shares of the photo's diagonal.
ROUGH = 0.004  # the network's outline is this far out
BORDER = 0.008  # within which an edge is the photo's own
SHORTEST = 0.02
PRECISE = 0.35  # pixels by which the end of a straight edge is out
NEVER_EXACT = 0.004  # the slope that even a ruled line keeps, as paper is no perfect cylinder
ROWS_SIZE = 400  # pixels along the diagonal, at which a line of print is a bar
Edges = tuple[np.ndarray, np.ndarray]  # their ends (N, 2, 2), and the spread of each one's slope


def outline_lines(seen: Seen) -> Edges:
    """Return chords of the pages' outline."""
    corners = [cv2.approxPolyDP(one.astype("f"), ROUGH / 2, True)[:, 0] for one in seen.outlines]
    chords = np.concatenate([np.zeros((0, 2, 2)), *(np.stack([one, np.roll(one, 1, 0)], 1) for one in corners)])
    return _weighed(chords, ROUGH, seen)


def corner_lines(seen: Seen) -> Edges:
    """Return the sides between the corners that a person gave."""
    sides = np.concatenate([np.stack([one, np.roll(one, 1, 0)], 1) for one in seen.corners])
    return _weighed(sides, ROUGH / 4, seen)


def straight_edges(seen: Seen) -> Edges:
    """Return those on the pages and along them, but for text's.

    A picture's own lines may run any way. It is convex, so its pale parts belong to it, though they look like paper.
    """
    pictures = shrunk(hulls(seen.page & (seen.picture > 0.5)), _reach(seen))
    usable = grown(seen.page, _reach(seen)) & ~pictures
    return _segments(seen.grey, usable & (seen.text < 0.5), seen)


def rows_of_text(seen: Seen) -> Edges:
    """Return the edges that lines of print have from afar."""
    small = resized(seen.grey, tuple(np.ceil(ROWS_SIZE * seen.extent).astype(int).tolist()))
    return _segments(small, grown(seen.text > 0.5, _reach(seen) / 2) & (seen.picture < 0.5), seen)


def _reach(seen: Seen) -> float:
    return 2 * ROUGH * float(np.hypot(*seen.page.shape))


def _segments(image: np.ndarray, where: np.ndarray, seen: Seen) -> Edges:
    found = cv2.createLineSegmentDetector().detect(image)[0]
    shares = (np.zeros((0, 2, 2)) if found is None else found.reshape(-1, 2, 2) + 0.5) / image.shape[::-1]
    ends = (shares - 0.5) * seen.extent
    return _weighed(ends[seen.at(where, ends.mean(1))], PRECISE / np.hypot(*image.shape), seen)


def _weighed(ends: np.ndarray, error: float, seen: Seen) -> Edges:
    lengths = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
    along_border = (abs(ends) > seen.extent / 2 - BORDER).all(1).any(1)
    kept = (lengths > SHORTEST) & ~along_border
    return ends[kept], np.hypot(2 * error / lengths[kept], NEVER_EXACT)


def squared_up(ends: np.ndarray, spread: np.ndarray, camera: Posed) -> Lines:
    """Return those edges, each taken to run across or down the paper, whichever is nearer under that `camera`."""
    across, down = abs(np.diff(on_page(camera, ends), axis=1)[:, 0]).T
    return Lines(ends, down > across, spread)
