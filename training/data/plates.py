"""Clean pages for the prior: sheets of print, and pictures that fill the page."""

import numpy as np
from PIL import Image, ImageDraw, ImageFilter, ImageOps

from physdewarp.networks.prior import LINE_PITCH
from training.data.assets import Assets
from training.data.pages import Page
from training.data.sheets import halftone, random_sheet

PICTURES, SCREENED = 0.25, 0.12  # shares: of the pages, and then of the pictures
DRAWN = 0.15  # share of the plates
SIZE = (560, 420)


def sheet_or_plate(assets: Assets, rng: np.random.Generator) -> Page:
    if rng.spawn(1)[0].random() > PICTURES:
        return random_sheet(assets, rng)
    image = plate(assets, rng, SIZE)
    pitch = LINE_PITCH * rng.uniform(0.7, 1.5)
    if rng.random() < SCREENED:
        image, pitch = halftone(image.resize((2 * SIZE[0], 2 * SIZE[1])), rng), 2 * pitch
    return Page(image, Image.new("L", image.size, 255), pitch)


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
