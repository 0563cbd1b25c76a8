"""One number from a prior's readings: how far the columns of an image depart from its typical column."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from PIL import Image
from torch import Tensor

from physdewarp.errors import UsageError
from physdewarp.filters import resize
from physdewarp.networks.prior import CELL, LINE_PITCH
from physdewarp.parameters import GAMMA
from physdewarp.physics.light import decode
from physdewarp.priors.protocol import Candidate, Prior, Reading
from physdewarp.scan import Scan, luma

TALLEST, PAGE_ROWS = 1500, 1050  # an image with more rows than the first is reduced to the second
SMALLEST = 4 * CELL
PAPER_QUANTILE = 0.8  # of the pixels, which is taken for the paper's brightness
# The departure in each reading that costs about as much as any other of these. The network's readings of blur
# vary with the candidate's width, and would steer the angle if they counted for more.
TOLERANCES = {
    "stretch": 0.02,
    "slope": 0.02,
    "blur": 0.15,
    "blur_across": 0.5,
    "blur_along": 0.5,
    "shade": 0.04,
    "light": 0.01,
}


def scorer_of(prior: Prior, device: str) -> Callable[[Any], float]:
    """The prior's own `score`, or else one made from its readings."""
    return getattr(prior, "score", None) or functools.partial(score, prior.judge, device=device)


def score(judge: Callable[[Candidate], dict[str, Reading]], image: Any, device: str = "cpu") -> Any:
    """A float, or a tensor with a gradient if the image has one."""
    grey = _grey(image).to(device)
    zoom = PAGE_ROWS / grey.shape[-2] if grey.shape[-2] > TALLEST else 1.0
    grey = resize(grey, max(SMALLEST, grey.shape[-2] * zoom), max(SMALLEST, grey.shape[-1] * zoom), "bicubic")
    rows, columns = (side // CELL for side in grey.shape[-2:])
    grey = grey[..., : rows * CELL, : columns * CELL]
    grey = grey / grey[..., ::4, ::4].quantile(PAPER_QUANTILE).clamp(min=0.05)
    readings = judge(Candidate(grey, 0 * grey, decode(grey, GAMMA), grey.new_ones(rows, columns), LINE_PITCH))
    total = grey.new_zeros(())
    for name in filter(readings.__contains__, TOLERANCES):
        error, weight = readings[name]
        values, evidence = (error * weight).sum(0) / (weight.sum(0) + 1e-9), weight.sum(0) * TOLERANCES[name] ** 2
        if name == "light":
            values = values.cumsum(0)
            evidence = torch.ones_like(evidence)
        total = total + _unevenness(values / TOLERANCES[name], evidence / (1 + evidence))
    return total if total.requires_grad else float(total)


def _unevenness(values: Tensor, share: Tensor) -> Tensor:
    """The mean squared departure from the weighted median."""
    order = values.argsort()
    typical = values[order][(share[order].cumsum(0) < share.sum() / 2).sum()]
    return (share * (values - typical) ** 2).sum() / (share.sum() + 1e-6)


def _grey(image: Any) -> Tensor:
    """(1, 1, H, W) in 0..1."""
    if isinstance(image, Image.Image):
        image = np.asarray(image if image.mode.startswith("I;16") else image.convert("L"))
    elif isinstance(image, Tensor):
        image = image[0] if image.ndim == 4 and len(image) == 1 else image
        if image.requires_grad and torch.is_grad_enabled() and image.ndim in (2, 3):
            channels = image.float().reshape(1, -1, *image.shape[-2:])
            return luma(channels[:, : 3 if channels.shape[1] >= 3 else 1])
        image = image.detach().cpu()
        image = image.float() if image.is_floating_point() else image
        image = (image.movedim(0, -1) if image.ndim == 3 else image).numpy()
    if not isinstance(image, np.ndarray) or image.ndim not in (2, 3) or not image.size:
        raise UsageError("expected a PIL image, an array (H, W[, C]) or a tensor ([C,] H, W)")
    pixels = np.atleast_3d(image)
    return luma(Scan(pixels[..., : 3 if pixels.shape[2] >= 3 else 1]).columns(0, pixels.shape[1]))
