"""What the sheet network sees in a scan: its pages, the line between them, and the kind of each mark."""

import functools
import math
from typing import NamedTuple

import cv2
import numpy as np
import torch

from physdewarp.analyse.small_print import with_small_print
from physdewarp.networks.scene import ONE_PAGE, SIDE_BY_SIDE, STACKED, far_view_of
from physdewarp.networks.sheet import PageLogits, SheetNet, view_of
from physdewarp.pixels import as_eight_bit
from physdewarp.scan import Scan

SWAPPED = [ONE_PAGE, STACKED, SIDE_BY_SIDE]  # the arrangements, once an image is transposed
LONGEST_VIEW = 3.0  # times its width; a longer scan gets several views end to end, or its print would be crushed
MOST_VIEWS = 12


class Marks(NamedTuple):
    """Maps of chances, as floats from 0 to 1."""

    print: np.ndarray  # whatever was printed, drawn or written in strokes
    text: np.ndarray  # the part of that which is set in lines
    picture: np.ndarray  # whatever has tones of its own: a photograph, a tint, a highlighter's stripe
    debris: np.ndarray  # the lid, the page block, the fold, a streak, a finger
    facing: np.ndarray  # print on a sliver of the facing page


class Sight:
    """Maps span the whole scan, the way it lies. Nothing is computed until it is asked for.

    Each answer is the mean of two, for the scan as it is and upside down.
    """

    def __init__(self, scan: Scan, network: SheetNet) -> None:
        self.scan, self.network = scan, network
        short, long = sorted((scan.width, scan.height * scan.aspect))
        self._transposed = long > scan.width
        self._views = min(math.ceil(long / short / LONGEST_VIEW), MOST_VIEWS)
        self._aspect = long / short / self._views

    @functools.cached_property
    def _view(self) -> np.ndarray:
        pixels = as_eight_bit(self.scan.pixels)
        return view_of(pixels[..., 0] if self.scan.channels == 1 else pixels, self._transposed, self._views)

    def _both_ways(self, image: np.ndarray) -> torch.Tensor:
        return torch.from_numpy(np.stack([image, cv2.flip(image, -1)])).to(self.scan.device)

    def _over_scan(self, maps: torch.Tensor) -> np.ndarray:
        return (maps.mT if self._transposed else maps).contiguous().cpu().numpy()

    @functools.cached_property
    @torch.inference_mode()
    def _far(self) -> PageLogits:
        aspect = torch.full((2,), self._aspect, device=self.scan.device)
        return self.network.pages(self._both_ways(far_view_of(self._view)), aspect)

    @functools.cached_property
    def grey(self) -> np.ndarray:
        """The scan in 8 bits, at twice the size of the marks' maps."""
        grey = cv2.cvtColor(self._view, cv2.COLOR_RGB2GRAY)
        return cv2.transpose(grey) if self._transposed else grey

    @property
    def arrangement(self) -> tuple[float, ...]:
        """The chances of ONE_PAGE, SIDE_BY_SIDE and STACKED."""
        chances = self._far.arrangement.mean(0).softmax(0)
        return tuple((chances[SWAPPED] if self._transposed else chances).tolist())

    @property
    def gutter(self) -> float:
        """The chance that the paper leaves the glass toward a binding."""
        return float(self._far.gutter.mean().sigmoid())

    @functools.cached_property
    def page(self) -> np.ndarray:
        """The chance of lying on a page."""
        return self._over_scan(_mean(self._far.page))

    @functools.cached_property
    def second(self) -> np.ndarray:
        """If there are two pages, the chance of lying on the right or lower one's side."""
        return self._over_scan(_mean(torch.stack([self._far.second[0], -self._far.second[1]])))

    @functools.cached_property
    def marks(self) -> Marks:
        return Marks(*self._marks_in_8_bits * np.float32(1 / 255))

    @functools.cached_property
    @torch.inference_mode()
    def _marks_in_8_bits(self) -> np.ndarray:
        views = self._both_ways(self._view)
        looks = [self.network.marks(views[[way]], self._far.context[[way]]) for way in (0, 1)]
        pixels = as_eight_bit(self.scan.pixels)
        pixels = pixels.swapaxes(0, 1) if self._transposed else pixels
        marks = with_small_print(_mean(torch.cat(looks)), self._far.context[:1], pixels, self.network)
        return self._over_scan((255 * marks + 0.5).byte())

    def __getstate__(self) -> dict[str, object]:
        """Without the large maps that are quickly made again."""
        return {name: value for name, value in vars(self).items() if name not in ("_view", "marks")}


def _mean(logits: torch.Tensor) -> torch.Tensor:
    """Of the chances for the scan as it is and upside down."""
    return (logits[0].sigmoid() + logits[1].sigmoid().flip(-2, -1)) / 2
