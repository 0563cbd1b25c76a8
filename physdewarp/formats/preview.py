"""Small before-and-after pictures of a gutter, and the fitted geometry to draw on them."""

import base64
import io
import math
from dataclasses import replace
from typing import Any

import numpy as np
import torch
from PIL import Image

from physdewarp.findings import HORIZONTAL, SIGNS
from physdewarp.formats.raster import Raster
from physdewarp.physics.surface import Surface
from physdewarp.pipeline import Restored
from physdewarp.render.finish import Piece

HEIGHT = 760
REACH = 0.26  # to each side of the spine, in page heights


def preview(before: Raster, done: Restored) -> dict[str, Any]:
    """Pictures as base64 JPEG, turned so that the spine is vertical. Coordinates are in their pixels."""
    findings = done.findings
    if not findings.sides:
        picture = _upright(before, False)
        picture.thumbnail((HEIGHT // 2, HEIGHT // 2))
        return {"before": _jpeg(picture), "after": None, "width": picture.width, "height": picture.height}

    turned = findings.spine in HORIZONTAL
    scan, result = _upright(before, turned), _upright(replace(before, pixels=done.whole), turned)
    x, signs, zoom = (findings.spine_position or 0) * scan.width, SIGNS[findings.spine], HEIGHT / scan.height
    reach = REACH * scan.height * (1 if len(signs) == 2 else 1.6)
    # A single page is lined up on its flat part, and a spread on its spine.
    added = result.width - scan.width
    shift = round(done.flattening.spine - x) if done.flattening and len(signs) == 2 else added * (signs[0] > 0)
    left, right = max(-shift, round(x - reach)), min(result.width - shift, round(x + reach))
    left = min(left, right - 1)
    size = (max(1, round((right - left) * zoom)), HEIGHT)
    crops = [
        image.crop((left + move, 0, right + move, scan.height)).resize(size, Image.Resampling.LANCZOS, reducing_gap=2)
        for image, move in ((scan, 0), (result, shift))
    ]
    lean, shapes = math.tan(math.radians(findings.skew)) * scan.height / 2, []
    for sign, side in zip(signs, findings.sides, strict=True):
        u = torch.linspace(0, 1, 30) ** 2 * reach
        z = Surface.of(side).under_scan(u[None, None], torch.zeros(1, 1, 1)).z.flatten()
        shapes.append(np.round(np.stack([x - left + sign * u.numpy(), z.numpy()], 1) * zoom, 1).tolist())
    return {
        "before": _jpeg(crops[0]),
        "after": _jpeg(crops[1]),
        "width": size[0],
        "height": size[1],
        "spine": [round((x - left + end) * zoom, 1) for end in (-lean, lean)],
        "shapes": shapes,
        "doubtful": np.round((_doubtful(done, turned) - [left + shift, 0] * 2) * zoom, 1).tolist(),
    }


def _doubtful(done: Restored, turned: bool) -> np.ndarray:
    """The doubtful boxes (N, 4), in the result with its spine vertical."""
    corners = np.array(done.findings.doubtful, float).reshape(-1, 4)[:, [0, 1, 2, 1, 0, 3, 2, 3]].reshape(-1, 2)
    moved = done.move(corners, Piece(done.whole))[:, :: -1 if turned else 1].reshape(-1, 4, 2)
    return np.hstack([moved.min(1), moved.max(1)])


def _upright(raster: Raster, turned: bool) -> Image.Image:
    image = replace(raster.in_colour(), one_bit=False).without_inks().opaque().eight_bit().to_pil()
    return image.transpose(Image.Transpose.TRANSPOSE) if turned else image


def _jpeg(image: Image.Image) -> str:
    buffer = io.BytesIO()
    image.save(buffer, "JPEG", quality=55, optimize=True)
    return base64.b64encode(buffer.getvalue()).decode()
