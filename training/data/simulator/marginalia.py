"""What readers and libraries add to a page, all of which must stay. Lengths are in mm."""

import cv2
import numpy as np

from training.data.assets import Assets
from training.data.simulator.leaf import HIGHLIGHT, PICTURE, PRINT, Box, Leaf, arc
from training.data.simulator.stock import random_face
from training.data.simulator.symbols import random_solid

MARKS = {"underline": 3, "stroke": 4, "sign": 3, "note": 3, "scrawl": 2, "ring": 0.7, "highlight": 2} | {
    "number": 1,
    "solid": 3,
}
HIGHLIGHTERS = [(255, 245, 90), (255, 190, 90), (150, 245, 140), (255, 170, 210), (150, 220, 255), (215, 215, 215)]
SIGNS: list[list[list[tuple[float, float]]]] = [  # a cross, a tick, an arrow, a star and a dash, as strokes
    [[(-1, -1), (1, 1)], [(-1, 1), (1, -1)]],
    [[(-1, 0), (-0.3, 1), (1.2, -1.5)]],
    [[(-1.6, 0), (1.6, 0)], [(0.6, -0.8), (1.6, 0), (0.6, 0.8)]],
    [[(-1, 0), (1, 0)], [(-0.6, -1), (0.6, 1)], [(-0.6, 1), (0.6, -1)]],
    [[(-1.3, 0.1), (1.3, -0.1)]],
]


class Reader:
    def __init__(self, leaf: Leaf, block: Box, assets: Assets) -> None:
        self.leaf, self.block, self.assets, self.chance = leaf, block, assets, leaf.chance
        chance = self.chance
        self.colour = chance.one_of([chance.colour(0, 60, 3), chance.colour(90, 195, 3), chance.colour(60, 120, 60)])
        self.pen = chance.uniform(0.22, 0.6)

    def annotate(self) -> None:
        chance, leaf = self.chance, self.leaf
        unmarked = leaf.image.copy() if chance.happens(0.3) else None
        leaf.ink = self.colour = self.colour if unmarked is None else chance.colour(0, 90, 0)
        for _ in range(int(chance.scale(1, 12))):
            getattr(self, chance.weighted(MARKS))()
        if unmarked is not None:  # a copier's threshold leaves of pencil only dots, more where it was pressed
            pressure = 0.35 * chance.clouds(leaf.labels.shape, (50, 40))
            gaps = chance.grain(leaf.labels.shape, chance.one_of([0, 0.5])) + pressure < chance.uniform(-0.6, 0.6)
            cv2.copyTo(unmarked, gaps.view(np.uint8), leaf.image)

    def _in_margin(self, near: bool = False) -> np.ndarray:
        chance, (left, top, right, bottom) = self.chance, self.block
        share = chance.uniform(0.08, 0.45 if near else 0.8)
        if not near and chance.happens(0.25):
            y = chance.one_of([top * (1 - share), bottom + share * (self.leaf.height - bottom)])
            return np.array([chance.uniform(left, right), y])
        x = chance.one_of([left * (1 - share), right + share * (self.leaf.width - right)])
        return np.array([x, chance.uniform(top, bottom)])

    def _freehand(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        waver = np.stack([self.chance.wander(16, self.chance.integers(3, 7)) for _ in range(2)], 1)
        return np.linspace(start, end, 16) + waver * self.chance.uniform(0.15, 0.7)

    def underline(self) -> None:
        left, top, right, bottom = self.block
        for y in self.chance.uniform(top, bottom) + 4.4 * np.arange(self.chance.integers(1, 4)):
            start, end = np.sort(self.chance.uniform(left - 20, right + 20, 2).clip(left - 2, right + 2))
            self.leaf.line(self._freehand(np.array([start, y]), np.array([end, y])), self.pen)

    def stroke(self) -> None:
        """A line or a bracket down the margin, perhaps doubled."""
        chance, start = self.chance, self._in_margin(near=True)
        length = min(chance.scale(6, 70), self.block[3] + 5 - start[1])
        hook = np.array([2.0 if start[0] < self.block[0] else -2.0, 0]) * chance.happens(0.4)
        for offset in range(chance.one_of([1, 1, 1, 2, 3])):
            points = self._freehand(start, start + (chance.normal(0, 0.04 * length), length)) + (1.2 * offset, 0)
            self.leaf.line([points[0] + hook, *points, points[-1] + hook], self.pen)

    def sign(self) -> None:
        at, size = self._in_margin(), self.chance.uniform(1, 2.6)
        for stroke in self.chance.one_of(SIGNS):
            self.leaf.line(at + size * (stroke + self.chance.normal(0, 0.15, np.shape(stroke))), self.pen)

    def solid(self) -> None:
        """A bullet, a pointer or a bar beside the text."""
        place = self._in_margin(near=self.chance.happens(0.6))
        self.leaf.fill(place + random_solid(self.chance, 6), self.colour, PRINT)

    def ring(self) -> None:
        at = self.chance.one_of([self._in_margin(), self.chance.uniform(self.block[:2], self.block[2:])])
        self.leaf.line(
            arc(at, self.chance.uniform(2, (12, 4)), (0.1, 1.15)) + self.chance.normal(0, 0.1, (28, 2)), self.pen
        )

    def _slip(self, width: float, height: float) -> Leaf:
        slip = Leaf((width, height), self.leaf.mm, self.chance)
        slip.ink = self.colour
        return slip

    def _stick(self, slip: Leaf) -> None:
        degrees = self.chance.one_of([0, 0, 0, 90, -90, 40, -40, 20]) + self.chance.normal(0, 8)
        self.leaf.overlay(slip, self._in_margin().tolist(), degrees, PRINT)

    def note(self) -> None:
        em, lines = self.chance.triangular(3, 4.5, 10), self.chance.integers(1, 5)
        slip = self._slip(em * self.chance.uniform(2.5, 8), em * (lines + 0.5))
        galley = random_face(self.assets, self.chance, "manuscript").galley()
        for line in range(lines):
            slip.words(galley, (0, em * (line + 1)), em, slip.width)
        self._stick(slip)

    def scrawl(self) -> None:
        chance, size, lines = self.chance, self.chance.uniform(0.6, 1.5), self.chance.integers(1, 4)
        slip = self._slip(chance.uniform(6, 30), 5 * size * (lines + 0.5))
        for line in range(lines):
            turns = int(slip.width / size * chance.uniform(0.8, 1.4))
            x = np.linspace(1, slip.width - 1, 6 * turns) + 0.5 * size * chance.wander(6 * turns, turns)
            y = size * (5 * line + 4 + chance.wander(6 * turns, turns))
            slip.line(np.stack([x, y], 1), self.pen)
        self._stick(slip)

    def number(self) -> None:
        """A line number, or the pagination of another edition."""
        galley = random_face(self.assets, self.chance, "prose").galley("numbers")
        self.leaf.words(galley, self._in_margin().tolist(), self.chance.uniform(2.3, 4), 0, 0.5)

    def highlight(self) -> None:
        chance, leaf, (left, top, right, bottom) = self.chance, self.leaf, self.block
        tint = 255 - (255 - np.array(chance.one_of(HIGHLIGHTERS))) * chance.uniform(0.5, 1.25) + chance.normal(0, 6, 3)
        thick, pitch, steady = chance.uniform(2.8, 5.5), chance.uniform(4, 6), chance.happens(0.5)
        stripes = Leaf((leaf.width, leaf.height), leaf.mm, chance)
        for y in chance.uniform(top, bottom - 8) + pitch * np.arange(chance.integers(1, 6)):
            ends = [(x, y) for x in np.sort(chance.uniform(2 * left - right, 2 * right - left, 2).clip(left, right))]
            path = np.array(ends) if steady else self._freehand(*np.array(ends))
            stripes.fill(np.r_[path, path[::-1] + (0, thick)], tuple(tint.clip(0, 255).tolist()), PICTURE | HIGHLIGHT)
        leaf.image = cv2.multiply(leaf.image, stripes.image, scale=1 / 255)
        leaf.labels |= stripes.labels

    def stamp(self) -> None:
        """A library's."""
        slip = self._slip(self.chance.uniform(25, 55), self.chance.uniform(14, 28))
        half = np.array([slip.width, slip.height]) / 2
        if self.chance.happens(0.5):
            slip.line(arc(half, (half - 1).tolist()), 0.5)
        else:
            slip.frame((1, 1, slip.width - 1, slip.height - 1), 0.5)
        galley = random_face(self.assets, self.chance, "prose").galley("capitals")
        for y in (half[1] - 1, half[1] + 4):
            slip.words(galley, (half[0], y), 3.5, 0.75 * slip.width, 0.5)
        self._stick(slip)
