"""Real pages for the simulator: their print on a simulated leaf, or a whole scan in another frame and other tones."""

import functools
from pathlib import Path

import cv2
import numpy as np

from physdewarp.audit.inventory import paper_under
from physdewarp.errors import InputError
from physdewarp.masks import bounds, grown
from training.data.real.labelling import PAGE_HEIGHT
from training.data.simulator.chance import Chance
from training.data.simulator.leaf import PICTURE, PRINT, Box, Leaf

MOST_STRETCH = 1.2  # of real print, to fill a text block


@functools.cache
def _stored(folder: Path) -> list[Path]:
    paths = sorted(folder.glob("*.npz"))
    if not paths:
        raise InputError(f"{folder}: holds no real pages; get them with: python -m training fetch")
    return paths


def random_real(folder: Path, chance: Chance) -> dict[str, np.ndarray]:
    """Return the `image` and `labels` of a page in that folder, and of a whole scan its `page` too."""
    with np.load(chance.one_of(_stored(folder))) as stored:
        return dict(stored)


def print_real_page(leaf: Leaf, block: Box, folder: Path) -> None:
    """Set a real page's print in the text block, with its show-through but without its paper."""
    real = random_real(folder / leaf.chance.one_of(["scans", "pages"]), leaf.chance)
    labels = real["labels"] * (real["labels"] & (PRINT | PICTURE) > 0)
    left, top, right, bottom = bounds(labels > 0) or (0, 0, 1, 1)
    image, labels = (one[top:bottom, left:right] for one in (real["image"], labels))
    mm = len(real["image"]) / PAGE_HEIGHT
    ink = cv2.divide(image, paper_under(image, mm), scale=265)
    ink[~grown(labels > 0, 2 * mm)] = 255  # nobody labelled what is there
    window = leaf.window(block)
    zoom = np.divide(leaf.labels[window].shape, labels.shape)
    rows, columns = (np.minimum(zoom, MOST_STRETCH * zoom.min()) * labels.shape).astype(int).clip(1).tolist()
    leaf.image[window][:rows, :columns] = cv2.resize(ink, (columns, rows), interpolation=cv2.INTER_AREA)
    leaf.labels[window][:rows, :columns] = cv2.resize(labels, (columns, rows), interpolation=cv2.INTER_NEAREST_EXACT)


def reframed(real: dict[str, np.ndarray], longest: int, chance: Chance) -> list[np.ndarray]:
    """Return a whole scan's image, labels and page, a little turned, and with a little less around the page."""
    height, width = real["labels"].shape
    size = np.array([width, height])
    trimmed = size * chance.uniform(0, 0.025, (2, 2)) * (chance.random((2, 2)) < 0.4)
    extent = size - trimmed.sum(0)
    zoom = longest / extent.max()
    matrix = cv2.getRotationMatrix2D((size / 2).tolist(), chance.normal(0, 0.4), 1)
    matrix[:, 2] -= trimmed[0]
    shown = (zoom * extent).astype(int).tolist()
    layers = {"image": cv2.INTER_LINEAR, "labels": cv2.INTER_NEAREST, "page": cv2.INTER_NEAREST}
    return [
        cv2.warpAffine(real[name].view(np.uint8), zoom * matrix, shown, None, flags, cv2.BORDER_REPLICATE)
        for name, flags in layers.items()
    ]
