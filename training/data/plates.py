"""Clean pages for the prior: sheets of print, and pictures that fill the page."""

import numpy as np
from PIL import Image, ImageOps

from physdewarp.networks.prior import LINE_PITCH
from training.data.assets import Assets, photo
from training.data.designs import shapes
from training.data.pages import Page
from training.data.sheets import halftone, random_sheet

PICTURES, DRAWN, SCREENED = 0.25, 0.15, 0.12  # shares: of the pages, and then of the pictures
SIZE = (560, 420)


def sheet_or_plate(assets: Assets, rng: np.random.Generator) -> Page:
    if rng.spawn(1)[0].random() > PICTURES:
        return random_sheet(assets, rng)
    if assets.gallery() and rng.random() > DRAWN:
        # Each collection counts alike, as the large photographs give many more different crops.
        collection = assets.gallery()[rng.integers(len(assets.gallery()))]
        source = photo(collection[rng.integers(len(collection))])
        source = source.rotate(90 * rng.choice([0, 1], p=[0.85, 0.15]), expand=True)
    else:
        source = shapes(rng, *SIZE)
    share = rng.uniform(min(1, 400 / min(source.size)), 1)
    left, top = rng.uniform(0, 1 - share, 2) * source.size
    part = source.crop((left, top, left + share * source.width, top + share * source.height))
    image = ImageOps.fit(part.convert("L"), SIZE, Image.Resampling.LANCZOS, centering=tuple(rng.random(2)))
    pitch = LINE_PITCH * rng.uniform(0.7, 1.5)
    if rng.random() < SCREENED:
        image, pitch = halftone(image.resize((2 * SIZE[0], 2 * SIZE[1])), rng), 2 * pitch
    return Page(image, Image.new("L", image.size, 255), pitch)
