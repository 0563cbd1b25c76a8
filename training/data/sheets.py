"""Small clean pages for the restorers: dense print as books have it, with what readers add."""

import itertools
from dataclasses import replace

import numpy as np
from PIL import Image, ImageChops, ImageDraw, ImageFilter

from training.data.assets import Assets, font
from training.data.pages import Page, Style, typeset
from training.data.text import words

DPI, POINTS = 300, 10.5
PITCH = 1.22 * POINTS * DPI / 72  # of ordinary leading, which is how the product measures the size of print
SCRIPTS = {"prose": 0.61, "foreign": 0.1, "random": 0.1, "cyrillic": 0.04, "cjk": 0.03, "arabic": 0.035} | {
    "han": 0.015,
    "hangul": 0.015,
    "greek": 0.02,
    "hebrew": 0.0125,
    "devanagari": 0.0125,
    "thai": 0.01,
}
ITALIC, UNDERLINED = 0.1, 0.14  # shares of pages, beside the italics that chance picks; most italic ones are underlined
CONTENTS = {"text": 0.73, "mixed": 0.1, "staves": 0.025, "table": 0.02, "drawing": 0.015, "plate": 0.05, "bleed": 0.06}


def random_sheet(assets: Assets, rng: np.random.Generator) -> Page:
    script, content = (str(rng.choice(list(table), p=list(table.values()))) for table in (SCRIPTS, CONTENTS))
    leading = rng.uniform(1.08, 1.4) if rng.random() < 0.9 else rng.uniform(1.4, 2.1)
    style = Style((82, 72), (11, 1, 11, 0), POINTS, leading, script, 1, rng.random() < 0.8, rng.random() < 0.12)
    italic = rng.random() < ITALIC
    page = typeset(assets.italic() if italic else assets, rng, DPI, style, content)
    if rng.random() < (0.6 if italic else UNDERLINED):
        _underline(page, rng)
    image = page.image.convert("L")
    pictures = halftone(image, rng) if rng.random() < 0.35 else image
    image = Image.composite(pictures, _inked(image, rng), page.pictures)
    if rng.random() < 0.25:
        image = ImageChops.multiply(image, _readers_marks(page, assets, rng))
    turn = rng.choice([0, 180, 90, 270], p=[0.4, 0.04, 0.5, 0.06] if script == "cjk" else [0.85, 0.1, 0.025, 0.025])
    image, mask = (layer.rotate(turn, expand=True) for layer in (image, page.pictures))
    return replace(page, image=image, pictures=mask, pitch=PITCH, words=[])


def _underline(page: Page, rng: np.random.Generator) -> None:
    """Printed rules under runs of words, close enough to cut their descenders."""
    draw, drop, thick = ImageDraw.Draw(page.image), rng.uniform(-0.1, 0.04) * PITCH, rng.integers(1, 4)
    share, on = rng.uniform(0.3, 1), False
    for (_, (left, _, right, bottom)), (_, following) in itertools.pairwise(page.words):
        on = rng.random() < share if rng.random() < 0.3 else on
        if on:
            end = following[0] if following[3] == bottom else right
            draw.rectangle((left, bottom + drop, max(end, right), bottom + drop + thick), "black")


def _inked(image: Image.Image, rng: np.random.Generator) -> Image.Image:
    """Strokes spread or starved, with the rough edges that paper gives them."""
    if rng.random() < 0.3:
        return image
    soft = np.asarray(image.filter(ImageFilter.GaussianBlur(rng.uniform(0.6, 1.3))), np.float32) / 255
    fibres = Image.fromarray(rng.normal(0, rng.uniform(0, 0.5), (image.height // 3, image.width // 3)).astype("f"))
    soft = soft + soft * (1 - soft) * np.asarray(fibres.resize(image.size, Image.Resampling.BILINEAR))
    edge = rng.uniform(0.48, 0.76)
    return Image.fromarray((255 * ((soft - edge) / 0.4 + 0.5).clip(0, 1)).astype(np.uint8))


def halftone(image: Image.Image, rng: np.random.Generator) -> Image.Image:
    y, x = np.mgrid[: image.height, : image.width] * (2 * np.pi / rng.uniform(3.5, 7.5))
    screen = 0.5 + (np.cos(x + y) + np.cos(x - y)) / 4.4
    return Image.fromarray((255 * ((np.asarray(image) / 255 - screen) * 3 + 0.5).clip(0, 1)).astype(np.uint8))


def _readers_marks(page: Page, assets: Assets, rng: np.random.Generator) -> Image.Image:
    """Underlining, highlighter, strokes and notes in the margins, and printed line numbers."""
    marks = Image.new("L", page.image.size, 255)
    draw, pencil = ImageDraw.Draw(marks), int(rng.uniform(20, 170))
    margins = (0.065 * marks.width, 0.935 * marks.width)

    def stroke(start: tuple[float, float], end: tuple[float, float], grey: int, width: float) -> None:
        points = np.linspace(start, end, 8) + rng.normal(0, 1.5, (8, 2)).cumsum(0)
        draw.line([(x, y) for x, y in points], grey, round(width), "curve")

    for _ in range(rng.integers(3, 12)):
        kind, x, y = rng.integers(5), rng.choice(margins), rng.uniform(0, marks.height)
        if kind < 2 and page.words:
            left, top, _, bottom = page.words[rng.integers(len(page.words))][1]
            y, grey, width = (bottom, pencil, 3) if kind else ((top + bottom) / 2, rng.integers(170, 235), PITCH * 0.8)
            stroke((left, y), (x, y), int(grey), width)
        elif kind == 2:
            stroke((x, y), (x, y + rng.uniform(1, 8) * PITCH), pencil, rng.uniform(2, 5))
        elif kind == 3:
            hand = font(assets.typeface("hand", rng), PITCH * rng.uniform(0.7, 1.2))
            draw.text((x, y), next(words("latin", rng))[:5], pencil, hand, "mm")
        else:
            face = font(assets.typeface("latin", rng), PITCH * rng.uniform(0.5, 0.8))
            draw.text((x, y), str(rng.integers(1, 300)), 0, face, "mm")
    return marks
