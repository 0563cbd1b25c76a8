"""Layers that the networks share."""

import itertools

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


def fast_asinh(values: Tensor) -> Tensor:
    """Several times as fast as PyTorch's own where it can work in place, which rules out a gradient."""
    if values.requires_grad:
        return values.asinh()
    return (values * values).add_(1).sqrt_().add_(values.abs()).log_().copysign_(values)
