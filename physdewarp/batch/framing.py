"""Give the cropped pages of one PDF or TIFF the same size, and set pages on their paper, as they are joined."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from physdewarp.formats.raster import Raster
from physdewarp.formats.read_image import read_image
from physdewarp.formats.write_image import encode_image
from physdewarp.render.pages.finished import Piece
from physdewarp.render.pages.form import placement_of, shown_in
from physdewarp.render.pages.frames import Placement, common_frames, on_paper
from physdewarp.report_entry import Findings

Layout = dict[str, Any]


class Frame(NamedTuple):
    box: np.ndarray  # of the page's pixels, which it is to show
    scale: float
    paper: tuple[float, ...]  # the colour of what lies beyond them


def layout_of(piece: Piece, raster: Raster, findings: Findings, budget: float | None) -> Layout | None:
    """What framing needs to know of a page, fit for JSON. `budget` is its share of bytes, if it may be lossy."""
    if piece.placement is None and findings.paper is None and findings.margin is None:
        return None
    placement = placement_of(piece)
    paper = np.divide(raster.palette[0], 255) if raster.palette else np.resize(placement.paper, 3)
    return {
        "placement": placement._replace(paper=tuple(paper.tolist())),
        "inches": [1 / dpi for dpi in piece.dpi],
        "budget": budget,
        "uncropped": piece.placement is None,
        "paper": findings.paper,
        "margin": findings.margin,
    }


def frames_of(layouts: list[Layout | None]) -> Iterator[Frame | None]:
    """One for each page; None if it is to stay as it is."""
    cropped = [one for one in layouts if one and not one.get("uncropped")]
    book = [Placement(*one["placement"]) for one in cropped], [one["inches"] for one in cropped]
    common = zip(*(common_frames(*book, tight) if cropped else [] for tight in (False, True)), strict=True)
    for layout in layouts:
        if not layout:
            yield None
            continue
        placement = Placement(*layout["placement"])
        margin = layout.get("margin")
        page, tight = (np.array([0, 0, *placement.size], float),) * 2 if layout.get("uncropped") else next(common)
        dpi = tuple(1 / inches for inches in layout["inches"])
        yield Frame(
            *on_paper(page if margin is None else tight, page, dpi, layout.get("paper"), margin), placement.paper
        )


def framed_image(path: Path, layout: Layout, frame: Frame, container: str) -> bytes:
    """One page of a TIFF or a CBZ, cut or padded with its paper to show `frame`."""
    raster = read_image(path)
    raster = raster.with_pixels(shown_in(raster.pixels, frame.box, (1.0,) if raster.one_bit else frame.paper))
    if layout.get("paper"):
        raster = replace(raster, dpi=tuple(1 / inches / frame.scale for inches in layout["inches"]))  # type: ignore[arg-type]
    return encode_image(raster, container, layout["budget"])
