"""What a page holds besides running text. Each method fills a box, in mm."""

import cv2
import numpy as np

from training.data.assets import Assets
from training.data.simulator import artwork, music, symbols
from training.data.simulator.leaf import BLACK, PICTURE, PRINT, WHITE, Box, Leaf, arc, corners
from training.data.simulator.photographs import hatched, low_key, random_tones, silhouette
from training.data.simulator.stock import Face, random_face

FIGURES = {"photograph": 3, "cutout": 0.7, "table": 2, "bars": 1, "plot": 1, "pies": 0.6, "diagram": 1.5} | {
    "sketch": 1.2,
    "hatching": 0.5,
    "staves": 1.3,
    "chart": 0.6,
    "tiles": 0.5,
    "statue": 1.2,
    "engraving": 0.9,
    "objects": 0.6,
    "drawing": 1.6,
    "screenshot": 0.9,
    "logos": 0.6,
    "solids": 1.3,
    "key": 0.7,
}
ARTWORK = {
    "drawing": artwork.drawing,
    "screenshot": artwork.screenshot,
    "logos": artwork.logos,
    "staves": music.staves,
    "solids": symbols.solids,
    "key": symbols.key,
}


class Illustrator:
    def __init__(self, leaf: Leaf, assets: Assets, face: Face, em: float) -> None:
        self.leaf, self.assets, self.face, self.em, self.chance = leaf, assets, face, em, leaf.chance

    def figure(self, box: Box, kind: str | None = None) -> None:
        if min(box[2] - box[0], box[3] - box[1]) <= 6:
            return
        if (kind := kind or self.chance.weighted(FIGURES)) in ARTWORK:
            ARTWORK[kind](self.leaf, box, self.assets)
        else:
            getattr(self, kind)(box)

    def photograph(self, box: Box) -> None:
        window = self.leaf.window(box)
        if self.leaf.labels[window].size:
            self.leaf.image[window] = random_tones(self.assets, self.chance, self.leaf.labels[window].shape)
            self.leaf.labels[window] = PICTURE
            if self.chance.happens(0.2):
                self.leaf.frame(box, self.chance.scale(0.15, 0.8))

    def cutout(self, box: Box) -> None:
        window = self.leaf.window(box)
        if shape := self.leaf.labels[window].size and self.leaf.labels[window].shape:
            dome = np.outer(np.hanning(shape[0]), np.hanning(shape[1])) ** 0.5
            edge = dome * (1 + 0.3 * self.chance.clouds(shape, (7, 7))) - 0.4
            share = (edge * self.chance.scale(4, 80)).clip(0, 1).astype(np.float32)
            self._show(window, share)

    def skyline(self, box: Box) -> None:
        """Roofs, cars or heads, cut out of their photograph, that rise from the box's foot or hang from its top."""
        chance, window = self.chance, self.leaf.window(box)
        if min(shape := self.leaf.labels[window].shape) < 4:
            return
        outline = Leaf((shape[1], shape[0]), 1, chance)
        for x in chance.uniform(0, shape[1], chance.integers(3, 14)):
            wide, tall = shape[1] * chance.scale(0.02, 0.25), shape[0] * chance.uniform(0.15, 1)
            spire = np.array([(x - wide, 0), (x + wide, 0), (x + chance.normal(0, wide / 2), tall)])
            cabin = np.array([(-1, 0), (-1, 0.5), (-0.6, 0.6), (-0.4, 1), (0.4, 1), (0.65, 0.6), (1, 0.5), (1, 0)])
            shapes = arc((x, 0), (wide, tall)), corners((x - wide, 0, x + wide, tall)), spire
            outline.fill(chance.one_of([*shapes, cabin * (wide, tall) + (x, 0)]), BLACK)
        if chance.happens(0.5):
            outline.fill(corners((0, 0, shape[1], shape[0] * chance.uniform(0.1, 0.4))), BLACK)
        share = 1 - outline.image[:: 1 if box[1] <= 0 else -1, :, 0] / np.float32(255)
        self._show(window, share, low_key(self.assets, chance, shape) if chance.happens(0.55) else None)

    def statue(self, box: Box) -> None:
        """A person, a tree or a machine, cut out of its photograph. Its thin limbs are picture too."""
        window = self.leaf.window(box)
        if min(shape := self.leaf.labels[window].shape) >= 4:
            self._show(window, silhouette(self.chance, shape))

    def engraving(self, box: Box) -> None:
        """A drawing that is shaded with pencil or with fine lines, and that frays out into the paper."""
        window = self.leaf.window(box)
        if min(shape := self.leaf.labels[window].shape) >= 4:
            self._show(window, silhouette(self.chance, shape, stout=True), hatched(self.assets, self.chance, shape))

    def objects(self, box: Box) -> None:
        """Cards, boxes or open books photographed on white: pale faces, which may bear a drawing."""
        chance, (left, top, right, bottom) = self.chance, box
        xs = np.linspace(left, right, chance.integers(2, 7))
        upper, lower = (chance.uniform(0, 0.2, len(xs)) * (bottom - top) for _ in range(2))
        outline = np.stack([np.stack([xs, top + upper], 1), np.stack([xs, bottom - lower], 1)])
        for index in range(len(xs) - 1):
            face = outline[[0, 0, 1, 1], [index, index + 1, index + 1, index]]
            self.leaf.fill(face, chance.colour(170, 240, 4))
        if chance.happens(0.7):
            self.sketch((left, top + upper.max(), right, bottom - lower.max()))

    def _show(self, window: tuple[slice, slice], share: np.ndarray, tones: np.ndarray | None = None) -> None:
        tones = random_tones(self.assets, self.chance, share.shape) if tones is None else tones
        self.leaf.image[window] = cv2.blendLinear(tones, self.leaf.image[window], share, 1 - share)
        self.leaf.labels[window][share > 0.9] = PICTURE
        self.leaf.labels[window][share > 0.1] |= PICTURE

    def tiles(self, box: Box) -> None:
        """A comic, or a page of plates."""
        chance, gap = self.chance, self.chance.uniform(1, 7)
        xs, ys = (np.linspace(box[i], box[i + 2] + gap, chance.integers(2, 5)) for i in (0, 1))
        kind, stroke = chance.one_of(["photograph", "photograph", "sketch", "chart"]), chance.scale(0.2, 1)
        for top, bottom in zip(ys, ys[1:] - gap, strict=False):
            for left, right in zip(xs, xs[1:] - gap, strict=False):
                self.figure((left, top, right, bottom), kind)
                if kind != "photograph":
                    self.leaf.frame((left, top, right, bottom), stroke)

    def windows(self, box: Box) -> None:
        """A comic's panels of bare paper, left open in a ground that is printed around them."""
        chance, gap = self.chance, self.chance.uniform(2, 8)
        ys = np.linspace(box[1], box[3] + gap, chance.integers(2, 6))
        kind = chance.one_of(["sketch", "sketch", "diagram", "photograph", "drawing"])
        for top, bottom in zip(ys, ys[1:] - gap, strict=False):
            xs = np.linspace(box[0], box[2] + gap, chance.integers(2, 5))
            for left, right in zip(xs, xs[1:] - gap, strict=False):
                window = self.leaf.window((left, top, right, bottom))
                self.leaf.image[window], self.leaf.labels[window] = 255, 0
                self.figure((left, top, right, bottom), kind)
                if chance.happens(0.6):
                    self._caption(((left + right) / 2, top + 2 * self.em), (right - left) / 2, "capitals")

    def _caption(self, at: tuple[float, float], room: float, case: str = "text") -> None:
        self.leaf.words(self.face.galley(case), at, 0.85 * self.em, room, 0.5)

    def table(self, box: Box) -> None:
        self.leaf.tables.append(box)
        chance, leaf, (left, top, right, bottom) = self.chance, self.leaf, box
        edges = np.linspace(left, right, max(2, min(9, int((right - left) / chance.uniform(14, 45)))) + 1)
        rows = np.arange(top, bottom, max(self.em * chance.uniform(1.3, 2.6), (bottom - top) / 26))
        across, down, banded, worded = chance.random(4) < (0.4, 0.4, 0.12, 0.4)
        tint, full = chance.colour(190, 240, 8), chance.uniform(0.5, 1.2)
        for number, (upper, lower) in enumerate(zip(rows, rows[1:], strict=False)):
            if banded and number % 2 == 0:
                leaf.fill(corners((left, upper, right, lower)), tint)
            if across or number < 2:
                leaf.line([(left, upper), (right, upper)], chance.scale(0.15, 0.4))
            for start, end in zip(edges, edges[1:], strict=False):
                at, wordy = ((start + end) / 2, lower - 0.4 * self.em), worded or start == left or not number
                if chance.happens(full):
                    self._caption(at, 0.85 * (end - start) if wordy else 0, "text" if wordy else "numbers")
        leaf.line([(left, rows[-1]), (right, rows[-1])], 0.3)
        for x in edges if down else ():
            leaf.line([(x, top), (x, rows[-1])])

    def _axes(self, box: Box) -> Box:
        left, top, right, bottom = box[0] + 2 * self.em, box[1], box[2], box[3] - 1.5 * self.em
        boxed = self.chance.happens(0.4)
        self.leaf.line(corners((left, top, right, bottom))[[0, 3, 2, 1][: 3 + boxed]], 0.25, boxed)
        for share in np.linspace(0.05, 0.95, self.chance.integers(3, 8)):
            self._caption((left + share * (right - left), box[3]), 0, "numbers")
            self._caption((box[0] + 0.7 * self.em, top + self.em + share * (bottom - top - self.em)), 0, "numbers")
        return left, top, right, bottom

    def bars(self, box: Box) -> None:
        chance, (left, top, right, bottom) = self.chance, self._axes(box)
        count, fills = chance.integers(3, 14), [BLACK, chance.colour(60, 220, 30), chance.colour(0, 240, 30)]
        step, width = (right - left) / count, chance.uniform(0.3, 0.85)
        for x in left + step * (np.arange(count) + 0.1):
            heights = np.sort(chance.uniform(min(top, bottom), bottom, chance.integers(1, 4)))
            for y, colour in zip(heights, fills, strict=False):
                self.leaf.fill(corners((x, y, x + width * step, bottom)), colour)

    def plot(self, box: Box) -> None:
        chance, (left, top, right, bottom) = self.chance, self._axes(box)
        for _ in range(chance.integers(1, 4)):
            heights = (0.5 + 0.22 * chance.wander(30, chance.integers(2, 12))).clip(0, 1)
            points = np.stack([np.linspace(left, right, 30), top + (bottom - top) * heights], 1)
            if chance.happens(0.6):
                self.leaf.line(points, chance.scale(0.15, 0.6))
            else:
                for point in points[1:-1:2]:
                    self.leaf.fill(arc(point, (0.6, 0.6)), self.leaf.ink, PRINT)

    def pies(self, box: Box) -> None:
        chance, count = self.chance, self.chance.integers(1, 4)
        step = (box[2] - box[0]) / count
        radius = min(step, box[3] - box[1]) * chance.uniform(0.3, 0.48)
        for x in box[0] + step * (np.arange(count) + 0.5):
            centre = (x, (box[1] + box[3]) / 2)
            self.leaf.fill(arc(centre, (radius, radius)), chance.colour(-60, 120, 20))
            for _ in range(chance.integers(3)):
                wedge = arc(centre, (radius, radius), chance.random() + np.array([0, chance.uniform(0.05, 0.3)]))
                self.leaf.fill([centre, *wedge], chance.colour(60, 240, 30))

    def diagram(self, box: Box) -> None:
        chance, leaf, stroke = self.chance, self.leaf, self.chance.scale(0.15, 0.6)
        half = np.minimum(chance.uniform(3, 16, 2), 0.25 * np.subtract(box[2:], box[:2]))
        nodes = chance.uniform(np.add(box[:2], half), np.subtract(box[2:], half), (chance.integers(2, 9), 2))
        for start, end in zip(nodes, nodes[1:], strict=False):
            leaf.line([start, end] if chance.happens(0.5) else [start, (start[0], end[1]), end], stroke)
        for node in nodes:
            shape = corners((*(node - half), *(node + half))) if chance.happens(0.6) else arc(node, half)
            if chance.happens(0.25):
                leaf.fill(shape, chance.colour(-80, 230, 10))
            elif chance.happens(0.8):
                leaf.line(shape, stroke, closed=True)
            self._caption((node[0], node[1]), 1.6 * half[0])

    def sketch(self, box: Box) -> None:
        chance, size = self.chance, np.subtract(box[2:], box[:2])
        for _ in range(chance.integers(8, 60)):
            curve = np.stack([chance.wander(24, chance.integers(2, 9)) for _ in range(2)], 1)
            points = box[:2] + size * (chance.uniform(0.15, 0.85, 2) + curve * chance.scale(0.01, 0.2)).clip(0, 1)
            if chance.happens(0.12):
                self.leaf.fill(points, self.leaf.ink, PRINT)
            else:
                self.leaf.line(points, chance.scale(0.12, 0.8))

    def hatching(self, box: Box) -> None:
        """Parallel lines at a slant, which are no lines of text."""
        chance, (left, top, right, bottom) = self.chance, box
        fall = np.clip(chance.normal(0, 0.15) * (right - left), (top - bottom) / 2, (bottom - top) / 2)
        stroke = chance.scale(0.15, 0.9)
        for y in np.arange(top + max(0, -fall), bottom - max(0, fall), chance.uniform(1.5, 6)):
            self.leaf.line([(left, y), (right, y + fall)], stroke)

    def chart(self, box: Box) -> None:
        """A map: contours, tinted seas, a grid and names."""
        chance, leaf, window = self.chance, self.leaf, self.leaf.window(box)
        image, labels = leaf.image[window], leaf.labels[window]
        if min(labels.shape) < 4:
            return
        height = chance.clouds(labels.shape, chance.integers(3, 8, 2).tolist())
        height += chance.uniform(0, 0.15) * chance.clouds(labels.shape, (30, 30))
        for level in np.sort(chance.normal(-0.3, 0.7, chance.integers(3)))[::-1]:
            image[height < level] = chance.colour(110, 240, 22)
            labels[height < level] |= PICTURE
        bands = (height * chance.scale(0.5, 5) + 100).astype(np.uint8)
        contours = cv2.morphologyEx(bands, cv2.MORPH_GRADIENT, np.ones((2, 2))) > 0
        image[contours] = chance.colour(30, 170, 20)
        labels[contours] |= PRINT
        for x in np.arange(box[0], box[2], chance.uniform(20, 60)) if chance.happens(0.4) else ():
            leaf.line([(x, box[1]), (x, box[3])], 0.15)
        face = random_face(self.assets, chance, "prose")
        for _ in range(int(labels.size / leaf.mm**2 / chance.uniform(500, 2500))):
            share = chance.uniform(0.1, 0.9, 2)
            leaf.words(face.galley(), box[:2] + share * np.subtract(box[2:], box[:2]), self.em, 18, 0.5)
        if chance.happens(0.7):
            leaf.frame(box, chance.scale(0.2, 1))

    def panel(self, box: Box, dark: bool) -> None:
        """A ground for print, whose ink it sets."""
        chance = self.chance
        colour = chance.colour(5, 130, chance.one_of([0, 12, 45])) if dark else chance.colour(140, 240, 14)
        colour = chance.colour(228, 244, 9) if not dark and chance.happens(0.4) else colour
        self.leaf.fill(corners(box), colour)
        self.leaf.labels[self.leaf.window(box)] = PICTURE
        self.leaf.ink = chance.one_of([WHITE, chance.colour(170, 255, 15)]) if dark else BLACK

    def graded_tint(self, box: Box) -> None:
        """A ground for dark print, which may fade toward one side."""
        chance, window = self.chance, self.leaf.window(box)
        rows, columns = self.leaf.labels[window].shape
        ramp = chance.one_of([np.linspace(0, 1, columns)[None], np.linspace(0, 1, rows)[:, None]])
        ramp = np.flip(ramp) if chance.happens(0.5) else ramp
        strength = 1 - chance.one_of([0, chance.uniform(0.2, 0.8)]) * ramp ** chance.scale(1, 6)
        depth = 255 - np.array(chance.colour(155, 232, chance.one_of([0, 14])))
        self.leaf.image[window] = 255 - strength[..., None] * depth
        self.leaf.labels[window] = PICTURE
