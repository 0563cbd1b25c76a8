"""Run a restorer's residual blocks in 8-bit integers, which x86 processors multiply twice as fast as floats."""

import copy

import cv2
import torch
from torch import Tensor, nn

from physdewarp.networks.blocks import Residual
from physdewarp.networks.precision import has_bfloat16

LARGEST_WEIGHT = 63  # AVX2 adds two products in 16 bits, which larger weights would overflow
STEPS = 254  # between an input's least and greatest value; one is spare, for rounding its zero
GEOMETRY = ([1, 1], [1, 1], [1, 1], 1)  # stride, padding, dilation and groups


def suits_int8(device: str) -> bool:
    """Return whether it is the quickest precision there."""
    is_x86 = device == "cpu" and torch.backends.cpu.get_cpu_capability().startswith("AVX")
    return is_x86 and not has_bfloat16(device)


class _Convolution:
    """A 3 × 3 convolution from floats to floats. Each input is scaled to its own range, so none is clipped."""

    def __init__(self, layer: nn.Conv2d, activation: str) -> None:
        weight = layer.weight.detach().contiguous()
        self.scales = weight.abs().amax((1, 2, 3)).clamp(min=1e-8) / LARGEST_WEIGHT
        whole = (weight / self.scales[:, None, None, None]).round().to(torch.int8)
        self.packed = torch.ops.onednn.qconv_prepack(whole, self.scales, 1.0, 0, *GEOMETRY, None)
        self.zeros = torch.zeros(len(weight), dtype=torch.long)
        self.bias = layer.bias
        self.activation = activation

    def __call__(self, features: Tensor) -> Tensor:
        pixels = features.permute(0, 2, 3, 1).contiguous()
        least, greatest = map(float, torch.aminmax(pixels))
        least, greatest = min(least, 0.0), max(greatest, 1e-6)  # the padding's zero must be in range
        scale = (greatest - least) / STEPS
        zero = round(-least / scale)
        whole = cv2.convertScaleAbs(pixels.flatten(0, 1).flatten(1).numpy(), alpha=1 / scale, beta=zero)
        inputs = (torch.from_numpy(whole).view(pixels.shape).permute(0, 3, 1, 2), scale, zero)
        weights = (self.packed, self.scales, self.zeros, self.bias)
        output = (1.0, 0, torch.float32)  # its scale, zero and type
        return torch.ops.onednn.qconv2d_pointwise(*inputs, *weights, *GEOMETRY, *output, self.activation, [], "")


class _Residual(nn.Module):
    def __init__(self, block: Residual) -> None:
        super().__init__()
        self.first = _Convolution(block.first, "relu")
        self.second = _Convolution(block.second, "none")

    def forward(self, features: Tensor) -> Tensor:
        return self.second(self.first(features)).add_(features)


def in_int8(network: nn.Module) -> nn.Module:
    """Return a copy that passes no gradient, and runs on the processor only."""
    network = copy.deepcopy(network)
    for parent in list(network.modules()):
        for name, child in parent.named_children():
            if isinstance(child, Residual):
                setattr(parent, name, _Residual(child))
    return network
