"""The side view of a page: angle, position and height along the arc."""

from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn.functional import pad

SAMPLES = 129
EXTENT = 12.0  # in bending lengths; the height there is under 1e-5 of that at the spine


class Shape(NamedTuple):
    """Samples along the arc from the spine, each (B, N). Lengths are in pixels."""

    s: Tensor
    theta: Tensor
    x: Tensor
    z: Tensor


def elastica(s: Tensor, theta0: Tensor, length: Tensor) -> Shape:
    """θ = 4 atan(tan(θ0/4) exp(-s/l)), x = s + 2l (cos(θ0/2) - cos(θ/2)), z = 2l sin(θ/2).

    The arguments broadcast. z is the height above the glass; the paper measures it from the spine.
    """
    theta = 4 * torch.atan(torch.tan(theta0 / 4) * torch.exp(-s / length))
    x = s + 2 * length * (torch.cos(theta0 / 2) - torch.cos(theta / 2))
    return Shape(s.expand_as(theta), theta, x, 2 * length * torch.sin(theta / 2))


def sampled_shape(s: Tensor, theta: Tensor) -> Shape:
    """The page with angles `theta` (B, N), each under π/2, at arc lengths `s`, which rise from 0.

    It lies on the glass from its last sample on.
    """
    s, theta = torch.broadcast_tensors(torch.atleast_2d(s), torch.atleast_2d(theta))
    drop = _integral(torch.sin(theta), s)
    return Shape(s, theta, _integral(torch.cos(theta), s), drop[:, -1:] - drop)


def page_shape(theta0: Tensor, length: Tensor, contact: Tensor, bulge: Tensor) -> Shape:
    """The elastica with exp(-t) widened to (1 - ct)^(1/c) (1 + bt exp(1 - t)), t = s/l. Arguments are (B,).

    It meets the glass at s = l/c. Only the departure is integrated numerically, so c = b = 0 is exact.
    """
    theta0, length, contact, bulge = (value[:, None] for value in (theta0, length, contact, bulge))
    t = EXTENT * torch.linspace(0, 1, SAMPLES, dtype=length.dtype, device=length.device) ** 2
    ideal = elastica(t * length, theta0, length)
    reach = (contact * t).clamp(max=1 - 1e-6)
    small = reach.abs() < 1e-3
    safe = torch.where(small, 0.5, reach)
    rate = torch.where(small, 1 + reach / 2 + reach**2 / 3, -torch.log1p(-safe) / safe)
    decay = torch.exp(-t * rate) * (1 + bulge * t * torch.exp(1 - t))
    theta = (4 * torch.atan(torch.tan(theta0 / 4) * decay)).clamp(max=1.55)
    x = ideal.x + _integral(torch.cos(theta) - torch.cos(ideal.theta), ideal.s)
    # Scaled, not added, so that the height is exactly zero past the contact.
    drop, ideal_drop = (
        _integral(torch.sin(angle).flip(1), -ideal.s.flip(1)).flip(1) + length * angle[:, -1:]
        for angle in (theta, ideal.theta)
    )
    return Shape(ideal.s, theta, x, ideal.z * (drop + 1e-18) / (ideal_drop + 1e-18))


def interpolate(at: Tensor, knots: Tensor, *tables: Tensor) -> list[Tensor]:
    """Each table (B, N), linear between rising `knots` (B, N) and constant outside, at points (B, ...)."""
    points = at.expand(len(knots), *at.shape[1:]).flatten(1).contiguous()
    left = torch.searchsorted(knots.contiguous(), points, right=True).sub_(1).clamp_(0, knots.shape[1] - 2)
    known = torch.stack([knots, *tables])
    starts, steps = (part.gather(2, left.expand(len(known), -1, -1)) for part in (known, known.diff()))
    share = ((points - starts[0]) / steps[0]).clamp(0, 1)
    return list(torch.addcmul(starts[1:], share, steps[1:]).view(len(tables), len(knots), *at.shape[1:]))


def _integral(values: Tensor, s: Tensor) -> Tensor:
    return pad(torch.cumulative_trapezoid(values, s), (1, 0))
