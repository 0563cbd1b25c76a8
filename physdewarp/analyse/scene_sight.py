"""What the scene network sees in an image. It tells a photo from a scan, and a photo is known by its maps alone."""

import functools

import cv2
import numpy as np
import torch
from torch import Tensor

from physdewarp.analyse.sight import SWAPPED, Marks, Sight
from physdewarp.networks.precision import in_native_precision
from physdewarp.networks.scene import (
    LIFTED,
    SIDE_BY_SIDE,
    STACKED,
    FarLogits,
    SceneNet,
    far_view_of,
    view_size,
)
from physdewarp.pixels import as_eight_bit, resized
from physdewarp.scan import Scan


class SceneSight(Sight):
    """The network is shown a tall image lying on its side, and its answers are turned back."""

    network: SceneNet  # type: ignore[assignment]

    def __init__(self, scan: Scan, network: SceneNet) -> None:
        self.scan, self.network = scan, network
        self._turns = int(scan.height * scan.aspect > scan.width)

    @functools.cached_property
    def _view(self) -> np.ndarray:
        short, long = sorted((self.scan.width, self.scan.height * self.scan.aspect))
        columns, rows = view_size(long / short)
        view = resized(as_eight_bit(self.scan.pixels), (rows, columns) if self._turns else (columns, rows))
        view = cv2.rotate(view, cv2.ROTATE_90_COUNTERCLOCKWISE) if self._turns else view
        return view if view.ndim == 3 else cv2.cvtColor(view, cv2.COLOR_GRAY2RGB)

    def _batch_of(self, image: np.ndarray) -> Tensor:
        return torch.from_numpy(image)[None].to(self.scan.device)

    def _over_scan(self, maps: Tensor) -> np.ndarray:
        return maps[0].rot90(-self._turns, (-2, -1)).contiguous().cpu().numpy()

    @functools.cached_property
    @torch.inference_mode()
    def _far(self) -> FarLogits:  # type: ignore[override]
        return self.network.far(self._batch_of(far_view_of(self._view)))

    @functools.cached_property
    def grey(self) -> np.ndarray:
        return np.ascontiguousarray(np.rot90(cv2.cvtColor(self._view, cv2.COLOR_RGB2GRAY), -self._turns))

    @property
    def camera_odds(self) -> float:
        """The log odds that the image is a photo."""
        return float(self._far.camera)

    @property
    def arrangement(self) -> tuple[float, ...]:
        chances = self._far.arrangement[0].softmax(0)
        return tuple((chances[SWAPPED] if self._turns else chances).tolist())

    @property
    def gutter(self) -> float:
        return float(self._far.binding[0].softmax(0)[LIFTED])

    @functools.cached_property
    def page(self) -> np.ndarray:
        return self._over_scan(self._far.page.sigmoid())

    @functools.cached_property
    def second(self) -> np.ndarray:
        upended = self._turns and self.arrangement[SIDE_BY_SIDE] > self.arrangement[STACKED]
        return self._over_scan((-self._far.second if upended else self._far.second).sigmoid())

    @functools.cached_property
    @torch.inference_mode()
    def _marks_in_8_bits(self) -> np.ndarray:
        view = self._batch_of(self._view)
        context = self._far.context
        with in_native_precision(view.device):
            logits = self.network.close(view, context)
        return self._over_scan((255 * logits[:, : len(Marks._fields)].sigmoid() + 0.5).byte())

    @property
    def level_odds(self) -> float:
        """The log odds that a spine would run across the image, and not down it."""
        return float(self._far.level_spine) * (-1 if self._turns else 1)

    def spine_chances(self, level: bool) -> np.ndarray:
        """Return the chance of an upright spine's column in each row, or that of a `level` one, transposed."""
        logits = self._over_scan(self._far.spine[:, int(level != bool(self._turns))])
        return torch.from_numpy(logits.T if level else logits).softmax(1).numpy()
