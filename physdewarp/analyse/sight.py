"""What the scene network sees in a scan, from one pass."""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import avg_pool2d

from physdewarp.analyse.turn import Votes, count_votes
from physdewarp.networks import weights
from physdewarp.networks.precision import in_native_precision
from physdewarp.networks.scene import CELL, MARKS, ONE_PAGE, SIDE_BY_SIDE, STACKED, SceneNet, far_view_of, view_size
from physdewarp.options import Options
from physdewarp.page import Page
from physdewarp.pixels import as_eight_bit, resized
from physdewarp.scan import Scan

PAPER, PICTURE, OUTSIDE = range(3)  # the regions


class Marks(NamedTuple):
    """Maps of chances, as floats from 0 to 1."""

    print: np.ndarray  # whatever was printed, drawn or written in strokes
    text: np.ndarray  # the part of that which is set in lines
    picture: np.ndarray  # whatever has tones of its own: a photograph, a tint, a highlighter's stripe
    debris: np.ndarray  # the lid, the page block, the fold, a streak, a finger
    facing: np.ndarray  # print on a sliver of the facing page
    highlight: np.ndarray  # a highlighter's stripe
    show_through: np.ndarray  # the print of the leaf's other side


@dataclass(frozen=True)
class Sight:
    """Chances. Maps span the whole scan, the way it lies."""

    scan: Scan
    grey: np.ndarray  # the scan in 8 bits, at twice the size of the marks' maps
    two_pages: float
    stacked: bool  # if there are two, one lies above the other
    binding: tuple[float, ...]  # of FLAT, CREASED and LIFTED
    level_spine: bool  # if there is a spine, it runs across the scan
    camera: float
    page: np.ndarray  # of lying on a page
    second: np.ndarray  # if there are two, of lying on the side of the right or lower one
    regions: Tensor  # (1, 3, h, w), of PAPER, PICTURE and OUTSIDE
    spine: Tensor  # (2, h, w), logits of an upright spine's column in each row, and of a level one's row in each column
    marks_in_8_bits: np.ndarray
    votes: Votes

    @functools.cached_property
    def marks(self) -> Marks:
        return Marks(*self.marks_in_8_bits * np.float32(1 / 255))

    def __getstate__(self) -> dict[str, object]:
        """Without the large maps that are quickly made again."""
        return {name: value for name, value in vars(self).items() if name != "marks"}


@torch.inference_mode()
def look(page: Page, options: Options) -> Sight:
    """Return what the network sees. It is shown a tall scan lying on its side, and its answers are turned back."""
    scan = Scan(page.picture, page.aspect, options.device)
    network = weights.choose(SceneNet, options.checkpoints, options.device)
    turns = int(scan.height * scan.aspect > scan.width)
    view = _view_of(scan, turns)
    far_view, close_view = (torch.from_numpy(one)[None].to(scan.device) for one in (far_view_of(view), view))
    far = network.far(far_view)
    with in_native_precision(close_view.device):
        close = network.close(close_view, far.context)

    def over_scan(maps: Tensor) -> Tensor:
        return maps[0].rot90(-turns, (-2, -1)).contiguous()

    arrangement = far.arrangement[0].softmax(0).tolist()
    stacked_in_view = arrangement[STACKED] > arrangement[SIDE_BY_SIDE]
    marks = close.sigmoid()
    book = (far.page.sigmoid() + far.facing_page.sigmoid()).clamp(max=1)
    picture = avg_pool2d(marks[:, MARKS.index("picture")], CELL // 2)
    outside = (1 - book) * (1 - picture)
    grey = np.ascontiguousarray(np.rot90(cv2.cvtColor(view, cv2.COLOR_RGB2GRAY), -turns))
    return Sight(
        scan=scan,
        grey=grey,
        two_pages=1 - arrangement[ONE_PAGE],
        stacked=stacked_in_view != bool(turns),
        binding=tuple(far.binding[0].softmax(0).tolist()),
        level_spine=bool(far.level_spine > 0) != bool(turns),
        camera=float(far.camera.sigmoid()),
        page=over_scan(far.page.sigmoid()).cpu().numpy(),
        # Turning a view back takes its lower part to the left.
        second=over_scan((-far.second if turns and stacked_in_view else far.second).sigmoid()).cpu().numpy(),
        regions=over_scan(torch.stack([1 - picture - outside, picture, outside], 1))[None],
        spine=over_scan(far.spine.flip(1) if turns else far.spine),
        marks_in_8_bits=over_scan((255 * marks + 0.5).byte()).cpu().numpy(),
        votes=count_votes(network, grey, over_scan(marks[:, MARKS.index("text")])),
    )


def _view_of(scan: Scan, turns: int) -> np.ndarray:
    short, long = sorted((scan.width, scan.height * scan.aspect))
    size = view_size(long / short)
    view = resized(as_eight_bit(scan.pixels), (size[1], size[0]) if turns else size)
    view = cv2.rotate(view, cv2.ROTATE_90_COUNTERCLOCKWISE) if turns else view
    return view if view.ndim == 3 else cv2.cvtColor(view, cv2.COLOR_GRAY2RGB)
