"""The page in three dimensions, and what the scanner does at each point of it.

`u` is the distance from the spine on the glass and `s` that along the paper, both in pixels.
`v` runs along the spine, from -0.5 at the top of the image to 0.5 at the bottom.
"""

from collections.abc import Mapping
from typing import NamedTuple

import torch
from torch import Tensor

from physdewarp.parameters import Parameters
from physdewarp.physics.shape import Shape, interpolate, page_shape


class Point(NamedTuple):
    u: Tensor
    s: Tensor
    z: Tensor
    theta: Tensor


class Surface:
    """A batch of pages. `terms` maps each parameter's name to a (B,) tensor; coordinates are (B or 1, H, W)."""

    def __init__(self, terms: Mapping[str, Tensor], shape: Shape | None = None) -> None:
        self.terms = {name: value[:, None, None] for name, value in terms.items()}
        if shape is None:
            shape = page_shape(terms["theta0"], terms["length_px"], terms["contact"], terms["bulge"])
        self.shape = shape
        self._lost = shape.s - shape.x
        self.lost_width = self._lost[:, -1, None, None]

    @classmethod
    def of(cls, parameters: Parameters, device: torch.device | str = "cpu") -> "Surface":
        return cls({name: torch.tensor([value], device=device) for name, value in parameters.as_dict().items()})

    def scale(self, v: Tensor) -> Tensor:
        """Size of the side view at `v`, relative to that in the middle."""
        return torch.exp(self.terms["taper"] * v)

    def under_scan(self, u: Tensor, v: Tensor) -> Point:
        """The point of the page that lies over `u`."""
        scale = self.scale(v)
        lost, z, theta = interpolate(u / scale, self.shape.x, self._lost, self.shape.z, self.shape.theta)
        # Paper does not shear, so a taper moves the spine's end and leaves the flat part rigid.
        return Point(u, u + scale * (lost - self.lost_width) + self.lost_width, scale * z, theta)

    def on_page(self, s: Tensor, v: Tensor) -> Point:
        """The point of the page at `s`: the inverse of `under_scan`."""
        scale = self.scale(v)
        arc = s + (scale - 1) * self.lost_width
        lost, z, theta = interpolate(arc / scale, self.shape.s, self._lost, self.shape.z, self.shape.theta)
        return Point(arc - scale * lost, s, scale * z, theta)

    def magnification(self, z: Tensor) -> Tensor:
        """D / (D + z): how a lens shrinks the lifted page along the spine."""
        return 1 / (1 + self.terms["perspective"] * z / self.terms["length_px"]).clamp(min=0.2)

    def seen_at(self, v: Tensor, z: Tensor) -> Tensor:
        """Where along the spine the scan shows the page's point `v`."""
        return v + (v - self.terms["lens_axis"]) * (self.magnification(z) - 1)

    def printed_at(self, v: Tensor, z: Tensor) -> Tensor:
        """The inverse of `seen_at`."""
        return v + (v - self.terms["lens_axis"]) * (1 / self.magnification(z) - 1)

    def sigma(self, z: Tensor) -> Tensor:
        """σ = k z, in pixels."""
        return self.terms["blur"] * z

    def log_shade(self, point: Point, v: Tensor) -> Tensor:
        """log of (1 + z/d)^-α cos(θ)^matte exp(-tilt sin θ), deepened along the spine. For green light."""
        terms = self.terms
        distance = terms["lamp_power"] * torch.log1p(point.z / (terms["lamp_distance"] * terms["length_px"]))
        facing = terms["matte"] * torch.log(torch.cos(point.theta)) - terms["lamp_tilt"] * torch.sin(point.theta)
        return (facing - distance) * torch.exp(terms["shade_growth"] * v)

    def tint(self, channels: int) -> Tensor:
        """Each channel's shadow as a multiple of green's, (B, C, 1, 1)."""
        red, blue = self.terms["tint_red"], self.terms["tint_blue"]
        green = torch.zeros_like(red)
        return 1 + torch.stack([red, green, blue] if channels == 3 else [green] * channels, 1)
