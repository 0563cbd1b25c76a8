"""Squeeze, blur, shade and tone curve as one module."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import torch
from torch import Tensor, nn

from physdewarp.errors import UsageError
from physdewarp.parameters import RANGES, Parameters
from physdewarp.physics.blur import Blur
from physdewarp.physics.light import Shade, decode, encode, fade
from physdewarp.physics.shape import Shape
from physdewarp.physics.squeeze import Squeeze
from physdewarp.physics.surface import Surface


class _Terms(nn.ParameterDict):
    """Learnable parameters, each put back into its valid range whenever it is read."""

    def __getitem__(self, name: str) -> Any:
        value = super().__getitem__(name)
        value.data.clamp_(*RANGES[name])
        return value

    def __setitem__(self, name: str, value: Any) -> None:
        if isinstance(value, Tensor) and value.grad_fn:
            raise UsageError(f"storing this would cut its gradient; give it to the call, as terms={{{name!r}: ...}}")
        super().__setitem__(name, value)


class ScanLayer(nn.Module):
    """scan = tone(shade(blur(squeeze(page)))), for images (B, C, H, W) in 0..1 with the spine at the left.

    `terms` holds one learnable (B,) tensor for each field of `Parameters`; a single set serves a
    whole batch. `shape` replaces the elastica with any sampled page. A call's own `terms`, such as a network's
    outputs, take the place of the layer's. All are held within their valid ranges.
    """

    def __init__(self, parameters: Parameters | Sequence[Parameters], shape: Shape | None = None) -> None:
        super().__init__()
        batch = [parameters] if isinstance(parameters, Parameters) else parameters
        values = {name: nn.Parameter(torch.tensor([getattr(p, name) for p in batch])) for name in RANGES}
        self.terms = _Terms(values)
        self.shape = shape

    def forward(self, page: Tensor, width: int | None = None, *, terms: Mapping[str, Tensor] | None = None) -> Tensor:
        """The scan of `page`. It is narrower; fix its `width` to keep the size constant in an optimisation."""
        squeeze = self.squeeze(page, width, terms=terms)
        surface = squeeze.surface
        blur, shade, contrast = _optics(squeeze, page.shape[1])
        gamma = surface.terms["gamma"][:, None]
        exposure = surface.terms["exposure"][:, None]
        light = shade.forward(fade(blur.forward(squeeze.forward(decode(page, gamma))), contrast))
        return encode(light * exposure, gamma).clamp(max=1)

    def squeeze(self, page: Tensor, width: int | None = None, *, terms: Mapping[str, Tensor] | None = None) -> Squeeze:
        """The geometry alone, as a linear operator for pages of this size."""
        surface = self._surface(page, terms or {})
        if width is None:
            width = max(1, page.shape[-1] - _whole_pixels(surface))
        return Squeeze(surface, page.shape[-2], page.shape[-1], width)

    def inverse(
        self,
        scan: Tensor,
        width: int | None = None,
        damping: float = 3e-3,
        iterations: int = 0,
        start: float = 0.0,
        anchored: bool = False,
        *,
        terms: Mapping[str, Tensor] | None = None,
    ) -> Tensor:
        """The page behind `scan`, from `start` pixels beyond the spine, and not clipped at white.

        `damping` and `iterations` go to `Blur.inverse`. An `anchored` page has the scan's width and its flat part where
        the scan has it, and loses at the spine what it gains. Then the flat part adds no noise to a gradient.
        """
        surface = self._surface(scan, terms or {})
        if width is None:
            width = scan.shape[-1] + (0 if anchored else _whole_pixels(surface))
        squeeze = Squeeze(surface, scan.shape[-2], width, scan.shape[-1])
        blur, shade, contrast = _optics(squeeze, scan.shape[1])
        gamma = surface.terms["gamma"][:, None]
        exposure = surface.terms["exposure"][:, None]
        light = fade(shade.inverse(decode(scan, gamma) / exposure), 1 / contrast)
        first = start + surface.lost_width if anchored else start
        return encode(squeeze.inverse(blur.inverse(light, damping, iterations), first), gamma)

    def _surface(self, image: Tensor, given: Mapping[str, Tensor]) -> Surface:
        if image.ndim != 4 or not image.is_floating_point():
            raise UsageError(f"expected floats of shape (B, C, H, W), not {image.dtype} {tuple(image.shape)}")
        terms = dict(self.terms.items()) | {name: _in_range(name, value) for name, value in given.items()}
        for name, value in terms.items():
            if len(value) not in (1, len(image)):
                raise UsageError(f"{len(value)} values of {name} do not fit {len(image)} images")
        count = max(map(len, terms.values()))
        shape = None if self.shape is None else Shape(*(part.to(image) for part in self.shape))
        return Surface({name: value.to(image).expand(count) for name, value in terms.items()}, shape)


def _in_range(name: str, value: Tensor) -> Tensor:
    """Return it clamped, as (B,). The gradient passes as if it were not, so a network that overshoots can return."""
    if name not in RANGES or not isinstance(value, Tensor) or value.squeeze().ndim > 1:
        raise UsageError(f"terms must be tensors of shape (B,), named as the parameters are, unlike {name!r}")
    value = value.reshape(-1)
    return value.detach().clamp(*RANGES[name]) + (value - value.detach())


def _whole_pixels(surface: Surface) -> int:
    return math.floor(float(surface.lost_width.detach().min()) + 0.5)


def _optics(squeeze: Squeeze, channels: int) -> tuple[Blur, Shade, Tensor]:
    surface = squeeze.surface
    log_shade = surface.log_shade(squeeze.point, squeeze.v)[:, None]
    blur = Blur(surface.sigma(squeeze.point.z)[:, None], surface.terms["disc"], surface.terms["astigmatism"])
    return blur, Shade(log_shade * surface.tint(channels)), torch.exp(surface.terms["veil"][:, None] * log_shade)
