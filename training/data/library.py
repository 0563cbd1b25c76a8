"""A stock of clean grey pages in memory, rendered or read from a folder."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps
from tqdm import tqdm

from training.data.assets import Assets
from training.data.pages import Page

Draw = Callable[[Assets, np.random.Generator], Page]
LARGEST_PITCH = 64
LINES_A_PAGE = 45  # assumed for a user's images, whose type size is not known


def rendered(draw: Draw, assets: str, count: int, seed: int, cache: Path) -> list[Page]:
    """`count` synthetic pages, kept in `cache` for the next run."""
    folder = cache / f"{draw.__name__}-{assets}-{seed}"
    folder.mkdir(parents=True, exist_ok=True)
    pages = []
    for index in tqdm(range(count), f"{assets} pages", disable=None):
        path = folder / f"{index}.npz"
        if not path.exists():
            page = _reduced(draw(Assets.named(assets), np.random.default_rng([seed, index])))
            with path.with_suffix(".partial").open("wb") as file:
                np.savez(file, image=np.asarray(page.image), pictures=np.asarray(page.pictures), pitch=page.pitch)
            path.with_suffix(".partial").replace(path)
        with np.load(path) as stored:
            image, pictures = Image.fromarray(stored["image"]), Image.fromarray(stored["pictures"])
            pages.append(Page(image, pictures, float(stored["pitch"])))
    return pages


def from_folder(folder: Path) -> list[Page]:
    """Every image in `folder`, taken to be a flat, upright page."""
    pages = []
    for path in sorted(folder.iterdir()):
        if Image.registered_extensions().get(path.suffix.lower()) in Image.OPEN:
            with Image.open(path) as file:
                image = ImageOps.autocontrast(ImageOps.exif_transpose(file).convert("L"))
            brightest = np.asarray(image.resize((256, 256))).reshape(32, 8, 32, 8).max((1, 3))
            pages.append(_reduced(Page(image, Image.fromarray(brightest < 200), image.height / LINES_A_PAGE)))
    if len(pages) < 2:
        raise ValueError(f"{folder}: needs at least two images, to train on and to validate on")
    return pages


def _reduced(page: Page) -> Page:
    scale = min(1.0, LARGEST_PITCH / page.pitch)
    image = page.image.convert("L").resize((round(page.image.width * scale), round(page.image.height * scale)))
    return Page(image, page.pictures.convert("L").resize((128, 192)), page.pitch * scale)
