"""Pages and scans that the tests make, in Pillow's own font, which is not in the training data."""

import functools
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch
from PIL import Image

from physdewarp import Options, Parameters, simulate
from physdewarp.analyse.locate import locate
from physdewarp.analyse.sight import look
from physdewarp.analyse.spine import Layout
from physdewarp.filters import sparse_rows
from physdewarp.formats.figure import aligned
from physdewarp.page import Page
from physdewarp.physics.squeeze import centres
from physdewarp.render.gutter.light import Gutter
from physdewarp.scan import Scan
from training.data.assets import Assets
from training.data.pages import Style, typeset

ROOT = Path(__file__).parent.parent
FILES = ROOT / "tests/files"
TRUTH = Parameters(theta0=1.0, length_px=70, blur=0.025, lamp_distance=0.5)
SMALL = replace(TRUTH, length_px=28)
PAPER = np.array([240, 236, 225])


def page(content="text", dpi=150, seed=0):
    style = Style((120, 170), (6, 12, 6, 14))
    image = typeset(Assets.named("builtin"), np.random.default_rng(seed), dpi, style, content).image
    return (15 + np.asarray(image) / 255 * (PAPER - 15)).astype(np.uint8)


def ruled(pixels, squared=False, ink=(0.88, 0.94, 0.98)):
    """With a line two pixels thick at every fortieth row, and column if `squared`."""
    across, along = (np.arange(count) % 40 < 2 for count in pixels.shape[:2])
    lines = across[:, None] | (along & squared)
    return np.where(lines[..., None], pixels * ink, pixels).astype(np.uint8)


@functools.cache
def _scan(spine, parameters, content, dpi):
    flat = np.hstack([page(content, dpi), page(content, dpi, 1)]) if spine == "middle" else page(content, dpi)
    return flat, simulate(flat, parameters, spine=spine, noise=1)


def scan(spine="left", parameters=TRUTH, content="text", dpi=150):
    """A flat original and its scan."""
    return tuple(pixels.copy() for pixels in _scan(spine, parameters, content, dpi))


def middle_gutter(rows, columns, region):
    """All the columns of a spread in which the scene network sees only that region."""
    regions = torch.zeros(1, 3, 8, 8).index_fill(1, torch.tensor(region), 1)
    layout = Layout(Scan(np.zeros((rows, columns, 1), np.uint8)), "middle", columns / 2, 0.0, regions, 1.0)
    x = centres(columns, regions)[None, None]
    return Gutter(layout, x, sparse_rows(rows, x))


def located(pixels, where="auto", **options):
    options = Options(**options)
    return locate(look(Page(pixels, pixels.shape[2]), options), options, where)


def small(spine="left"):
    """A quick scan, for tests of files."""
    return Image.fromarray(scan(spine, SMALL, dpi=60)[1])


def difference(flat, result):
    """Absolute error in grey levels at each pixel of the original."""
    images = (Image.fromarray(pixels).convert("RGB") for pixels in (flat, result))
    original, other = images
    return abs(aligned(original, other) - original).mean(2)


def report(path="r.json"):
    return json.loads(Path(path).read_text("utf-8"))["pages"]


def pixels(path):
    with Image.open(path) as image:
        return np.array(image)


def names(folder):
    return sorted(path.name for path in Path(folder).iterdir())


def on_glass(pixels, lid=12, degrees=2.0, block=9):
    """A scan with the page block beside it, lying askew under a lid of that grey."""
    edges = np.resize([200, 110, 170], block).astype(np.uint8)[None, :, None].repeat(len(pixels), 0).repeat(3, 2)
    book = np.pad(np.hstack([edges, pixels, edges]), ((40, 110), (50, 190), (0, 0)), constant_values=lid)
    return Image.fromarray(book).rotate(degrees, Image.Resampling.BICUBIC, fillcolor=(lid,) * 3)


def ink_box(image):
    """Left, top, right and bottom of what is dark."""
    return Image.fromarray(np.asarray(image.convert("L")) < 130).getbbox()
