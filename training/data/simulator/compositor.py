"""A book's design, and pages set to it. Lengths are in mm."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from training.data.assets import Assets
from training.data.real.scenes import print_real_page
from training.data.simulator.artwork import garland
from training.data.simulator.chance import Chance, Colour
from training.data.simulator.figures import Illustrator
from training.data.simulator.leaf import PICTURE, PRINT, Box, Leaf, corners
from training.data.simulator.stock import IDEOGRAPHIC, Face, random_face

CONTENTS = {"text": 34, "mixed": 22, "opening": 5, "ending": 6, "verse": 6, "plate": 6, "bleed": 3.5, "blank": 4} | {
    "title": 2.5,
    "sidebar": 6,
    "sideways": 3,
    "dark": 3.5,
    "band": 8,
    "feature": 5,
    "flanked": 4,
    "comic": 2.5,
    "halves": 4,
    "tinted": 5,
    "gallery": 4,
}
WIDE_CONTENTS = {"text": 5, "mixed": 3, "plate": 6, "bleed": 1.5, "band": 0.7, "title": 1, "sidebar": 1, "dark": 0.5}
REAL = 0.5  # share of the pages of plain text that are real ones, where there are any
BY_HAND = {"wide": 0.01, "flat spread": 0.3}  # shares of those kinds; notes are often copied two to a sheet
BLOCKS = {"paragraphs": 5, "figure": 3, "formula": 1, "box": 0.8, "banner": 0.8}


@dataclass(frozen=True)
class Design:
    size: tuple[float, float]
    margins: tuple[float, float, float, float]  # inner, top, outer, bottom
    face: Face
    em: float
    pitch: float
    columns: int
    gap: float  # between columns
    justified: bool
    ink: Colour
    weight: float
    folio: str  # where the page number stands
    head: str
    head_gap: float
    ornament: str

    @classmethod
    def random(cls, assets: Assets, chance: Chance, kind: str = "loose") -> "Design":
        """A `wide` design is that of one page which could be taken for two, and a `strip` that of a till roll."""
        wide = kind == "wide"
        width = chance.uniform(200, 340) if wide else chance.triangular(95, 140, 230)
        tall = chance.uniform(0.55, 0.95) if wide else chance.uniform(1.25, 1.75)
        tall = chance.uniform(0.7, 1.25) if not wide and chance.happens(0.07) else tall
        tall = chance.scale(2, 5) if kind == "strip" else tall
        by_hand = chance.happens(BY_HAND.get(kind, 0.07))
        em = chance.uniform(4.5, 10) if by_hand else chance.triangular(2.4, 3.3, 4.8)
        shares = {1: 1, 2: 7, 3: 1.5, 4: 0.7} if wide else {1: 12 if width < 170 else 3, 2: 2, 3: 0.5, 4: 0.2}
        inner, top, outer, bottom = chance.triangular([3, 7, 4, 7], [14, 19, 17, 20], [30, 34, 38, 40])
        inner = chance.uniform(3, 9) if chance.happens(0.15) else inner
        return cls(
            (width, width * tall),
            (outer * chance.uniform(0.8, 1.2) if wide else inner, top, outer, bottom),
            random_face(assets, chance, "manuscript" if by_hand else None),
            em,
            em * (chance.uniform(1.08, 1.45) if chance.happens(0.88) else chance.uniform(1.5, 2.4)),
            chance.weighted(shares),
            chance.triangular(3, 6, 15) if wide else chance.uniform(3, 8),
            not by_hand and chance.happens(0.75),
            chance.colour(0, 50, 3) if chance.happens(0.85) else chance.colour(60, 170, 12),
            chance.uniform(0.85, 1.7),
            chance.weighted({"top": 5, "top centre": 1, "foot": 2.5, "foot centre": 2.5, "side": 0.3, "none": 0.7}),
            chance.weighted({"centre": 4, "outer": 2, "inner": 1.5, "foot": 1.2, "none": 3}),
            chance.uniform(3, 11),
            chance.weighted(
                {
                    "none": 14,
                    "rule": 2.5,
                    "bar": 0.7,
                    "slab": 1.0,
                    "frame": 1.4,
                    "tab": 1.1,
                    "plain tab": 1.2,
                    "edge bar": 0.9,
                    "divider": 1.2,
                    "ruled": 0.3,
                    "stripe": 1.5,
                }
            ),
        )


def set_page(design: Design, side: int, content: str, assets: Assets, leaf: Leaf) -> Box:
    """The text block of a left (-1) or right (1) page, which is drawn on `leaf`."""
    compositor = _Compositor(design, side, assets, leaf)
    if assets.real and content == "text" and leaf.chance.happens(REAL):
        print_real_page(leaf, compositor.block, assets.real)
        return compositor.block
    getattr(compositor, f"{content}_page")()
    if content not in ("blank", "title", "bleed", "photograph") or leaf.chance.happens(0.25):
        compositor.furniture()
    return compositor.block


class _Compositor:
    def __init__(self, design: Design, side: int, assets: Assets, leaf: Leaf) -> None:
        self.design, self.side, self.assets, self.leaf, self.chance = design, side, assets, leaf, leaf.chance
        inner, top, outer, bottom = design.margins
        left, right = (inner, outer) if side > 0 else (outer, inner)
        self.block = (left, top, leaf.width - right, leaf.height - bottom)
        self.whole = (0, 0, leaf.width, leaf.height)
        self.artist = Illustrator(leaf, assets, design.face, min(design.em, 4))
        leaf.ink, leaf.weight = design.ink, design.weight

    def paragraphs(self, box: Box, scale: float = 1.0, ragged: float = 0.0) -> None:
        design, chance, (left, top, right, bottom) = self.design, self.chance, box
        em, galley, first = design.em * scale, design.face.galley(), chance.happens(0.3)
        ink = self.leaf.ink
        self.leaf.ink = chance.colour(150, 215, 6) if chance.happens(0.06) else ink
        for y in np.arange(top + 0.8 * em, bottom, design.pitch * scale):
            last, indent = chance.happens(0.11), first * 1.3 * em
            room = (right - left - indent) * (chance.uniform(0.1, 1) if last else 1 - ragged * chance.random())
            if room > em and not (ragged and chance.happens(0.14)):
                self.leaf.words(galley, (left + indent, y), em, room, fill=design.justified and not last)
            first = last
        self.leaf.ink = ink

    def figure(self, box: Box) -> None:
        inset = (box[2] - box[0]) * self.chance.one_of([0, 0, self.chance.uniform(0, 0.25)])
        self.artist.figure((box[0] + inset, box[1], box[2] - inset, box[3] - 2 * self.design.em))
        self.paragraphs((box[0], box[3] - self.design.em, box[2], box[3]), 0.85, 0.6)

    def formula(self, box: Box) -> None:
        galley, em = random_face(self.assets, self.chance, "maths").galley(), self.design.em
        for y in np.arange(box[1] + 1.5 * em, box[3], 2.4 * em):
            room = (box[2] - box[0]) * self.chance.uniform(0.1, 0.7)
            self.leaf.words(galley, ((box[0] + box[2]) / 2, y), em, room, 0.5)
            if self.chance.happens(0.4):
                self.leaf.words(self.design.face.galley("numbers"), (box[2], y), em, 0, 1)

    def box(self, box: Box) -> None:
        ink = self.leaf.ink
        if self.chance.happens(0.3):
            self.leaf.frame(box, self.chance.scale(0.2, 1))
        else:
            self.artist.panel(box, self.chance.happens(0.25))
        self.paragraphs((box[0] + 3, box[1] + 3, box[2] - 3, box[3] - 3), 0.9)
        self.leaf.ink = ink

    def banner(self, box: Box) -> None:
        """A solid bar over some text, which could be taken for a copier's fold."""
        left, top, right, bottom = box
        lower = top + self.chance.scale(1.5, 9)
        self.leaf.fill(corners((left, top, right, lower)), self.chance.colour(-30, 130, 15), PICTURE | PRINT)
        self.paragraphs((left, lower + self.chance.uniform(1, 6), right, bottom))

    def heading(self, top: float, scale: float) -> float:
        """Where the text under it starts."""
        chance, (left, _, right, _), em = self.chance, self.block, self.design.em * scale
        galley = random_face(self.assets, chance, "prose").galley(chance.one_of(["text", "capitals"]))
        anchor, ink = chance.one_of([0, 0.5]), self.leaf.ink
        self.leaf.ink = chance.colour(40, 170, 70) if chance.happens(0.15) else ink
        for _ in range(chance.integers(1, 3)):
            top += 1.2 * em
            self.leaf.words(
                galley, (left + anchor * (right - left), top), em, (right - left) * chance.uniform(0.4, 1), anchor
            )
        self.leaf.ink = ink
        return top + self.design.pitch * chance.uniform(1, 4)

    def columns(self, box: Box, mixed: bool = False) -> None:
        design, chance, (left, top, right, bottom) = self.design, self.chance, box
        count = max(1, min(design.columns, int((right - left) / 22)))
        step = (right - left + design.gap) / count
        for x in left + step * np.arange(count):
            end, y = x + step - design.gap, top
            if x > left and design.ornament == "divider":
                self.leaf.line([(x - design.gap / 2, top), (x - design.gap / 2, bottom)], chance.scale(0.15, 1.2))
            while mixed and y < bottom - 3 * design.pitch:
                lower = min(bottom, y + design.pitch * chance.integers(4, 22))
                getattr(self, chance.weighted(BLOCKS))((x, y, end, lower))
                y = lower + design.pitch
            self.paragraphs((x, y, end, bottom))

    def _below_spanner(self) -> Box:
        """The block, less a title or a figure that runs across its columns."""
        left, top, right, bottom = self.block
        if self.design.columns > 1 and self.chance.happens(0.3):
            top = self.heading(top, self.chance.uniform(1.2, 3))
        elif self.design.columns > 1 and self.chance.happens(0.2):
            self.figure((left, top, right, top := top + (bottom - top) * self.chance.uniform(0.25, 0.7)))
            top += self.design.pitch
        return left, top, right, bottom

    def text_page(self) -> None:
        left, top, right, bottom = self._below_spanner()
        if self.chance.happens(0.2):
            notes = bottom - self.design.pitch * self.chance.uniform(1, 9)
            self.paragraphs((left, notes, right, bottom), 0.78)
            bottom = notes - self.design.pitch
            if self.chance.happens(0.5):
                self.leaf.line([(left, notes - 1.5), (self.chance.one_of([left + 25, right]), notes - 1.5)])
        self.columns((left, top, right, bottom))

    def mixed_page(self) -> None:
        self.columns(self._below_spanner(), mixed=True)

    def opening_page(self) -> None:
        left, top, right, bottom = self.block
        top = self.heading(top + self.chance.uniform(0, 0.25) * bottom, self.chance.uniform(1.2, 3.5))
        self.columns((left, top, right, bottom))

    def ending_page(self) -> None:
        left, top, right, bottom = self.block
        self.columns((left, top, right, top + (bottom - top) * self.chance.scale(0.04, 0.8)))

    def verse_page(self) -> None:
        left, top, right, bottom = self.block
        width, top = (
            (right - left) * self.chance.uniform(0.45, 1),
            self.heading(top, 1) if self.chance.happens(0.5) else top,
        )
        self.paragraphs((left, top, left + width, top + (bottom - top) * self.chance.uniform(0.2, 1)), 1, 0.6)

    def plate_page(self) -> None:
        left, top, right, bottom = self.block
        spare = (bottom - top) * self.chance.one_of([0, self.chance.uniform(0, 0.55)])
        self.figure((left, top + spare / 3, right, bottom - 2 * spare / 3))

    def bleed_page(self) -> None:
        chance, (width, height) = self.chance, self.design.size
        cut = chance.uniform([-1, -1, 0.4, 0.4], [0.4, 0.5, 2, 2]).clip(0, 1) * (width, height, width, height)
        if chance.happens(0.5):
            self.columns(self.block)
        self.artist.figure(tuple(cut), chance.weighted({"photograph": 6, "chart": 1, "tiles": 1}))

    def band_page(self) -> None:
        """A picture or a panel across the top or the foot, which runs off three edges as the lid would."""
        chance, (left, top, right, bottom), ink = self.chance, self.block, self.leaf.ink
        cut, above = self.leaf.height * chance.uniform(0.15, 0.6), chance.happens(0.7)
        cut = cut if above else self.leaf.height - cut
        self.columns((left, cut + 3, right, bottom) if above else (left, top, right, cut - 3))
        box = (0, 0, self.leaf.width, cut) if above else (0, cut, self.leaf.width, self.leaf.height)
        if chance.happens(0.3):
            self.artist.skyline(box)
        elif chance.happens(0.55):
            self.artist.photograph(box)
        else:
            self.artist.panel(box, chance.happens(0.55))
            self.heading(box[1] + (box[3] - box[1]) * chance.uniform(0.1, 0.4), chance.uniform(1.2, 2.5))
        self.leaf.ink = ink

    def feature_page(self) -> None:
        """A magazine's: a masthead or a garland in the head margin, and low cut-outs that run off the foot."""
        chance, leaf, (left, top, right, bottom) = self.chance, self.leaf, self.block
        head, foot = chance.uniform(10, 26), leaf.height - chance.uniform(8, 36)
        top = max(top, head + 2)
        self.columns((left, self.heading(top, chance.uniform(1.5, 5)), right, min(bottom, foot)))
        if chance.happens(0.55):
            garland(leaf, (0, chance.uniform(-2, 4), leaf.width, head), self.assets)
        if chance.happens(0.5):
            galley = random_face(self.assets, chance, "prose").galley("capitals")
            em, anchor = head * chance.uniform(0.5, 1.1), chance.one_of([0, 1])
            x = abs(anchor * leaf.width - chance.uniform(0, 10))
            leaf.words(galley, (x, head * chance.uniform(0.7, 1)), em, leaf.width * chance.uniform(0.2, 0.6), anchor)
        if chance.happens(0.8):
            self.artist.skyline((0, foot, leaf.width, leaf.height))

    def flanked_page(self) -> None:
        """A narrow column in the spine's shadow, with pictures or bare paper beside it."""
        chance, (left, top, right, bottom) = self.chance, self.block
        width = min(chance.uniform(12, 40), (right - left) / 2)
        text, rest = (left, left + width), (left + width + chance.uniform(2, 8), right)
        if self.side < 0:
            text, rest = ((left + right - end, left + right - start) for start, end in (text, rest))
        self.paragraphs((text[0], top, text[1], bottom))
        for upper, lower in np.sort(chance.uniform(top, bottom, 2 * chance.integers(3))).reshape(-1, 2):
            self.artist.figure((rest[0], upper, rest[1], lower), "photograph" if chance.happens(0.7) else None)

    def photograph_page(self) -> None:
        self.artist.photograph(self.whole)

    def halves_page(self) -> None:
        """Two sections or two photographs, one above the other, which could be taken for two pages."""
        chance, (left, top, right, bottom) = self.chance, self.block
        middle, gap = self.leaf.height * chance.uniform(0.46, 0.54), chance.uniform(3, 16)
        compose = chance.one_of([self.columns, self.columns, self.artist.photograph])
        compose((left, top, right, middle - gap))
        (self.banner if chance.happens(0.3) else compose)((left, middle + gap, right, bottom))

    def blank_page(self) -> None:
        """Bare paper."""

    def title_page(self) -> None:
        chance = self.chance
        if chance.happens(0.25):
            self.artist.photograph(self.whole)
        elif chance.happens(0.4):
            self.artist.panel(self.whole, chance.happens(0.65))
        for share in np.sort(chance.uniform(0.05, 0.85, chance.integers(1, 5))):
            self.heading(share * self.leaf.height, chance.scale(0.8, 5))

    def dark_page(self) -> None:
        self.artist.panel(self.whole, self.chance.happens(0.75))
        self.chance.one_of([self.text_page, self.text_page, self.opening_page, self.verse_page])()

    def tinted_page(self) -> None:
        """Text on a tint that fills the page, perhaps under a dark band and beside a paler box."""
        chance, leaf, (left, top, right, bottom) = self.chance, self.leaf, self.block
        self.artist.graded_tint(self.whole)
        if chance.happens(0.5):
            depth = leaf.height * chance.uniform(0.06, 0.2)
            self.artist.panel((0, 0, leaf.width, depth), dark=True)
            self._band_title(depth)
            top = max(top, depth + 4)
            leaf.ink = self.design.ink
        if chance.happens(0.4):
            middle = left + (right - left) * chance.uniform(0.45, 0.65)
            lower = top + (bottom - top) * chance.uniform(0.25, 0.6)
            self.paragraphs((left, top, middle - 4, lower))
            self.box((middle, top, right, lower))
            top = lower + 2
        self.columns((left, top, right, bottom))

    def _band_title(self, depth: float) -> None:
        """A heading in a dark band at the top, or a running head on a paler tab in it."""
        chance, leaf = self.chance, self.leaf
        if chance.happens(0.5):
            self.heading(depth * chance.uniform(0, 0.4), chance.uniform(0.9, 1.6))
            return
        length, tall = leaf.width * chance.uniform(0.12, 0.4), chance.uniform(5, 10)
        left, top = (leaf.width - length) * (self.side > 0), max(0, depth - tall) * chance.uniform(0.2, 0.9)
        self.artist.graded_tint((left, top, left + length, top + tall))
        leaf.ink = self.design.ink
        baseline = (left + length / 2, top + 0.7 * tall)
        leaf.words(self.design.face.galley("capitals"), baseline, 0.5 * tall, 0.8 * length, 0.5)

    def gallery_page(self) -> None:
        """Rows of pictures that come within a few mm of the page's edges, as in an art magazine."""
        chance, (width, height) = self.chance, self.design.size
        margin, gap = chance.uniform(2, 10), chance.uniform(1, 5)
        rows = np.linspace(margin, height - chance.uniform(margin, 20), chance.integers(3, 6))
        for top, bottom in itertools.pairwise(rows):
            columns = np.linspace(margin, width - margin + gap, chance.integers(2, 6))
            for left, right in itertools.pairwise(columns):
                fill = chance.one_of([self.artist.photograph] * 4 + [self.artist.figure, self.paragraphs])
                if chance.happens(0.85):
                    fill((left, top, right - gap, bottom - gap))

    def comic_page(self) -> None:
        """Panels in a dark margin, which bears the head and the number in white."""
        ink = self.leaf.ink
        self.artist.panel(self.whole, dark=True)
        light, self.leaf.ink = self.leaf.ink, ink
        self.artist.windows(self.block)
        self.leaf.ink = light

    def sidebar_page(self) -> None:
        """Notes beside the text, perhaps on a panel that runs off the page."""
        chance, (left, top, right, bottom), ink = self.chance, self.block, self.leaf.ink
        share, on_left = chance.uniform(0.2, 0.4), chance.happens(0.5)
        cut = left + (right - left) * (share if on_left else 1 - share)
        self.columns((cut + 4, top, right, bottom) if on_left else (left, top, cut - 4, bottom))
        start, end = (0, cut) if on_left else (cut, self.leaf.width)
        if chance.happens(0.65):
            self.artist.panel((start, 0, end, self.leaf.height), chance.happens(0.6))
            left, right = min(left, 7), max(right, self.leaf.width - 7)
        upper = top + (bottom - top) * chance.one_of([0, chance.uniform(0, 0.6)])
        lower = upper + (bottom - upper) * chance.uniform(0.2, 1)
        self.paragraphs((max(left, start + 3), upper, min(right, end - 3), lower), chance.uniform(0.7, 1), 0.3)
        self.leaf.ink = ink

    def sideways_page(self) -> None:
        self.leaf.sideways = True
        self._turned(lambda inner: self.chance.one_of([inner.plate_page, *[inner.text_page] * 3, inner.table_page])())

    def vertical_page(self) -> None:
        """Text that runs down the page, as Chinese and Japanese may."""
        design = self.design
        self.leaf.sideways = design.face.script not in IDEOGRAPHIC  # a hand's scrawl stands in for a brush's
        self.design = replace(design, face=design.face._replace(vertical=not self.leaf.sideways))
        self._turned(_Compositor.text_page)
        self.design = design

    def table_page(self) -> None:
        self.artist.table(self.block)

    def _turned(self, compose: Callable[["_Compositor"], None]) -> None:
        left, top, right, bottom = self.block
        turned = Leaf((bottom - top, right - left), self.leaf.mm, self.chance)
        design = replace(self.design, size=(turned.width, turned.height), margins=(0, 0, 0, 0))
        compose(_Compositor(design, 1, self.assets, turned))
        self.leaf.overlay(turned, ((left + right) / 2, (top + bottom) / 2), 90)

    def furniture(self) -> None:
        """The page number, the running head, and the design's ornament."""
        design, chance, leaf, (left, top, right, bottom) = self.design, self.chance, self.leaf, self.block
        em, outer = min(design.em, 4.5) * chance.uniform(0.7, 1.05), (self.side + 1) / 2
        head, foot = max(em, top - design.head_gap), min(leaf.height - 1, bottom + design.head_gap + em)
        if design.folio == "side":
            x = (right + leaf.width) / 2 if outer else left / 2
            leaf.words(design.face.galley("numbers"), (x, chance.uniform(top, bottom)), em, 0, 0.5)
        elif design.folio != "none":
            anchor = 0.5 if "centre" in design.folio else outer
            hung = self.side * design.margins[2] * chance.one_of([0, 0, 0.6]) * (anchor != 0.5)
            at = (left + anchor * (right - left) + hung, head if "top" in design.folio else foot)
            leaf.words(design.face.galley("numbers"), at, em, 0, anchor)
        if design.head != "none":
            anchor = {"centre": 0.5, "inner": 1 - outer}.get(design.head, outer)
            x = left + anchor * (right - left) - (self.side * 3 * em if anchor == outer else 0)
            galley, room = (
                design.face.galley(chance.one_of(["text", "capitals"])),
                (right - left) * chance.uniform(0.15, 0.6),
            )
            leaf.words(galley, (x, foot if design.head == "foot" else head), em, room, anchor)
        self._ornament(head + 1.5, foot - em - 1)

    def _ornament(self, upper: float, lower: float) -> None:
        chance, leaf, (left, top, right, bottom), kind = self.chance, self.leaf, self.block, self.design.ornament
        if kind in ("rule", "bar"):
            ends = (0, leaf.width) if chance.happens(0.15) else (left, right)
            for y in chance.one_of([[upper], [upper], [lower], [upper, lower]]):
                leaf.line(
                    [(x, y) for x in ends], chance.scale(0.15, 0.6) if kind == "rule" else chance.uniform(0.8, 2.5)
                )
        elif kind == "slab":  # alone in the head or the foot margin, with square ends, as no edge has
            margin = chance.one_of([(0, top), (bottom, leaf.height)])
            depth = min(chance.uniform(1, 9), np.ptp(margin) / 2)
            y = margin[0] + chance.uniform(0.25, 0.75) * (np.ptp(margin) - depth)
            start, end = left + (right - left) * chance.uniform((-0.3, 0.5), (0.3, 1.3)).clip(0, 1)
            leaf.fill(corners((start, y, end, y + depth)), chance.colour(-40, 140, 20), PICTURE | PRINT)
        elif kind == "stripe":  # down a margin, as a fold runs
            x, (first, last) = chance.uniform(2.5, max(3, min(left, leaf.width - right))), chance.uniform(0, 20, 2)
            x = x if (self.side > 0) == chance.happens(0.7) else leaf.width - x
            leaf.line([(x, first), (x, leaf.height - last)], chance.uniform(0.6, 2.5))
        elif kind == "frame":
            room = np.array([-left, -top, leaf.width - right, leaf.height - bottom])
            clear = np.sign(room) * np.minimum(chance.scale(1.5, 14), 0.75 * abs(room))
            leaf.frame(tuple(self.block + clear), chance.scale(0.12, 1.2))
        elif kind == "ruled":
            for y in np.arange(top + 0.9 * self.design.em, bottom, self.design.pitch):
                leaf.line([(0, y), (leaf.width, y)], 0.15, colour=(150, 170, 200))
        elif kind == "plain tab":
            y, depth = chance.uniform(top, 0.7 * bottom), chance.uniform(2.5, 9)
            x = leaf.width - depth if self.side > 0 else 0
            leaf.fill(
                corners((x, y, x + depth, y + chance.uniform(8, 55))), chance.colour(-40, 140, 20), PICTURE | PRINT
            )
        elif kind == "edge bar":  # along the head or the foot, and short of the corners, as no lid is
            depth = min(chance.uniform(2.5, 10), top - 1, leaf.height - bottom - 1)
            y = chance.one_of([0, leaf.height - depth])
            start, end = leaf.width * chance.uniform((0.06, 0.6), (0.4, 0.94))
            leaf.fill(corners((start, y, end, y + depth)), chance.colour(-40, 140, 20), PICTURE | PRINT)
        elif kind == "tab":
            y, depth = chance.uniform(top, 0.8 * bottom), chance.uniform(6, 12)
            x = leaf.width - depth if self.side > 0 else 0
            leaf.fill(corners((x, y, x + depth, y + chance.uniform(9, 30))), chance.colour(0, 140, 25), PICTURE | PRINT)
            leaf.ink = (255, 255, 255)
            leaf.words(self.design.face.galley("numbers"), (x + depth / 2, y + 6), 3.5, 0, 0.5)
