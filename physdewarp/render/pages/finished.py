"""What finishing hands on."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from physdewarp.page_size import ASSUMED_DPI
from physdewarp.render.gutter.restored import Restored
from physdewarp.render.pages.frames import Placement
from physdewarp.render.pages.separation import Contents
from physdewarp.render.pages.windows import apply


@dataclass(frozen=True)
class Piece:
    """An output page, and the affine map (3, 3) to it from the whole restored scan."""

    pixels: np.ndarray
    transform: np.ndarray = field(default_factory=lambda: np.eye(3))
    placement: Placement | None = None  # of its print, if it was cropped
    dpi: tuple[float, ...] = (ASSUMED_DPI, ASSUMED_DPI)
    one_bit: bool = False
    colour: str = "keep"
    contents: Callable[[], Contents] | None = None  # asks the scene network, which few pages need
    unformed: np.ndarray | None = None  # its pixels before their colour or resolution was changed, if it was

    @property
    def size(self) -> tuple[int, int]:
        return self.pixels.shape[1], self.pixels.shape[0]


@dataclass(frozen=True)
class Finished(Restored):
    """A restored scan with its output pages."""

    pieces: list[Piece] = field(default_factory=list)  # less the blank ones
    backward: bool = False  # the right or lower page of the scan comes first

    @property
    def changed(self) -> bool:
        return self.findings.status == "restored"

    def move(self, points: np.ndarray, piece: Piece | None = None) -> np.ndarray:
        """Points (N, 2) of the scan, in one of the output pages or else in the whole."""
        points = super().move(points)
        return apply(piece.transform, points) if piece else points
