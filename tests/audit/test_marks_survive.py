"""Marks of any shape, tone and size, anywhere inside a simulated page of any proportions."""

import cv2
import numpy as np
import pytest

from physdewarp import Options
from physdewarp.page import Page
from physdewarp.pipeline import process
from tests.scenes import PAPER, page

MM = 5
RIM, CLEARANCE = 6 * MM, 2 * MM


def random_mark(rng):
    """A dot, a polygon, a bar or a scribble, as a mask."""
    side = int(np.exp(rng.uniform(np.log(1.2 * MM), np.log(18 * MM))))
    mask, points = np.zeros((side, side), np.uint8), rng.integers(0, side, (6, 2), np.int32)
    kind = rng.integers(4)
    if kind == 0:
        cv2.circle(mask, (side // 2, side // 2), side // 2, 1, -1)
    elif kind == 1:
        cv2.fillConvexPoly(mask, cv2.convexHull(points), 1)
    elif kind == 2:
        mask[: rng.integers(2, side)] = 1
    else:
        cv2.polylines(mask, [points], False, 1, 2)
    return np.rot90(mask, rng.integers(4)).astype(bool)


def marked_page(rng):
    """A page of up to ten times its width, with a few paragraphs, and the pixels of each mark drawn on it."""
    ratio = np.exp(rng.uniform(np.log(0.4), np.log(10)))
    height, width = (int(170 * MM * ratio**power) for power in (0.5, -0.5))
    pixels, text = np.full((height, width, 3), PAPER, np.uint8), page(dpi=127)[50:350]
    for top in range(RIM, height - 350, 600):
        pixels[top : top + 300, RIM : min(RIM + 600, width - RIM)] = text[:, : width - 2 * RIM]
    marks = []
    for mask in (random_mark(rng) for _ in range(12)):
        room = np.ones(np.add(mask.shape, 2 * CLEARANCE))
        free = cv2.erode((pixels == PAPER).all(2).view(np.uint8), room, borderValue=0)[RIM:-RIM, RIM:-RIM]
        if len(places := np.argwhere(free)):
            marks.append(np.argwhere(mask) + rng.choice(places) + RIM - len(mask) // 2)
            pixels[tuple(marks[-1].T)] = PAPER * rng.uniform(0.05, 0.8) * rng.uniform(0.7, 1, 3)
    return pixels, marks


@pytest.mark.parametrize(
    "seed, options", [*((seed, {}) for seed in range(8)), (8, {"whiten": True}), (9, {"colour": "bw"})]
)
def test_random_marks_survive_finishing(seed, options):
    rng = np.random.default_rng(seed)
    pixels, marks = marked_page(rng)
    lid = rng.integers(0, 60, 2)
    scan = np.pad(pixels, (lid, lid, (0, 0)), constant_values=rng.choice([12, 130, 255]))
    done = process(Page(scan, 3), Options(finish=True, **options))
    for mark in marks:
        shown = np.zeros(len(mark), bool)
        for piece in done.pieces:
            dark = cv2.dilate((piece.pixels.min(2) < 0.9 * PAPER.min()).view(np.uint8), np.ones((3, 3)))
            x, y = done.move(mark[:, ::-1] + lid[0] + 0.5, piece).astype(int).T
            inside = (x >= 0) & (y >= 0) & (x < piece.size[0]) & (y < piece.size[1])
            shown[inside] |= dark[y[inside], x[inside]] > 0
        assert shown.mean() > 0.95, f"the mark at {mark[0]} of a page of {pixels.shape}"
