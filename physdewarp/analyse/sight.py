"""What the scene network sees in a scan or a photo."""

import functools
from typing import NamedTuple

import cv2
import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import avg_pool2d

from physdewarp.analyse.show_through import mirrored_print
from physdewarp.analyse.turn import Votes, count_votes
from physdewarp.networks import weights
from physdewarp.networks.precision import in_native_precision
from physdewarp.networks.scene import (
    CELL,
    ONE_PAGE,
    SIDE_BY_SIDE,
    STACKED,
    FarLogits,
    SceneNet,
    far_view_of,
    view_size,
)
from physdewarp.options import Options
from physdewarp.page import Page
from physdewarp.pixels import as_eight_bit, resized
from physdewarp.scan import Scan

PAPER, PICTURE, OUTSIDE = range(3)  # the regions
ALL_PICTURE = 0.8  # share of the scan


class Marks(NamedTuple):
    """Maps of chances, as floats from 0 to 1."""

    print: np.ndarray  # whatever was printed, drawn or written in strokes
    text: np.ndarray  # the part of that which is set in lines
    picture: np.ndarray  # whatever has tones of its own: a photograph, a tint, a highlighter's stripe
    debris: np.ndarray  # the lid, the page block, the fold, a streak, a finger
    facing: np.ndarray  # print on a sliver of the facing page
    highlight: np.ndarray  # a highlighter's stripe


class Sight:
    """Maps span the whole scan, the way it lies. Each of the network's looks is taken once, when it is first needed.

    The network is shown a tall scan lying on its side, and its answers are turned back.
    """

    def __init__(self, scan: Scan, network: SceneNet) -> None:
        self.scan, self.network = scan, network
        self._turns = int(scan.height * scan.aspect > scan.width)

    @property
    def camera_odds(self) -> float:
        """The log odds that it is a photo."""
        return float(self._far.camera)

    @property
    def two_pages(self) -> float:
        """The chance that it holds two."""
        return 1 - float(self._far.arrangement[0].softmax(0)[ONE_PAGE])

    @property
    def stacked(self) -> bool:
        """Whether one of two pages would lie above the other."""
        return self._stacked_in_view != bool(self._turns)

    @property
    def binding(self) -> list[float]:
        """The chances of FLAT, CREASED and LIFTED."""
        return self._far.binding[0].softmax(0).tolist()

    @property
    def level_odds(self) -> float:
        """The log odds that a spine would run across the scan, and not down it."""
        return float(self._far.level_spine) * (-1 if self._turns else 1)

    def spine_chances(self, level: bool) -> Tensor:
        """Return the chance of an upright spine's column in each row, or that of a `level` one, transposed."""
        logits = self._over_scan(self._far.spine[:, int(level != bool(self._turns))])
        return (logits.T if level else logits).softmax(1)

    @functools.cached_property
    def page(self) -> np.ndarray:
        """The chance of lying on a page."""
        return self._over_scan(self._far.page.sigmoid()).cpu().numpy()

    @property
    def facing_page(self) -> Tensor:
        """The chance of lying on a facing page that is cut off."""
        return self._over_scan(self._far.facing_page.sigmoid())

    @functools.cached_property
    def second(self) -> np.ndarray:
        """If there are two pages, the chance of lying on the side of the right or lower one."""
        is_swapped = self._turns and self._stacked_in_view  # turning a view back takes its lower part to the left
        return self._over_scan((-self._far.second if is_swapped else self._far.second).sigmoid()).cpu().numpy()

    @functools.cached_property
    def regions(self) -> Tensor:
        """The chances (1, 3, h, w) of PAPER, PICTURE and OUTSIDE."""
        book = (self._over_scan(self._far.page.sigmoid()) + self.facing_page).clamp(max=1)
        picture = avg_pool2d(torch.from_numpy(self.marks.picture).to(book)[None], CELL // 2)[0]
        outside = (1 - book) * (1 - picture)
        return torch.stack([1 - picture - outside, picture, outside])[None]

    @property
    def is_all_picture(self) -> bool:
        return bool(self.regions[0, PICTURE].mean() > ALL_PICTURE)

    @functools.cached_property
    def marks(self) -> Marks:
        return Marks(*self._marks_in_8_bits * np.float32(1 / 255))

    @functools.cached_property
    def votes(self) -> Votes:
        return count_votes(self.network, self.grey, torch.from_numpy(self.marks.text).to(self.scan.device))

    @functools.cached_property
    def show_through(self) -> np.ndarray:
        """True on and around the print of the leaf's other side, in a map like the marks'."""
        return mirrored_print(self.network, self.grey, self.marks.text, self.scan.device)

    @functools.cached_property
    def grey(self) -> np.ndarray:
        """The scan in 8 bits, at twice the size of the marks' maps."""
        grey = cv2.cvtColor(self._view, cv2.COLOR_RGB2GRAY)
        return cv2.rotate(grey, cv2.ROTATE_90_CLOCKWISE) if self._turns else grey

    @functools.cached_property
    def _view(self) -> np.ndarray:
        short, long = sorted((self.scan.width, self.scan.height * self.scan.aspect))
        columns, rows = view_size(long / short)
        view = resized(as_eight_bit(self.scan.pixels), (rows, columns) if self._turns else (columns, rows))
        view = cv2.rotate(view, cv2.ROTATE_90_COUNTERCLOCKWISE) if self._turns else view
        return view if view.ndim == 3 else cv2.cvtColor(view, cv2.COLOR_GRAY2RGB)

    @functools.cached_property
    @torch.inference_mode()
    def _far(self) -> FarLogits:
        return self.network.far.from_all_sides(torch.from_numpy(far_view_of(self._view))[None].to(self.scan.device))

    @functools.cached_property
    @torch.inference_mode()
    def _marks_in_8_bits(self) -> np.ndarray:
        view = torch.from_numpy(self._view)[None].to(self.scan.device)
        context = self._far.context
        with in_native_precision(view.device):
            logits = self.network.close(view, context)
        return self._over_scan((255 * logits.sigmoid() + 0.5).byte()).cpu().numpy()

    @property
    def _stacked_in_view(self) -> bool:
        return bool(self._far.arrangement[0, STACKED] > self._far.arrangement[0, SIDE_BY_SIDE])

    def _over_scan(self, maps: Tensor) -> Tensor:
        return maps[0].rot90(-self._turns, (-2, -1)).contiguous()

    def __getstate__(self) -> dict[str, object]:
        """Return its state without the large maps that are quickly made again."""
        return {name: value for name, value in vars(self).items() if name not in ("_view", "marks")}


def look(page: Page, options: Options) -> Sight:
    scan = Scan(page.picture, page.aspect, options.device)
    return Sight(scan, weights.choose(SceneNet, options.checkpoints, options.device))
