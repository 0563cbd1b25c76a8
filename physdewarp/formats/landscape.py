"""The figure of a prior's scores: a map for each pair of parameters, over a row of candidates."""

from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont, ImageOps

MAP, EXAMPLE, GAP, AXIS = 380, (220, 300), 24, 72  # pixels
LABELS = {"theta0": "angle, theta0", "blur": "blur, k", "lamp_distance": "lamp distance, d/l"}
SHADES = {"black": "#fff7d6", "mid": "#3f9ba8", "white": "#1b2550"}  # from the lowest score to the highest
CHOSEN = "#d6336c"


class Slice(NamedTuple):
    """Pairs are for the axis across, and then the axis up."""

    names: tuple[str, str]
    axes: tuple[np.ndarray, np.ndarray]
    scores: np.ndarray  # (up, across)
    chosen: tuple[float, float]


class Example(NamedTuple):
    name: str
    picture: Image.Image
    score: float
    sign: int  # 1 if the spine is at its left


def draw_landscape(slices: list[Slice], examples: list[Example]) -> Image.Image:
    width = max(len(slices) * (MAP + AXIS + GAP), len(examples) * (EXAMPLE[0] + GAP)) + GAP
    figure = Image.new("RGB", (width, MAP + EXAMPLE[1] + AXIS + 6 * GAP), "white")
    draw = ImageDraw.Draw(figure)
    font = ImageFont.load_default(17)
    low, high = min(one.scores.min() for one in slices), max(one.scores.max() for one in slices)
    title = f"The prior's score, from {low:.2f} (pale, cleanest) to {high:.1f} (dark). The ring is the chosen point."
    draw.text((GAP, GAP * 0.6), title, "black", font)
    for place, one in enumerate(slices):
        corner = (GAP + AXIS + place * (width - GAP) // len(slices), 2 * GAP)
        levels = np.log1p(one.scores[::-1] - low) / max(np.log1p(high - low), 1e-9)
        cells = Image.fromarray((255 * levels).astype(np.uint8)).resize((MAP, MAP), Image.Resampling.NEAREST)
        figure.paste(ImageOps.colorize(cells, SHADES["black"], SHADES["white"], SHADES["mid"]), corner)
        _annotate(figure, one, corner, font)
    for place, example in enumerate(examples):
        left, top = GAP + place * (EXAMPLE[0] + GAP), MAP + AXIS + 4 * GAP
        x = 0 if example.sign > 0 else example.picture.width - EXAMPLE[0]
        y = (example.picture.height - EXAMPLE[1]) // 2
        figure.paste(example.picture.crop((x, y, x + EXAMPLE[0], y + EXAMPLE[1])), (left, top))
        colour = CHOSEN if example.name == "chosen" else "black"
        draw.rectangle((left - 1, top - 1, left + EXAMPLE[0], top + EXAMPLE[1]), outline=colour)
        draw.text((left, top - 6), f"{example.name}: {example.score:.2f}", colour, font, "ld")
    return figure


def _annotate(
    figure: Image.Image, one: Slice, corner: tuple[int, int], font: ImageFont.FreeTypeFont | ImageFont.ImageFont
) -> None:
    draw = ImageDraw.Draw(figure)
    left, top = corner

    def place(axis: int, value: float) -> float:
        count = len(one.axes[axis])
        offset = (float(np.interp(value, one.axes[axis], np.arange(count))) + 0.5) * MAP / count
        return top + MAP - offset if axis else left + offset

    for index in (0, len(one.axes[0]) // 2, -1):
        across, up = (float(axis[index]) for axis in one.axes)
        draw.text((place(0, across), top + MAP + 6), f"{across:.2g}", "black", font, "ma")
        draw.text((left - 6, place(1, up)), f"{up:.2g}", "black", font, "rm")
    draw.text((left + MAP / 2, top + MAP + 30), LABELS[one.names[0]], "black", font, "ma")
    label = Image.new("RGB", (MAP, GAP), "white")
    ImageDraw.Draw(label).text((MAP / 2, 0), LABELS[one.names[1]], "black", font, "ma")
    figure.paste(label.rotate(90, expand=True), (left - AXIS - 6, top))
    x, y = place(0, one.chosen[0]), place(1, one.chosen[1])
    draw.ellipse((x - 9, y - 9, x + 9, y + 9), outline=CHOSEN, width=3)
