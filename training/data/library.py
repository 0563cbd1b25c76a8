"""A stock of clean grey pages in memory, rendered or read from a folder."""

import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from PIL import Image, ImageOps
from tqdm import tqdm

from physdewarp.analyse.lines import line_pitch
from physdewarp.batch.inputs import Source, input_files, list_pages
from physdewarp.batch.task import read_source
from physdewarp.errors import InputError
from physdewarp.formats.pageview import shown
from physdewarp.scan import Scan, Side
from training.data.assets import Assets
from training.data.pages import Page

Draw = Callable[[Assets, np.random.Generator], Page]
LARGEST_PITCH = 64


def rendered(draw: Draw, assets: str, count: int, seed: int, cache: Path) -> list[Page]:
    """`count` synthetic pages, kept in `cache` for as long as the code that draws them is unchanged."""
    folder = cache / f"{draw.__name__}-{assets}-{seed}-{_fingerprint(draw)}"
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


def _fingerprint(draw: Draw) -> str:
    """Return a hash of the source of `draw`, and of all the generators that it may call."""
    files = sorted({Path(inspect.getfile(draw)), *Path(__file__).parent.rglob("*.py")})
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()[:12]


def from_folder(folder: Path) -> list[Page]:
    """Every page of the images and PDFs in `folder` and below it, taken to be flat and upright."""
    pages = [_own_page(source) for source in list_pages(input_files([folder], recursive=True))]
    if len(pages) < 2:
        raise ValueError(f"{folder}: needs at least two pages, to train on and to validate on")
    return pages


def _own_page(source: Source) -> Page:
    try:
        raster = read_source(source, as_picture=True).raster
    except InputError as error:
        raise InputError(f"{source.name}: {error}") from error
    assert raster is not None
    image = ImageOps.autocontrast(shown(raster).convert("L"))
    image = image.resize((image.width, round(image.height * raster.aspect)))
    brightest = np.asarray(image.resize((256, 256))).reshape(32, 8, 32, 8).max((1, 3))
    scan, whole = Scan(np.array(image)[..., None]), Side(0.0, 0.0, 1, image.height)
    pitch = line_pitch(scan, whole, lambda x, _: torch.ones_like(x)[:, None])
    return _reduced(Page(image, Image.fromarray(brightest < 200), pitch))


def _reduced(page: Page) -> Page:
    scale = min(1.0, LARGEST_PITCH / page.pitch)
    image = page.image.convert("L").resize((round(page.image.width * scale), round(page.image.height * scale)))
    return Page(image, page.pictures.convert("L").resize((128, 192)), page.pitch * scale)
