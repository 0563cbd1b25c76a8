"""The paper on the glass, laid flat with its spine upright: its pages, and what shows around them. Lengths in mm."""

import itertools
from dataclasses import dataclass, replace
from string import ascii_letters

import cv2
import numpy as np

from training.data.assets import Assets
from training.data.simulator.chance import Chance, Colour
from training.data.simulator.compositor import CONTENTS, WIDE_CONTENTS, Design, set_page
from training.data.simulator.figures import Illustrator
from training.data.simulator.leaf import SHIFT, Box, Leaf, arc, corners
from training.data.simulator.marginalia import Reader
from training.data.simulator.stock import random_face

RIM = 26  # around the pages, for the page block and the boards
ACROSS = 0.07  # share of the spreads with a picture across the spine
VERTICAL = 0.04  # share of the books whose lines run down the page
PALE_BLOCK = 0.55  # share of the page blocks that lie on the glass, and so are as light as the page
BROWNED = 0.1  # share of the books whose paper is centuries old
DYED, FLECKED = 0.04, 0.04  # and whose paper is coloured, or recycled
FLARED = 0.3  # share of the folds that open out at their ends
PRINTED_BENEATH = 0.3  # share of the books in which print shows beside the fore edge


@dataclass(frozen=True)
class Volume:
    """Sheets are measured from the top left corner of the first page."""

    leaf: Leaf  # all pages, side by side
    bare: np.ndarray  # RGBA from -RIM on: the same without its print, clear where the lid shows
    pages: np.ndarray  # the same size: 1 on the first page and 2 on the second
    paper: Colour
    block: Box  # around the text blocks
    count: int  # of its pages

    @property
    def size(self) -> tuple[float, float]:
        return self.leaf.width, self.leaf.height


def printed(
    design: Design, sides: tuple[int, ...], assets: Assets, mm: float, chance: Chance, only: str | None = None
) -> tuple[Leaf, Box]:
    """Pages side by side, and the box around their text blocks. They may be `only` of one kind of content."""
    width, height = design.size
    contents = WIDE_CONTENTS if width > height and design.size[0] > 200 and len(sides) == 1 else CONTENTS
    if only:
        contents = {only: 1}
    elif chance.happens(VERTICAL):
        face = random_face(assets, chance, chance.one_of(["han", "kana", "kana", "manuscript"]))
        design = replace(design, face=face, columns=1, pitch=design.em * chance.uniform(1.4, 2.2))
        contents = {"vertical": 1}
    content, read = chance.weighted(contents), chance.happens(0.3)
    whole, blocks = Leaf((width * len(sides), height), mm, chance), []
    for number, side in enumerate(sides):
        leaf = Leaf(design.size, mm, chance)
        if number and (content == "blank" or chance.happens(0.25 if content == "dark" else 0.6)):
            content = chance.weighted(contents)
            design = replace(design, columns=chance.one_of([1, 2])) if chance.happens(0.05) else design
        block = set_page(design, side, content, assets, leaf)
        if read:
            Reader(leaf, block, assets).annotate()
        if chance.happens(0.02):
            Reader(leaf, block, assets).stamp()
        # The leaves of a book never lie quite square to each other.
        tilt = chance.normal(0, 0.7) if chance.happens(0.4) and leaf.image[[0, -1]].min() == 255 else 0
        whole.overlay(leaf, (width * (number + 0.5), height / 2), tilt)
        whole.tables += [tuple(np.add(box, (width * number, 0) * 2)) for box in leaf.tables]
        whole.sideways |= leaf.sideways
        blocks.append(np.add(block, (width * number, 0) * 2))
    if len(sides) == 2 and chance.happens(ACROSS):
        box = chance.uniform([-1, -1, 0.6, 0.5], [0.4, 0.5, 2, 2]).clip(0, 1) * ((whole.width, height) * 2)
        if chance.happens(0.3):  # a plate in a narrow white border
            whole.image[:], whole.labels[:] = 255, 0
            box = np.array([0, 0, whole.width, height]) + chance.scale(2, 12) * np.array([1, 1, -1, -1])
        Illustrator(whole, assets, design.face, design.em).photograph(tuple(box))
    if chance.happens(0.4):
        _show_through(whole, _back_of(whole, design, assets))
    return whole, (blocks[0][0], blocks[0][1], blocks[-1][2], blocks[-1][3])


def _back_of(leaf: Leaf, design: Design, assets: Assets) -> np.ndarray:
    """The print on the other side, as it is seen from there. The leaf's own will do, unless there is little of it."""
    if (leaf.labels[::8, ::8] > 0).mean() > 0.2:
        return leaf.image
    back = Leaf(design.size, leaf.mm, leaf.chance)
    set_page(design, 1, leaf.chance.one_of(["text", "mixed"]), assets, back)
    return np.hstack([back.image] * round(leaf.width / back.width))


def _show_through(leaf: Leaf, back: np.ndarray) -> None:
    chance, (height, width) = leaf.chance, leaf.labels.shape
    back = np.roll(cv2.flip(cv2.resize(back, (width, height)), 1), chance.integers(-12, 13, 2).tolist(), (0, 1))
    if chance.happens(0.3):  # the back is printed where the front is bare
        back = np.roll(back, int(chance.normal(0, 0.12) * height), 0)
    strength, spread = chance.scale(0.04, 0.3), chance.one_of([2, 3, 3, 4, 5])
    back = cv2.convertScaleAbs(cv2.blur(back, (spread, spread)), alpha=strength, beta=255 * (1 - strength))
    leaf.image = cv2.multiply(leaf.image, back, scale=1 / 255)


class Binder:
    """Draws all that is not print."""

    def __init__(self, leaf: Leaf, count: int, chance: Chance) -> None:
        self.leaf, self.count, self.chance, self.mm = leaf, count, chance, leaf.mm
        shape = np.add(leaf.labels.shape, 2 * round(RIM * leaf.mm))
        self.bare, self.pages = np.zeros((*shape, 4), np.uint8), np.zeros(shape, np.uint8)
        level, age = chance.triangular(200, 254, 255), chance.one_of([0, 0.02, 0.1, 0.3]) * chance.random()
        if chance.happens(BROWNED):
            level, age = chance.uniform(175, 235), chance.uniform(0.12, 0.42)
        self.paper = tuple((level * (1 - age * np.array([0, 0.35, 1]))).astype(int).tolist())
        if chance.happens(DYED):
            self.paper = tuple(max(90, part) for part in chance.colour(130, 220, 35))

    def _path(self, points: np.ndarray) -> list[np.ndarray]:
        return [((points * self.mm + round(RIM * self.mm)) * 2**SHIFT).astype(np.int32)]

    def _fill(self, points: np.ndarray, colour: Colour) -> None:
        cv2.fillPoly(self.bare, self._path(points), (*colour, 255), cv2.LINE_AA, SHIFT)

    def _stroke(self, points: np.ndarray, colour: Colour, pixels: float) -> None:
        cv2.polylines(self.bare, self._path(points), False, (*colour, 255), max(1, round(pixels)), cv2.LINE_AA, SHIFT)

    def _shade(self, share: float) -> Colour:
        return tuple(round(part * min(1, max(0, share))) for part in self.paper)

    def _seam(self, start: tuple[float, float], end: tuple[float, float], width: float, darkness: float) -> None:
        """A line that swells, fades and breaks, as no printed one does."""
        chance, count = self.chance, 48
        points = np.linspace(start, end, count) + chance.uniform(0, 0.25) * chance.wander(count, 5)[:, None]
        swell = chance.uniform(0.1, 0.7) * chance.wander(count, chance.integers(2, 7))
        swell = (swell + chance.uniform(0, 0.35) * chance.standard_normal(count)) / max(1, width / 1.5)
        for index, strength in enumerate(1 + swell[:-1]):
            pixels = width * self.mm * max(0, strength)
            if strength > 0.25:
                colour = self._shade(1 - darkness * min(1, strength) * min(1, pixels + 0.3))
                self._stroke(points[index : index + 2], colour, pixels)

    def _outline(self, number: int, notch: tuple[float, float, float], beyond: float = 0.0) -> np.ndarray:
        """One page's, drawn back at the spine's ends by the first two of `notch`, over the width that is its third."""
        width, height = self.leaf.width / self.count, self.leaf.height
        along = (width + beyond) * np.linspace(0, 1, 40) ** 2
        dip, x = np.exp(-along / notch[2]), width + along * (1 if number else -1)
        top, bottom = np.stack([x, notch[0] * dip], 1), np.stack([x, height - notch[1] * dip], 1)
        return np.concatenate([top, bottom[::-1]])

    def _lay(self, outlines: dict[int, np.ndarray]) -> None:
        for number, outline in outlines.items():
            self._fill(outline, self.paper)
            cv2.fillPoly(self.pages, self._path(outline), (number + 1,), cv2.LINE_8, SHIFT)
        if self.chance.happens(FLECKED):
            self._flecks()

    def _flecks(self) -> None:
        chance, darkest = self.chance, self.chance.uniform(0.45, 0.85)
        for start in chance.random((int(chance.scale(80, 900)), 2)) * (self.leaf.width, self.leaf.height):
            fibre = start + np.outer((0, 1), chance.normal(0, 0.5, 2))
            if self.pages[tuple(self._path(start[::-1])[0] >> SHIFT)]:
                self._stroke(fibre, self._shade(chance.uniform(darkest, 0.95)), 1)

    def _edges(self, share: float) -> None:
        box, chance = corners((0, 0, self.leaf.width, self.leaf.height)), self.chance
        for start, end in zip(box, np.roll(box, 1, 0), strict=True):
            if chance.happens(share):
                first, last = np.sort(chance.uniform(-1, 2, 2).clip(0, 1))
                if last > first:
                    ends = (tuple(start + (end - start) * part) for part in (first, last))
                    self._seam(next(ends), next(ends), chance.scale(0.15, 2.2), chance.uniform(0.2, 1.2))

    def loose(self) -> None:
        """Sheets that lie flat, perhaps punched, stapled or once folded."""
        chance, (width, height) = self.chance, (self.leaf.width, self.leaf.height)
        step = width / self.count
        self._lay({n: corners((n * step, 0, (n + 1) * step, height)) for n in range(self.count)})
        self._edges(chance.one_of([0, 0.3, 0.9]))
        if self.count == 1 and chance.happens(0.35 if width > height else 0.12):
            for share in chance.one_of([[0.5], [0.5], [1 / 3, 2 / 3], [0.25, 0.5, 0.75]]) + chance.normal(0, 0.02, 1):
                ends = ((share * width, 0), (share * width, height)), ((0, share * height), (width, share * height))
                start, end = ends[height > width]
                self._seam(start, end, chance.scale(0.2, 1.5), chance.uniform(0.1, 0.55))
        if chance.happens(0.12):
            x, shade = chance.one_of([chance.uniform(4, 10), width - chance.uniform(4, 10)]), chance.uniform(-0.5, 0.7)
            holes = chance.one_of([2, 3, 4, 24, 36])
            for y in height * (np.arange(holes) + 0.5) / holes:
                self._fill(arc((x, y), (2.8, 2.8) if holes < 5 else (1.8, 1.4)), self._shade(shade))
        if chance.happens(0.06):
            at = chance.uniform(4, 10, 2)
            self._seam(tuple(at + (-3, 3)), tuple(at + (4, -3)), 0.6, 0.9)

    def bound(self, open_at_cover: int | None) -> None:
        """An open book. On the side `open_at_cover` there is no page, but a board or the lid."""
        chance, (width, height) = self.chance, (self.leaf.width, self.leaf.height)
        numbers = [number for number in (0, 1) if number != open_at_cover]
        deep = chance.scale(0.5, 9) * chance.happens(0.75)
        notch = (deep * chance.uniform(0, 1), deep * chance.uniform(0, 1), chance.scale(1.5, 16))
        blocks = [chance.scale(1, 18) * chance.happens(0.7) for _ in range(2)]
        if chance.happens(0.45):
            lip = chance.uniform(1, 6)
            left = width / 2 if open_at_cover == 0 and chance.happens(0.5) else -blocks[0] - lip
            right = width / 2 if open_at_cover == 1 and chance.happens(0.5) else width + blocks[1] + lip
            board = corners((left, -lip * chance.random(), right, height + lip * chance.random()))
            self._fill(board, chance.colour(-30, 150, chance.one_of([3, 40])))
        elif deep:  # the hollow of the spine is dark even under a white lid
            for y, inward in ((0, notch[0]), (height, -notch[1])):
                reach, out = notch[2] * chance.uniform(0.5, 3), -np.sign(inward) * chance.uniform(0, 3)
                wedge = np.array([(-reach, out), (reach, out), (reach, 0), (0, 2 * inward), (-reach, 0)])
                self._fill(wedge + (width / 2, y), self._shade(chance.uniform(-0.5, 0.5)))
        for number in numbers:
            (self._pale_block if chance.happens(PALE_BLOCK) else self._page_block)(number, notch, blocks[number])
        if chance.happens(PRINTED_BENEATH):
            self._print_beneath()
        elif chance.happens(PRINTED_BENEATH):
            self._cover_beneath(chance.one_of(numbers), notch)
        self._lay({number: self._outline(number, notch) for number in numbers})
        if chance.happens(FLARED):
            self._flares()
        self._edges(chance.one_of([0, 0.3, 0.8]))
        if chance.happens(0.55):
            first, last = (0, 1) if chance.happens(0.6) else np.sort(chance.uniform(-0.5, 1.5, 2).clip(0, 1))
            line = chance.scale(0.15, 3) if chance.happens(0.88) else chance.uniform(3, 11)
            self._seam((width / 2, first * height), (width / 2, last * height), line, chance.uniform(0.2, 1.4))
        if chance.happens(0.03):  # a spiral
            for y in np.arange(4, height, chance.uniform(5, 9)):
                self._fill(arc((width / 2, y), (6, 1.2)), self._shade(0.15))

    def _print_beneath(self) -> None:
        """Colours and lettering on the cover and the leaves that stick out from under the pages."""
        chance, opaque = self.chance, self.bare[..., 3].copy()
        for x in (0, self.leaf.width):
            for _ in range(chance.integers(1, 7)):
                y, length = chance.uniform(0, self.leaf.height), chance.scale(3, 90)
                colour = chance.colour(0, 170, chance.one_of([4, 70]))
                if chance.happens(0.5):
                    self._fill(corners((x - RIM, y, x + RIM, y + length)), colour)
                    continue
                em, face = chance.scale(2, 8), int(chance.integers(5))
                for line in np.arange(y, y + length, 1.4 * em):
                    start = (self._path(np.array([x - RIM, line]))[0] >> SHIFT).tolist()
                    letters = "".join(chance.choice(list(ascii_letters), round(3 * RIM / em)))
                    cv2.putText(self.bare, letters, start, face, em * self.mm / 25, (*colour, 255), 1 + int(em / 3))
        self.bare = cv2.bitwise_and(self.bare, self.bare, mask=(opaque == 255).view(np.uint8))

    def _cover_beneath(self, number: int, notch: tuple[float, float, float]) -> None:
        """A soft cover or a loose leaf that sticks out beside one page, with all its print, in that page's shadow."""
        chance = self.chance
        outline = self._outline(number, notch, chance.uniform(2, 16))
        outline[39, 0] += chance.normal(0, 1.5)
        self._fill(outline, self._shade(chance.uniform(0.8, 1.02)))
        shown = cv2.fillPoly(np.zeros_like(self.pages), self._path(outline), (1,), cv2.LINE_8, SHIFT)
        middle = (np.array(self.leaf.labels.shape[::-1]) * chance.uniform(0.25, 0.75, 2)).tolist()
        matrix = cv2.getRotationMatrix2D(middle, chance.one_of([0, 0, 25]) * chance.normal(), chance.scale(1, 3))
        matrix[0, 2] += (RIM + number * self.leaf.width) * self.mm - middle[0]
        ink = cv2.warpAffine(self.leaf.image, matrix, shown.shape[::-1], borderMode=cv2.BORDER_WRAP)
        ink = cv2.cvtColor(cv2.add(ink, chance.colour(0, 60, 60)), cv2.COLOR_RGB2RGBA)  # type: ignore[call-overload]
        cv2.copyTo(cv2.multiply(self.bare, ink, scale=1 / 255), shown, self.bare)
        self._pale_block(number, notch, chance.uniform(-4, 2))

    def _page_block(self, number: int, notch: tuple[float, float, float], depth: float) -> None:
        """The edges of the leaves beneath, fanned out and ever farther from the glass."""
        chance = self.chance
        fade, stripes, slant = chance.uniform(0, 1), chance.uniform(0.02, 0.35), chance.normal(0, 0.15)
        for beyond in np.arange(depth, 0, -chance.uniform(0.4, 1.2)):
            outline = self._outline(number, notch, beyond) + (0, slant * beyond)
            outline[39, 0] += chance.normal(0, 0.4)
            self._fill(outline, self._shade(0.95 - fade * beyond / depth - stripes * abs(chance.normal())))

    def _pale_block(self, number: int, notch: tuple[float, float, float], depth: float) -> None:
        """Leaves that show only as hairlines, which come and go together where the block gapes."""
        chance, count, depth = self.chance, 64, max(0.5, depth + self.chance.uniform(0, 5))
        tone, side = chance.triangular(0.65, 0.97, 1.03), 1 if number else -1
        self._fill(self._outline(number, notch, depth), self._shade(tone))
        if chance.happens(0.4):  # the top leaf stands off the block, and casts an even shadow on it
            shadow, deepest = min(depth, chance.scale(0.5, 5)), chance.uniform(0.3, 1)
            for out in np.linspace(1, 0.1, 8):
                self._fill(self._outline(number, notch, shadow * out), self._shade(tone - deepest * (1.1 - out) ** 2))
        places = np.cumsum(chance.scale(0.35, 2.5) * chance.uniform(0.5, 1.5, 40))
        places = np.r_[0.2, places[places < depth], depth]
        gaping = chance.clouds((len(places), count), chance.integers((1, 2), (5, 12)).tolist())
        darkness, slant, fan = chance.scale(0.15, 1), chance.normal(0, 0.25, 2), chance.normal(0, 0.2)
        gaping, ragged = gaping * chance.uniform(0.2, 0.7) + chance.uniform(0, 1), chance.uniform(0, 0.5)
        for beyond, strengths in zip(places, gaping, strict=True):
            strengths = strengths + chance.normal(0, 0.3) + ragged * chance.standard_normal(count)
            x = self.leaf.width * number + side * beyond * (1 + fan * np.linspace(-1, 0, count)).clip(0.2, 1)
            y = np.linspace(slant[0] * beyond, self.leaf.height + slant[1] * beyond, count)
            points, pixels = np.stack([x, y], 1), self.mm * chance.triangular(0, 0.1, 0.7)
            for index in np.flatnonzero(strengths[:-1] > 0.15):
                self._stroke(points[index : index + 2], self._shade(tone - darkness * strengths[index]), pixels)

    def _flares(self) -> None:
        """At each end of the spine the fold widens into a black funnel, whose lips run along the pages' edges."""
        chance, count, (width, height) = self.chance, 40, (self.leaf.width, self.leaf.height)
        step, core, arms = np.linspace(0, 1, count), chance.uniform(-0.6, 0.35), []
        for (y, inward), side, along_edge in itertools.product(((0, 1), (height, -1)), (-1, 1), (False, True)):
            reach = step * (chance.scale(3, 30) if along_edge else height * chance.scale(0.04, 0.6))
            thick = chance.scale(0.5, 3 if along_edge else 6) * (1 - step) ** chance.scale(0.8, 6)
            thick = (thick * (1 + chance.uniform(0, 0.25) * chance.wander(count, 25))).clip(0)
            if chance.happens(0.8):
                arms.append((thick, reach, along_edge, (side, inward), (width / 2, y)))
        halo = chance.uniform(0, 2.5)  # a copier makes a spray of dots of it
        for out in np.linspace(1, 0, 6):
            for thick, reach, along_edge, way, end in arms:
                arm = np.stack([np.r_[thick * (1 + halo * out), np.zeros(count)], np.r_[reach, reach[::-1]]], 1)
                shade = self._shade(0.45 + 0.4 * out if out else core)
                self._fill((arm[:, ::-1] if along_edge else arm) * way + end, shade)

    def volume(self, block: Box) -> Volume:
        return Volume(self.leaf, self.bare, self.pages, self.paper, block, self.count)
