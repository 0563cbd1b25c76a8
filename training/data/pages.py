"""Synthetic clean pages."""

from dataclasses import dataclass, field

import numpy as np
from PIL import Image, ImageDraw, ImageOps

from training.data.assets import Assets, font, photo
from training.data.text import words

Box = tuple[float, float, float, float]
BLOCKS = {"text": 0.6, "picture": 0.13, "table": 0.05, "formula": 0.05, "staves": 0.04, "drawing": 0.05, "gap": 0.08}
CONTENTS = {"text": 0.34, "mixed": 0.42, "plate": 0.08, "bleed": 0.04, "staves": 0.04, "sparse": 0.06, "blank": 0.02}


@dataclass
class Page:
    image: Image.Image
    pictures: Image.Image  # white where something other than bare paper lies behind the print
    pitch: float  # pixels from line to line
    words: list[tuple[str, Box]] = field(default_factory=list)


@dataclass(frozen=True)
class Style:
    size_mm: tuple[float, float]
    margins_mm: tuple[float, float, float, float]  # left, top, right, bottom
    points: float = 10.5
    leading: float = 1.3
    script: str = "latin"
    columns: int = 1
    justified: bool = True
    ornaments: bool = False  # rules, frames, tinted panels and edge tabs

    @classmethod
    def random(cls, rng: np.random.Generator) -> "Style":
        width = rng.uniform(105, 210)
        left, top, right, bottom = rng.uniform([3, 6, 3, 6], [26, 26, 26, 30])
        return cls(
            (width, width * rng.uniform(1.25, 1.65)),
            (left, top, right, bottom),
            rng.uniform(8.5, 12.5),
            rng.uniform(1.1, 1.5) if rng.random() < 0.9 else rng.uniform(1.6, 2.3),
            rng.choice(["latin", "random", "cyrillic", "cjk", "arabic"], p=[0.58, 0.22, 0.08, 0.06, 0.06]),
            rng.choice([1, 2, 3], p=[0.75, 0.2, 0.05]),
            rng.random() < 0.75,
            rng.random() < 0.35,
        )


def typeset(assets: Assets, rng: np.random.Generator, dpi: float, style: Style, content: str) -> Page:
    """A colour page, black on white, holding one of `CONTENTS`."""
    setter = Typesetter(assets, rng, dpi / 25.4, style)
    width, height = setter.page.image.size
    left, top, right, bottom = (margin * setter.mm for margin in style.margins_mm)
    right, bottom = width - right, height - bottom
    if style.ornaments:
        setter.ornament((left, top, right, bottom))
    if content == "bleed":
        setter.picture((0, 0, width, height * rng.choice([1, rng.uniform(0.3, 1)])))
    elif content == "plate":
        caption = bottom - 2.1 * setter.page.pitch
        setter.picture((left, top, right, caption - setter.page.pitch))
        setter.text((left, caption, right, bottom))
    elif content == "sparse":
        start = rng.uniform(top, bottom * 0.7)
        setter.text((left, start, right, start + rng.uniform(1, 7) * setter.page.pitch))
    elif content != "blank":
        step = (right - left + 5 * setter.mm) / style.columns
        for column in range(style.columns):
            setter.column((left + column * step, top, left + (column + 1) * step - 5 * setter.mm, bottom), content)
            if column and style.ornaments and rng.random() < 0.6:
                setter.line([(left + column * step - 2.5 * setter.mm, y) for y in (top, bottom)])
    return setter.page


class Typesetter:
    def __init__(self, assets: Assets, rng: np.random.Generator, mm: float, style: Style) -> None:
        self.assets, self.rng, self.mm, self.style = assets, rng, mm, style
        size = (round(style.size_mm[0] * mm), round(style.size_mm[1] * mm))
        self.em = style.points * 25.4 / 72 * mm
        self.page = Page(Image.new("RGB", size, "white"), Image.new("L", size), self.em * style.leading)
        self.draw, self.mask = ImageDraw.Draw(self.page.image), ImageDraw.Draw(self.page.pictures)
        self.script = style.script if assets.fonts or style.script == "random" else "latin"
        self.font = font(assets.typeface(self.script if self.script in assets.fonts else "latin", rng), self.em)
        self.words = words(self.script, rng)

    def line(self, points: list[tuple[float, float]], mm: float = 0.2) -> None:
        self.draw.line(points, "black", max(1, round(mm * self.mm)), "curve")

    def column(self, box: Box, content: str) -> None:
        left, top, right, bottom = box
        while top < bottom - 2 * self.page.pitch:
            kind = self.rng.choice(list(BLOCKS), p=list(BLOCKS.values())) if content == "mixed" else content
            lines = self.rng.integers(*{"picture": (8, 24), "formula": (2, 5), "gap": (1, 6)}.get(kind, (5, 16)))
            end = min(bottom, top + lines * self.page.pitch)
            if kind != "gap":
                getattr(self, kind)((left, top, right, end))
            top = end + self.page.pitch * (kind != "text")

    def text(self, box: Box) -> None:
        left, top, right, bottom = box
        space = self.em * (0.02 if self.script in ("cjk", "han", "kana") else 0.26)
        for row in range(int((bottom - top) / self.page.pitch + 1e-6)):
            x, y = left + (self.em if row == 0 else 0), top + row * self.page.pitch + 0.85 * self.em
            last = top + (row + 2) * self.page.pitch > bottom + 1 and row > 2
            room = (right - x) * (self.rng.uniform(0.2, 1) if last else 1)
            line: list[tuple[str, float]] = []
            misses = 0
            while misses < 3:
                word = next(self.words)
                width = self.font.getlength(word)
                if width <= room:
                    line.append((word, width))
                    room -= width + space
                else:
                    misses += 1
            stretch = (room + space) / (len(line) - 1) if self.style.justified and len(line) > 2 and not last else 0
            for word, width in line:
                self.draw.text((x, y), word, "black", self.font, "ls")
                self.page.words.append((word, (x, y - 0.7 * self.em, x + width, y + 0.2 * self.em)))
                x += width + space + stretch

    def formula(self, box: Box) -> None:
        typeface = self.assets.typeface("maths", self.rng)
        symbols = words("maths" if self.assets.fonts else "random", self.rng)
        x, y = box[0] + self.rng.uniform(0, 4) * self.em, (box[1] + box[3]) / 2
        while x < box[2] - 5 * self.em:
            rise, scale = [(0, 1), (0, 1), (0.45, 0.7), (-0.25, 0.7), (0.6, 1)][self.rng.integers(5)]
            face, term = font(typeface, self.em * scale), next(symbols)
            width = face.getlength(term)
            self.draw.text((x, y - rise * self.em), term, "black", face, "ls")
            if rise == 0.6:
                self.line([(x, y - 0.3 * self.em), (x + width, y - 0.3 * self.em)])
                self.draw.text((x, y + 0.6 * self.em), next(symbols)[: len(term)], "black", face, "ls")
            x += width + 0.2 * self.em

    def table(self, box: Box) -> None:
        edges, ruled = np.linspace(box[0], box[2], self.rng.integers(3, 7)), self.rng.random(2) < 0.6
        for y in np.arange(box[1], box[3] - 1.3 * self.page.pitch, 1.3 * self.page.pitch):
            if ruled[0]:
                self.line([(box[0], y), (box[2], y)])
            for x in edges[:-1]:
                entry = f"{self.rng.uniform(0, 10 ** self.rng.integers(1, 5)):.{self.rng.integers(3)}f}"
                self.draw.text((x + self.em / 2, y + self.page.pitch), entry, "black", self.font, "ls")
        for x in edges if ruled[1] else ():
            self.line([(x, box[1]), (x, box[3])])

    def staves(self, box: Box) -> None:
        gap = 0.45 * self.em
        for top in np.arange(box[1] + gap, box[3] - 5 * gap, 10 * gap):
            for y in top + gap * np.arange(5):
                self.line([(box[0], y), (box[2], y)], 0.13)
            x = box[0] + 2 * gap
            while x < box[2] - 2 * gap:
                y = top + gap * self.rng.integers(-1, 10) / 2
                self.draw.ellipse((x - 0.65 * gap, y - gap / 2, x + 0.65 * gap, y + gap / 2), "black")
                self.line([(x + 0.6 * gap, y), (x + 0.6 * gap, y - 3.3 * gap)], 0.15)
                if self.rng.random() < 0.4:
                    self.line([(x + 0.6 * gap, y - 3.3 * gap), (x + 3 * gap, y - self.rng.uniform(3, 4) * gap)], 0.7)
                x += gap * self.rng.uniform(2, 5)

    def drawing(self, box: Box) -> None:
        for _ in range(self.rng.integers(6, 40)):
            points = self.rng.uniform(box[:2], box[2:], (3, 2))
            corners = [*points[:2].min(0), *points[:2].max(0)]
            kind, width = self.rng.integers(3), max(1, round(self.rng.uniform(0.1, 0.5) * self.mm))
            if kind == 0:
                self.line([(x, y) for x, y in points], width / self.mm)
            else:
                (self.draw.ellipse if kind == 1 else self.draw.rectangle)(corners, outline="black", width=width)

    def picture(self, box: Box) -> None:
        left, top, right, bottom = (round(edge) for edge in box)
        if self.assets.photos:
            source = photo(self.assets.photos[self.rng.integers(len(self.assets.photos))])
            cut = self.rng.uniform(0, 0.3, 4) * [*source.size, *source.size]
            source = source.crop((cut[0], cut[1], source.width - cut[2], source.height - cut[3]))
            source = source.rotate(90 * self.rng.choice([0, 0, 0, 1, 2, 3]), expand=True)
        else:
            source = Image.fromarray(self.rng.integers(20, 220, (9, 9, 3), np.uint8))
        self.page.image.paste(ImageOps.fit(source, (right - left, max(1, bottom - top))), (left, top))
        self.mask.rectangle((left, top, right, bottom), 255)

    def ornament(self, box: Box) -> None:
        width, height = self.page.image.size
        kind, start = self.rng.integers(6), self.rng.uniform(0, 0.7) * height
        end, tab = start + self.rng.uniform(0.1, 0.4) * height, self.rng.uniform(0.02, 0.3) * width
        if kind == 0:
            frame = [edge + sign * 2 * self.mm for edge, sign in zip(box, (-1, -1, 1, 1), strict=True)]
            self.draw.rectangle(frame, outline="black", width=max(1, round(self.rng.uniform(0.2, 1) * self.mm)))
        elif kind == 1:
            self.line([(box[0], box[1] - self.mm), (box[2], box[1] - self.mm)], self.rng.uniform(0.2, 1))
        elif kind == 2:
            self.picture((0, start, width, height) if self.rng.random() < 0.5 else (width - tab, 0, width, height))
        else:
            panel = [(0, 0, width, end - start), (box[0], start, box[2], end), (0, 0, tab, height)][kind - 3]
            colour = np.clip(self.rng.uniform(120, 228) + self.rng.normal(0, 12, 3), 0, 255)
            self.draw.rectangle(panel, tuple(int(part) for part in colour))
            self.mask.rectangle(panel, 255)
