"""Each network's loss, and its errors in physical units."""

import torch
from torch import Tensor
from torch.nn import functional

from physdewarp.networks.prior import OVERLAP, READINGS, PriorNet
from physdewarp.networks.restorers import DitherNet, InkNet, SharpenNet
from training.data.groups import Figures, Group

INNER = (..., slice(4, -4), slice(4, -4))  # a patch's rim lacks context
SLIGHT_ERROR = 0.04  # of the paper's brightness
NARROW_WEIGHT = 6
# Each of the prior's readings: its weight in the loss; how far a page's own zero may lie off, in its spreads; the
# likelihood's degrees of freedom, many where rare large values must not pass for outliers; and β.
PRIOR_TERMS = {
    "stretch": (6.0, 0.5, 8.0, 0.5),
    "slope": (1.5, 0.0, 8.0, 0.5),
    "blur_across": (3.0, 0.15, 300.0, 0.8),
    "blur_along": (3.0, 0.15, 300.0, 0.8),
    "light": (0.6, 0.0, 8.0, 0.5),
}


def prior_figures(network: PriorNet, batch: Group) -> Figures:
    """Student's likelihood of each cell, and the error of each reading between the two ends of a strip."""
    mean, log_variance = network(batch["image"])
    error, counted = mean - batch["target"], batch["counted"]
    importance, own, tails, beta = mean.new_tensor([PRIOR_TERMS[name] for name in READINGS]).T[..., None, None]
    weight = counted * torch.exp(-log_variance.detach()) / OVERLAP
    # The search compares a gutter with its own flat part, so what a whole strip shares is mostly no error.
    shared = own**2 * (error * weight).sum((2, 3), True) / (own**2 * weight.sum((2, 3), True) + 1)
    squared = (error - shared) ** 2 * torch.exp(-log_variance)
    likelihood = counted * (0.5 * log_variance + 0.5 * (tails + 1) * torch.log1p(squared / tails))
    # Scaling by the spread stops the easy readings from crowding out the hard ones (β-NLL).
    loss = (likelihood * torch.exp(beta * log_variance.detach()).clamp(max=1) * importance).mean()
    near, far = (
        (part * share).sum((2, 3)) / share.sum((2, 3))
        for part, share in zip(error.detach().chunk(2, 3), weight.chunk(2, 3), strict=True)
    )
    errors = {
        f"{name}_error": (near - far if own[i] else near)[:, i].abs().nanmedian().nan_to_num() * scale.spread
        for i, (name, scale) in enumerate(READINGS.items())
    }
    return {"objective": loss + 0.002 * shared.square().mean(), "loss": likelihood.mean(), **errors}


def sharpen_figures(network: SharpenNet, batch: Group) -> Figures:
    """Squared error, whose optimum is grey where the scan cannot decide, and the likelihood of the doubt."""
    page, doubt = network(batch["inputs"])
    squared = ((page - batch["target"]) ** 2)[INNER]
    # The root is taken over a word, not a pixel: that keeps hopeless words from drowning out the rest, and
    # leaves the optimum a mean.
    loss = 10 * (functional.avg_pool2d(squared, 22, ceil_mode=True) + SLIGHT_ERROR**2).sqrt().mean()
    variance = doubt[INNER] ** 2 + 1e-4
    surprise = ((squared.detach() + 1e-4) / variance + variance.log()).mean()
    return {"objective": loss + 0.01 * surprise, "loss": loss, "grey_level_error": 255 * squared.detach().mean().sqrt()}


def _wrong_per_ink_pixel(logits: Tensor, wanted: Tensor, paper: Tensor) -> Tensor:
    return (((logits > 0) != (wanted > 0.5)) * paper).sum() / (wanted * paper).sum().clamp(min=1)


def dither_figures(network: DitherNet, batch: Group) -> Figures:
    """Cross-entropy, so that the chance of ink is calibrated and serves as the doubt."""
    ink, shaded = (logits[INNER] for logits in network(batch["inputs"]))
    wanted, paper = batch["ink"][INNER], batch["paper"][INNER]
    loss = 10 * functional.binary_cross_entropy_with_logits(ink, wanted, paper)
    loss = loss + functional.binary_cross_entropy_with_logits(shaded, batch["shaded"][INNER])
    return {"objective": loss, "loss": loss, "wrong_per_ink_pixel": _wrong_per_ink_pixel(ink, wanted, paper)}


def ink_figures(network: InkNet, batch: Group) -> Figures:
    """Cross-entropy, in which thin strokes and narrow gaps count most: they tell an e from a c."""
    inner = (..., slice(8, -8), slice(8, -8))
    ink, wanted, paper = (
        one[inner] for one in (network.enlarged(network(batch["inputs"])), batch["ink"], batch["paper"])
    )
    narrow = (wanted - functional.avg_pool2d(wanted, 5, 1, 2, count_include_pad=False)).abs()
    loss = 10 * functional.binary_cross_entropy_with_logits(ink, wanted, paper * (1 + NARROW_WEIGHT * narrow**2))
    return {"objective": loss, "loss": loss, "wrong_per_ink_pixel": _wrong_per_ink_pixel(ink, wanted, paper)}
