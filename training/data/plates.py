"""Clean pages for the prior: sheets of print, and pictures that fill the page."""

import numpy as np
from PIL import Image

from physdewarp.networks.prior import LINE_PITCH
from training.data.assets import Assets
from training.data.designs import plate
from training.data.pages import Page
from training.data.sheets import halftone, random_sheet

PICTURES, SCREENED = 0.25, 0.12  # shares: of the pages, and then of the pictures
SIZE = (560, 420)


def sheet_or_plate(assets: Assets, rng: np.random.Generator) -> Page:
    if rng.spawn(1)[0].random() > PICTURES:
        return random_sheet(assets, rng)
    image = plate(assets, rng, SIZE)
    pitch = LINE_PITCH * rng.uniform(0.7, 1.5)
    if rng.random() < SCREENED:
        image, pitch = halftone(image.resize((2 * SIZE[0], 2 * SIZE[1])), rng), 2 * pitch
    return Page(image, Image.new("L", image.size, 255), pitch)
