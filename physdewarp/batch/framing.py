"""Give the cropped pages of one PDF or TIFF the same size, as they are joined."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from physdewarp.finish.frames import Placement, common_frames
from physdewarp.formats.pdf.sheet import ASSUMED_DPI
from physdewarp.formats.raster import Raster
from physdewarp.formats.read_image import read_image
from physdewarp.formats.write_image import encode_image
from physdewarp.scan import white_of

Layout = dict[str, Any]


def layout_of(placement: Placement | None, raster: Raster, budget: float | None) -> Layout | None:
    """What framing needs to know of a page, fit for JSON. `budget` is its share of bytes, if it may be lossy."""
    if placement is None:
        return None
    paper = np.divide(raster.palette[0], 255) if raster.palette else np.resize(placement.paper, 3)
    inches = [1 / dpi for dpi in raster.dpi or (ASSUMED_DPI, ASSUMED_DPI)]
    return {"placement": placement._replace(paper=tuple(paper.tolist())), "inches": inches, "budget": budget}


def frames_of(layouts: list[Layout | None]) -> Iterator[np.ndarray | None]:
    """For each page, the box of its pixels that it is to show; None if it was not cropped."""
    cropped = [one for one in layouts if one]
    placements = [Placement(*one["placement"]) for one in cropped]
    frames = iter(common_frames(placements, [one["inches"] for one in cropped]) if cropped else [])
    return (next(frames) if one else None for one in layouts)


def paper_of(layout: Layout) -> tuple[float, ...]:
    return Placement(*layout["placement"]).paper


def framed_tiff(path: Path, layout: Layout, frame: np.ndarray) -> bytes:
    """The one-page TIFF, cut or padded with its paper to show `frame`."""
    raster = read_image(path)
    corner, size = frame[:2].round().astype(int), (frame[2:] - frame[:2] + 1e-6).round().astype(int)
    pixels = np.full((size[1], size[0], raster.pixels.shape[2]), white_of(raster.pixels), raster.pixels.dtype)
    if not raster.one_bit:
        pixels[..., : raster.colours] = np.round(np.multiply(paper_of(layout), white_of(pixels)))[: raster.colours]
    (left, top), (right, bottom) = corner.clip(min=0), np.minimum(corner + size, raster.size)
    shown = raster.pixels[top:bottom, left:right]
    pixels[top - corner[1] : bottom - corner[1], left - corner[0] : right - corner[0]] = shown
    return encode_image(raster.with_pixels(pixels), "tiff", layout["budget"])
