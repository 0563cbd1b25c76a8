"""Small before-and-after pictures of a gutter, and the fitted geometry to draw on them."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import torch
from PIL import Image

from physdewarp.formats.pageview import as_jpeg, doubtful_in_whole, shown
from physdewarp.formats.raster import Raster
from physdewarp.physics.surface import Surface
from physdewarp.render.gutter.flatten import Flattening
from physdewarp.render.pages.finished import Finished
from physdewarp.spines import HORIZONTAL, SIGNS

HEIGHT, QUALITY = 760, 55
REACH = 0.26  # to each side of the spine, in page heights


def preview(before: Raster, done: Finished) -> dict[str, Any]:
    """Pictures as base64 JPEG, turned so that the spine is vertical. Coordinates are in their pixels."""
    cut = len(done.pieces) != 1 or done.pieces[0].pixels is not done.whole or done.findings.pose
    pages = [
        _upright(before.with_page(piece.pixels, piece.dpi, piece.colour, piece.one_bit), False)
        for piece in done.pieces
        if cut
    ]
    for page in pages:
        page.thumbnail((HEIGHT // 2, HEIGHT // 2))
    return _gutter(before, done) | {"pages": [_jpeg(page) for page in pages]} | _overview(before, done)


def _overview(before: Raster, done: Finished) -> dict[str, Any]:
    """The whole scan, if there are places to mark on it."""
    if not done.findings.attention:
        return {}
    picture = _upright(before, False)
    picture.thumbnail((HEIGHT, HEIGHT))
    return {"overview": _jpeg(picture), "scan": before.size}


def _gutter(before: Raster, done: Finished) -> dict[str, Any]:
    findings = done.findings
    if not findings.sides:
        picture = _upright(before, False)
        picture.thumbnail((HEIGHT // 2, HEIGHT // 2))
        return {"before": _jpeg(picture), "after": None, "width": picture.width, "height": picture.height}

    turned = findings.spine in HORIZONTAL
    scan, result = _upright(before, turned), _upright(replace(before, pixels=done.in_one_piece()), turned)
    x = (findings.spine_position or 0) * scan.width
    signs = SIGNS[findings.spine]
    zoom = HEIGHT / scan.height
    reach = REACH * scan.height * (1 if len(signs) == 2 else 1.6)
    # A single page is lined up on its flat part, and a spread on its spine.
    added = result.width - scan.width
    shift = added * (signs[0] > 0)
    if isinstance(done.flattening, Flattening) and len(signs) == 2:
        shift = round(done.flattening.spine - x)
    left, right = max(-shift, round(x - reach)), min(result.width - shift, round(x + reach))
    left = min(left, right - 1)
    size = (max(1, round((right - left) * zoom)), HEIGHT)
    crops = [
        image.crop((left + move, 0, right + move, scan.height)).resize(size, Image.Resampling.LANCZOS, reducing_gap=2)
        for image, move in ((scan, 0), (result, shift))
    ]
    lean = math.tan(math.radians(findings.skew)) * scan.height / 2
    shapes = []
    for sign, side in zip(signs, findings.sides, strict=True):
        u = torch.linspace(0, 1, 30) ** 2 * reach
        z = Surface.of(side).under_scan(u[None, None], torch.zeros(1, 1, 1)).z.flatten()
        shapes.append(np.round(np.stack([x - left + sign * u.numpy(), z.numpy()], 1) * zoom, 1).tolist())
    return {
        "before": _jpeg(crops[0]),
        "after": _jpeg(crops[1]),
        "width": size[0],
        "height": size[1],
        "spine": [(round((x - left + end) * zoom, 1), y) for end, y in ((-lean, 0), (lean, HEIGHT))],
        "shapes": shapes,
        "doubtful": np.round((_doubtful(done, turned) - [left + shift, 0] * 2) * zoom, 1).tolist(),
    }


def _doubtful(done: Finished, turned: bool) -> np.ndarray:
    """The doubtful boxes (N, 4), in the result with its spine vertical."""
    moved = doubtful_in_whole(done)[..., :: -1 if turned else 1]
    return np.hstack([moved.min(1), moved.max(1)])


def _upright(raster: Raster, turned: bool) -> Image.Image:
    return shown(raster).transpose(Image.Transpose.TRANSPOSE) if turned else shown(raster)


def _jpeg(image: Image.Image) -> str:
    return as_jpeg(image, QUALITY)
