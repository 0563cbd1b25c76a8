"""The optional last steps: split a spread, and level the lines."""

import math
from dataclasses import dataclass, field

import numpy as np
from PIL import Image

from physdewarp.estimate.lines import text_angle
from physdewarp.scan import Scan


@dataclass(frozen=True)
class Piece:
    """An output page, and the affine map (3, 3) to it from the whole restored scan."""

    pixels: np.ndarray
    transform: np.ndarray = field(default_factory=lambda: np.eye(3))


def split(pixels: np.ndarray, spine: float, skew: float, horizontal: bool) -> list[Piece]:
    """The left or upper page, then the other. They overlap by a skewed spine's lean, so that neither is cut."""
    axis = 0 if horizontal else 1
    size, lean = pixels.shape[axis], abs(math.tan(skew)) * pixels.shape[1 - axis] / 2
    stop, start = min(size, max(1, round(spine + lean))), max(0, min(size - 1, round(spine - lean)))
    shift = np.eye(3)
    shift[1 - axis, 2] = -start
    return [Piece(pixels.take(range(stop), axis)), Piece(pixels.take(range(start, size), axis), shift)]


def deskew(piece: Piece, colours: int, aspect: float) -> Piece:
    """Rotate on a canvas large enough to lose nothing. The first `colours` channels are the picture."""
    scan = Scan(piece.pixels[..., :colours])
    angle = math.atan(math.tan(math.radians(text_angle(scan.grey) or 0)) * aspect)
    if abs(angle) < math.radians(0.05):
        return piece
    cos, sin = math.cos(angle), math.sin(angle)
    turn = np.array([[cos, sin * aspect, 0], [-sin / aspect, cos, 0], [0, 0, 1]])
    corners = turn[:2, :2] @ [[0, scan.width, 0, scan.width], [0, 0, scan.height, scan.height]]
    turn[:2, 2] = -corners.min(1)
    size, back = tuple(np.ceil(np.ptp(corners, axis=1)).astype(int)), tuple(np.linalg.inv(turn)[:2].flat)
    planes = []
    for plane in np.moveaxis(piece.pixels, -1, 0):
        image, paper = Image.fromarray(plane.astype(np.float32)), float(np.median(plane[::8, ::8]))
        turned = np.asarray(
            image.transform(size, Image.Transform.AFFINE, back, Image.Resampling.BICUBIC, fillcolor=paper)
        )
        turned = (turned >= scan.white / 2) * scan.white if scan.one_bit else turned.clip(0, scan.white)
        planes.append((turned.round() if plane.dtype.kind == "u" else turned).astype(plane.dtype))
    return Piece(np.stack(planes, -1), turn @ piece.transform)
