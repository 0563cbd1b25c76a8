"""Darkening, stray light and the tone curve."""

from torch import Tensor

DARKEST = 1e-7  # keeps the power law's gradient finite at black


def power(values: Tensor, exponent: Tensor | float) -> Tensor:
    """Several times faster than `**` on a CPU."""
    return (values.clamp(min=DARKEST).log() * exponent).exp()


def decode(image: Tensor, gamma: Tensor | float) -> Tensor:
    """Pixel values in 0..1 to linear light."""
    return power(image, gamma)


def encode(light: Tensor, gamma: Tensor | float) -> Tensor:
    """Linear light to pixel values, not clipped at white."""
    return power(light, 1 / gamma)


def fade(light: Tensor, contrast: Tensor) -> Tensor:
    """Scale the contrast of ink against paper of brightness 1. Its inverse is `fade(light, 1 / contrast)`."""
    return 1 - contrast * (1 - light)


class Shade:
    """scan = exp(log_shade) page, in linear light. `log_shade` broadcasts against (B, C, H, W)."""

    def __init__(self, log_shade: Tensor) -> None:
        self.factor = log_shade.exp()

    def forward(self, light: Tensor) -> Tensor:
        return light * self.factor

    def adjoint(self, light: Tensor) -> Tensor:
        return light * self.factor

    def inverse(self, light: Tensor) -> Tensor:
        return light / self.factor
