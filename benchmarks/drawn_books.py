"""Books of known structure, set in random designs. Lengths are in mm."""

import functools
import itertools
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageDraw, ImageFilter

from training.data.assets import font
from training.data.simulator.chance import Chance
from training.data.text import words

DPI = 200
MM = DPI / 25.4
NUMBERS = {
    "figures": ["1", "2", "3", "4"],
    "roman": ["I", "II", "III", "IV"],
    "words": ["One", "Two", "Three", "Four"],
}


@dataclass
class DrawnBook:
    pages: list[Image.Image] = field(default_factory=list)
    paragraphs: list[str] = field(default_factory=list)  # of the body, in order
    chapters: list[str] = field(default_factory=list)
    headings: list[str] = field(default_factory=list)  # the chapters' too, with and without their labels


def draw_book(typeface: Path | None, seed: int, chapters: int = 3) -> DrawnBook:
    printer = _Printer(typeface, Chance(np.random.default_rng(seed).bit_generator))
    for number in range(chapters):
        printer.chapter(number)
    printer.book.pages = [page.filter(ImageFilter.GaussianBlur(0.5)) for page in printer.book.pages]
    return printer.book


class _Printer:
    def __init__(self, typeface: Path | None, chance: Chance) -> None:
        self.chance, self.book = chance, DrawnBook()
        self.font = functools.cache(lambda scale: font(typeface, scale * self.em * MM))
        self.words = (word.strip(".,").lower() for word in words("latin", chance))
        self.columns = chance.weighted({1: 2, 2: 1})
        self.em = chance.uniform(3.3, 4.1)
        self.pitch = self.em * chance.uniform(1.2, 1.5)
        self.measure = chance.uniform(85, 115) if self.columns == 1 else chance.uniform(62, 78)
        self.gap, self.margin = chance.uniform(5, 9), chance.uniform(14, 22)
        self.side = chance.uniform(30, 40) * (self.columns == 1 and chance.happens(0.35))  # room for notes
        self.block = self.columns * (self.measure + self.gap) - self.gap
        self.size = (self.block + self.side + 2 * self.margin, chance.uniform(170, 200))
        self.justified, self.indented = chance.happens(0.7), chance.happens(0.75)
        self.folio = chance.one_of(["head", "head", "foot", "foot centre"])
        self.head = chance.one_of(["title", "chapter", "chapter", None])
        self.capital_heads, self.first_number = chance.happens(0.5), int(chance.integers(3, 300))
        self.title_scale, self.capital_titles = chance.uniform(1.3, 2.4), chance.happens(0.3)
        self.label = chance.one_of([None, "Chapter {}", "CHAPTER {}", "{}"])
        self.numbers, self.centred = NUMBERS[chance.one_of(list(NUMBERS))], chance.happens(0.5)
        self.section = chance.one_of(["bold", "capitals", "large"])
        self.title = self.chapter_title = self.phrase()
        self.top = self.y = self.bottom = 0.0
        self.column = 0

    def phrase(self) -> str:
        long = (word for word in self.words if len(word) > 3)
        return " ".join(itertools.islice(long, int(self.chance.integers(2, 5)))).title()

    def sentences(self, count: int) -> str:
        texts = (" ".join(itertools.islice(self.words, int(self.chance.integers(6, 20)))) for _ in range(count))
        return " ".join(f"{text.capitalize()}." for text in texts)

    def write(self, text: str, x: float, y: float, scale: float = 1.0, anchor: str = "ls", **more: Any) -> None:
        ImageDraw.Draw(self.book.pages[-1]).text((x * MM, y * MM), text, 20, self.font(scale), anchor, **more)

    def width_of(self, text: str, scale: float = 1.0) -> float:
        return self.font(scale).getlength(text) / MM

    @property
    def left(self) -> float:
        return self.margin + self.column * (self.measure + self.gap)

    def new_page(self, opening: bool = False) -> None:
        width, height = self.size
        self.book.pages.append(Image.new("L", (round(width * MM), round(height * MM)), 245))
        number = self.first_number + len(self.book.pages)
        outer, anchor = (width - self.margin, "rs") if number % 2 else (self.margin, "ls")
        if self.folio == "foot centre" or opening:
            self.write(str(number), width / 2, height - 10, 0.9, "ms")
        else:
            self.write(str(number), outer, 13 if self.folio == "head" else height - 10, 0.9, anchor)
        if self.head and not opening:
            text = self.chapter_title if self.head == "chapter" and number % 2 else self.title
            self.write(text.upper() if self.capital_heads else text, width / 2, 13, 0.85, "ms")
        self.top, self.column = 23.0, 0
        self.new_column()

    def new_column(self) -> None:
        self.y, self.bottom = self.top, self.size[1] - 20
        if self.chance.happens(0.25):
            lines = self.small_lines(f"{self.chance.integers(1, 30)} {self.sentences(2)}", self.measure)
            self.set_small(lines, self.left, self.bottom - 0.8 * self.pitch * (len(lines) - 1))
            self.bottom -= self.pitch * (0.8 * len(lines) + 1)

    def make_room(self, height: float) -> None:
        if self.y + height > self.bottom and self.column + 1 < self.columns:
            self.column += 1
            self.new_column()
        if self.y + height > self.bottom:
            self.new_page()

    def small_lines(self, text: str, width: float) -> list[str]:
        return textwrap.wrap(text, int(0.88 * width * len(text) / self.width_of(text, 0.8)))

    def set_small(self, lines: list[str], x: float, y: float) -> None:
        for number, line in enumerate(lines):
            self.write(line, x, y + 0.8 * self.pitch * number, 0.8)

    def chapter(self, number: int) -> None:
        chance = self.chance
        self.chapter_title = self.phrase()
        self.new_page(opening=True)
        x, anchor = (self.margin + self.block / 2, "ms") if self.centred else (self.margin, "ls")
        title, y = self.chapter_title.upper() if self.capital_titles else self.chapter_title, chance.uniform(28, 45)
        label = self.label.format(self.numbers[number]) if self.label else ""
        self.write(label, x, y, chance.uniform(1.25, 1.3), anchor)
        for line in textwrap.wrap(title, int(0.9 * self.block * len(title) / self.width_of(title, self.title_scale))):
            y += 1.35 * self.title_scale * self.em
            self.write(line, x, y + 3, self.title_scale, anchor)
        self.top = self.y = y + 3 + 3 * self.pitch
        self.book.chapters.append(title)
        self.book.headings += [title, f"{label} {title}"]
        for count in range(chance.integers(7, 11) * self.columns):
            section = count > 1 and chance.happens(0.15)
            if section:
                self.heading()
            elif count and chance.happens(0.1):
                self.figure()
            self.paragraph(self.indented and count > 0 and not section)

    def heading(self) -> None:
        text, scale = self.phrase(), 1.25 if self.section == "large" else 1.0
        text = text.upper() if self.section == "capitals" else text
        while self.width_of(text, scale) > 0.9 * self.measure:
            text = text.rpartition(" ")[0]
        self.make_room(6 * self.pitch)
        self.y += self.pitch * (self.y > self.top)
        self.write(text, self.left, self.y, scale, stroke_width=0.6 * (self.section == "bold"))
        self.y += 1.6 * self.pitch
        self.book.headings.append(text)

    def figure(self) -> None:
        height = self.chance.uniform(20, 40)
        caption = self.small_lines(f"Figure {self.chance.integers(1, 20)}. {self.sentences(1)}", self.measure)
        self.make_room(height + self.pitch * (len(caption) + 2))
        tones = self.chance.clouds((round(height * MM), round(0.8 * self.measure * MM)), (5, 9))
        picture = Image.fromarray((130 + 50 * tones).clip(0, 255).astype(np.uint8))
        self.book.pages[-1].paste(picture, (round((self.left + 0.1 * self.measure) * MM), round(self.y * MM)))
        self.set_small(caption, self.left, self.y + height + self.pitch)
        self.y += height + self.pitch * (0.8 * len(caption) + 2)

    def paragraph(self, indented: bool) -> None:
        chance, text = self.chance, self.sentences(int(self.chance.integers(2, 8)))
        self.book.paragraphs.append(text)
        self.make_room(self.pitch)
        inset: Iterator[float] = iter(())
        if self.columns == 1 and len(text) > 350 and self.y + 9 * self.pitch < self.bottom and chance.happens(0.35):
            inset = self.sidebar()
        waiting = text.split()
        while waiting:
            self.make_room(0)
            indent = 1.4 * self.em * indented
            room = self.measure - indent - next(inset, 0)
            self.line(self.taken(waiting, room), self.left + indent, room, self.justified and bool(waiting))
            self.y, indented = self.y + self.pitch, False
        self.y += 0 if self.indented else 0.7 * self.pitch

    def sidebar(self) -> Iterator[float]:
        """Set a note beside the lines that follow, and return the room that it takes from each."""
        width = self.side - 5 if self.side else 0.36 * self.measure
        x = self.left + self.measure + (5 if self.side else -width)
        self.set_small(self.small_lines(self.sentences(2), width)[:5], x, self.y + self.pitch)
        return iter(() if self.side else [0, *[width + 5] * 5])

    def taken(self, waiting: list[str], room: float) -> list[str]:
        """Return the words of one line, which leave the list. A long word may be broken."""
        line = [waiting.pop(0)]
        while waiting and self.width_of(" ".join([*line, waiting[0]])) <= room:
            line.append(waiting.pop(0))
        if self.justified and waiting and len(word := waiting[0]) > 7:
            half = len(word) // 2
            if self.width_of(" ".join([*line, word[:half] + "-"])) <= room:
                line.append(word[:half] + "-")
                waiting[0] = word[half:]
        return line

    def line(self, parts: list[str], x: float, room: float, filled: bool) -> None:
        widths = [self.width_of(part) for part in parts]
        space = (room - sum(widths)) / max(1, len(parts) - 1) if filled else self.width_of(" ")
        for part, width in zip(parts, widths, strict=True):
            self.write(part, x, self.y)
            x += width + space
