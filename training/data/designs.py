"""Small whole pages for the layout network, many with a design that could pass for a gutter or a lid."""

from dataclasses import replace

import numpy as np
from PIL import Image, ImageChops, ImageDraw, ImageFilter, ImageOps

from training.data.assets import Assets, font
from training.data.pages import CONTENTS, Box, Page, Style, Typesetter, typeset

DPI = 64  # a thumbnail shows no more
DESIGNS = {"plain": 0.47, "panels": 0.11, "columns": 0.13, "poster": 0.11, "picture": 0.18}
DRAWN = 0.15  # share of the plates


def random_design(assets: Assets, rng: np.random.Generator) -> Page:
    style, design = Style.random(rng), rng.choice(list(DESIGNS), p=list(DESIGNS.values()))
    style = replace(style, points=style.points * rng.choice([1, 1.4], p=[0.85, 0.15]))
    designer = _Designer(assets, rng, DPI / 25.4, style)
    if design == "plain":
        designer.adopt(typeset(assets, rng, DPI, style, rng.choice(list(CONTENTS), p=list(CONTENTS.values()))))
    else:
        getattr(designer, f"{design}_page")()
    if rng.random() < 0.7:
        designer.folio()
    return designer.page


class _Designer(Typesetter):
    @property
    def body(self) -> Box:
        left, top, right, bottom = (margin * self.mm for margin in self.style.margins_mm)
        return left, top, self.page.image.width - right, self.page.image.height - bottom

    def adopt(self, page: Page) -> None:
        self.page.image.paste(page.image)
        self.page.pictures.paste(page.pictures)

    def folio(self) -> None:
        """A page number, and perhaps a running head."""
        left, top, right, bottom = self.body
        y = self.rng.choice([0.6 * top, 0.6 * bottom + 0.4 * self.page.image.height])
        x = self.rng.choice([left, (left + right) / 2, right])
        self.draw.text((x, y), str(self.rng.integers(1, 500)), "black", self.font, "mm")
        if self.rng.random() < 0.5:
            head = " ".join(next(self.words) for _ in range(3))
            self.draw.text(((left + right) / 2, 0.6 * top), head, "black", self.font, "mm")

    def _cuts(self, start: float, stop: float, count: int, gap: float) -> list[tuple[float, float]]:
        edges = np.linspace(start, stop + gap, count + 1)
        edges[1:-1] += self.rng.choice([0, 0.12]) * (edges[1] - edges[0]) * self.rng.uniform(-1, 1, count - 1)
        return list(zip(edges[:-1], edges[1:] - gap, strict=True))

    def panels_page(self) -> None:
        """A comic or a catalogue, whose panels leave a gap from head to foot."""
        rng, (left, top, right, bottom) = self.rng, self.body
        gap, stroke = rng.uniform(0, 6) * self.mm, int(rng.integers(1, 5))
        columns = self._cuts(left, right, rng.choice([2, 2, 2, 3, 4]), gap)
        flat = rng.random() < 0.4
        for upper, lower in self._cuts(top, bottom, int(rng.integers(1, 6)), gap):
            for start, end in columns:
                inner = (start + self.mm, upper + self.mm, end - self.mm, lower - self.mm)
                if flat:
                    self.flat_artwork((start, upper, end, lower))
                else:
                    getattr(self, rng.choice(["drawing", "picture", "text"], p=[0.45, 0.3, 0.25]))(inner)
                self.draw.rectangle((start, upper, end, lower), outline="black", width=stroke)

    def flat_artwork(self, box: Box) -> None:
        """Outlined shapes in even tones, on a ground that may be the paper."""
        rng = self.rng
        tinted = rng.random() < 0.7
        if tinted:
            self.draw.rectangle(box, (int(rng.uniform(30, 230)),) * 3)
            self.mask.rectangle(box, 255)
        for _ in range(rng.integers(1, 6)):
            corners = np.sort(rng.uniform(box[:2], box[2:], (2, 2)), 0).ravel().tolist()
            shape = self.draw.ellipse if rng.random() < 0.6 else self.draw.rectangle
            shape(corners, (int(rng.uniform(30 if tinted else 225, 255)),) * 3, "black")

    def columns_page(self) -> None:
        """Two or three columns of print or tables, parted by a rule that may run from edge to edge."""
        rng, (left, top, right, bottom) = self.rng, self.body
        gap, content = rng.uniform(3, 16) * self.mm, rng.choice(["text", "table", "mixed"])
        ends = (top, bottom) if rng.random() < 0.7 else (0, self.page.image.height)
        rule = rng.choice([0, rng.uniform(0.2, 0.6), rng.uniform(0.6, 2.5)], p=[0.25, 0.5, 0.25])
        for start, end in self._cuts(left, right, rng.choice([2, 2, 2, 2, 3]), gap):
            self.column((start, top, end, bottom), content)
            if rule and start > left:
                self.line([(start - gap / 2, y) for y in ends], rule)

    def poster_page(self) -> None:
        """Print, light or dark, over panels and gradients that may bleed off the page."""
        rng, (width, height) = self.rng, self.page.image.size
        self.column(self.body, "mixed")
        title = font(self.assets.typeface("latin", rng), self.em * rng.uniform(2, 7))
        self.draw.text(tuple(rng.uniform(0, 0.5, 2) * (width, height)), next(self.words), "black", title)
        ink = self.page.image.copy()
        for _ in range(rng.integers(1, 4)):
            corners = np.sort(rng.uniform(-0.5, 1.5, (2, 2)).clip(0, 1), 0) * (width, height)
            box = _whole(corners)
            if min(box[2] - box[0], box[3] - box[1]) < 8:
                continue
            first, last = rng.uniform(10, 255, 2)
            tones = np.linspace(first, last if rng.random() < 0.6 else first, 64)[None].astype(np.uint8)
            gradient = Image.fromarray(tones if rng.random() < 0.7 else tones.T)
            panel, printed = gradient.resize((box[2] - box[0], box[3] - box[1])).convert("RGB"), ink.crop(box)
            dark = first + last < 200
            panel = (
                ImageChops.screen(panel, ImageChops.invert(printed)) if dark else ImageChops.multiply(panel, printed)
            )
            self.page.image.paste(panel, box)
            self.mask.rectangle(box, 255)

    def picture_page(self) -> None:
        """A picture that bleeds off the page, sometimes dark or out of focus."""
        rng, (width, height) = self.rng, self.page.image.size
        self.column(self.body, "text")
        whole = rng.random() < 0.7
        cut = (0, 0, 1, 1) if whole else rng.uniform([-0.5, -0.5, 0.55, 0.55], [0.4, 0.4, 1.5, 1.5]).clip(0, 1)
        box = _whole(np.multiply(cut, (width, height, width, height)))
        self.mask.rectangle(box, 255)
        picture = plate(self.assets, rng, (box[2] - box[0], box[3] - box[1]))
        picture = picture.filter(ImageFilter.GaussianBlur(rng.uniform(0, 4) * self.mm * (rng.random() < 0.25)))
        gamma = np.exp(rng.normal(0.1, 0.5))
        if rng.random() < 0.75:  # the gallery is darker than printed pictures are
            gamma = np.log(rng.uniform(0.35, 0.8)) / np.log(np.clip(np.asarray(picture).mean() / 255, 0.05, 0.95))
        curve = 255 * (np.arange(256) / 255) ** gamma * rng.uniform(0.75, 1)
        self.page.image.paste(picture.point(curve.astype(int).tolist()), box)


def _whole(edges: np.ndarray) -> tuple[int, int, int, int]:
    left, top, right, bottom = edges.astype(int).ravel().tolist()
    return left, top, right, bottom


def plate(assets: Assets, rng: np.random.Generator, size: tuple[int, int]) -> Image.Image:
    """A grey picture of that size: part of one from the gallery, or drawn shapes."""
    source = assets.gallery_picture(rng) if assets.gallery() and rng.random() > DRAWN else shapes(rng, *size)
    share = rng.uniform(min(1, 400 / min(source.size)), 1)
    left, top = rng.uniform(0, 1 - share, 2) * source.size
    part = source.crop((left, top, left + share * source.width, top + share * source.height))
    return ImageOps.fit(part.convert("L"), size, Image.Resampling.LANCZOS, centering=tuple(rng.random(2)))


def shapes(rng: np.random.Generator, width: int, height: int) -> Image.Image:
    """Overlapping boxes and discs of all sizes, which have a photograph's statistics and a building's verticals."""
    mean, spread, boxes = rng.uniform(50, 190), rng.uniform(15, 70), rng.choice([0.1, 0.9])
    image = Image.new("L", (width, height), int(mean))
    draw = ImageDraw.Draw(image)
    for size in np.sort(width * 0.012 / rng.uniform(0.012, 1, rng.integers(60, 600)) ** 0.9)[::-1]:
        centre, half = rng.random(2) * (width, height), size * np.exp(rng.normal(0, 0.7, 2))
        shape = draw.rectangle if rng.random() < boxes else draw.ellipse
        shape((*(centre - half), *(centre + half)), int(np.clip(rng.normal(mean, spread), 0, 255)))
    return image.filter(ImageFilter.GaussianBlur(rng.uniform(0, 2)))
