"""Layers that the networks share."""

import itertools

import torch
from torch import Tensor, nn
from torch.nn.functional import relu
from torch.nn.utils.fusion import fuse_conv_bn_eval


def block(inputs: int, outputs: int, stride: int = 1, dilation: int = 1) -> nn.Sequential:
    """Convolution, batch norm and ReLU. An even kernel with stride 2 keeps cells centred on their pixels."""
    kernel = 4 if stride == 2 else 3
    convolution = nn.Conv2d(inputs, outputs, kernel, stride, dilation, dilation, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


def fold_norms(network: nn.Module) -> None:
    """Merge each block's batch norm into its convolution. The network can then no longer be trained or saved."""
    for layers in [one for one in network.modules() if isinstance(one, nn.Sequential)]:
        for index, (first, second) in enumerate(itertools.pairwise(list(layers))):
            if isinstance(first, nn.Conv2d) and isinstance(second, nn.BatchNorm2d):
                layers[index], layers[index + 1] = fuse_conv_bn_eval(first, second), nn.Identity()


class Residual(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.first, self.second = (nn.Conv2d(width, width, 3, padding=1) for _ in range(2))

    def forward(self, features: Tensor) -> Tensor:
        return features + self.second(relu(self.first(features), inplace=True))


class Strips(nn.Module):
    """Tells each cell of its whole row, its whole column and the whole scan: folds and edges are long."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.rows = nn.Conv2d(2 * width, width, (3, 1), padding=(1, 0))
        self.columns = nn.Conv2d(2 * width, width, (1, 3), padding=(0, 1))
        self.whole = nn.Conv2d(2 * width, width, 1)
        self.mix = block(width, width)

    def forward(self, features: Tensor) -> Tensor:
        told = features
        for layer, axes in ((self.rows, (3,)), (self.columns, (2,)), (self.whole, (2, 3))):
            told = told + layer(torch.cat([features.mean(axes, True), features.amax(axes, True)], 1))
        return features + self.mix(told)


def fast_asinh(values: Tensor) -> Tensor:
    """Several times as fast as PyTorch's own where it can work in place, which rules out a gradient."""
    if values.requires_grad:
        return values.asinh()
    return (values * values).add_(1).sqrt_().add_(values.abs()).log_().copysign_(values)
