"""Layers that the networks share."""

from torch import nn


def block(inputs: int, outputs: int, stride: int = 1, dilation: int = 1) -> nn.Sequential:
    """Convolution, batch norm and ReLU. An even kernel with stride 2 keeps cells centred on their pixels."""
    kernel = 4 if stride == 2 else 3
    convolution = nn.Conv2d(inputs, outputs, kernel, stride, dilation, dilation, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))
