"""The network of `deblur` checkpoints, as release 0.1.0 trained them. It finishes what linear deblurring starts."""

import torch
from torch import Tensor, nn
from torch.nn.functional import pad, pixel_shuffle, relu

from physdewarp.physics.blur import Blur
from physdewarp.physics.light import encode

LINE_PITCH = 32  # larger print is scaled down to this many pixels from line to line
LARGEST_SIGMA = 4.5  # the widest blur seen in training, in pixels
GAMMA = 2.2  # of the network's output
DAMPINGS = (1.5e-3, 2e-2)


def deblur_inputs(light: Tensor, blur: Blur, sigma: Tensor, disc: float, astigmatism: float) -> Tensor:
    """The scan, two linear solutions and the physics, (B, 6, H, W). `light` is linear, with paper at 1."""
    solutions = [2 * (blur.inverse(light, damping) - light) for damping in DAMPINGS]
    physics = [(sigma / 2).expand_as(light), torch.full_like(light, disc - 0.5), torch.full_like(light, astigmatism)]
    return torch.cat([3 * (1 - encode(light, GAMMA)), *solutions, *physics], 1)


class DeblurNet(nn.Module):
    """A two-level U-Net. It sees about one line of print, too little to guess a word from its neighbours."""

    kind = "deblur"

    def __init__(self, width: int = 32) -> None:
        super().__init__()
        self.width = width
        self.enter = nn.Conv2d(6, width, 4, 2, 1)
        self.fine = nn.Conv2d(width, width, 3, padding=1)
        self.down = nn.Conv2d(width, 2 * width, 2, 2)
        self.coarse = nn.ModuleList(
            nn.Sequential(
                nn.Conv2d(2 * width, 2 * width, 3, padding=1),
                nn.ReLU(inplace=True),
                nn.Conv2d(2 * width, 2 * width, 3, padding=1),
            )
            for _ in range(2)
        )
        self.up = nn.ConvTranspose2d(2 * width, width, 2, 2)
        self.merge = nn.Conv2d(width, width, 3, padding=1)
        self.leave = nn.Conv2d(width, 4, 3, padding=1)

    def forward(self, inputs: Tensor) -> Tensor:
        """The sharp page (B, 1, H, W) at `GAMMA`, from `deblur_inputs`."""
        height, width = inputs.shape[-2:]
        padded = pad(inputs, (0, -width % 4, 0, -height % 4), "replicate")
        first = self.enter(padded.contiguous(memory_format=torch.channels_last))
        fine = first + self.fine(relu(first))
        coarse = self.down(relu(fine))
        for layer in self.coarse:
            coarse = coarse + layer(relu(coarse))
        merged = fine + self.up(coarse)
        change = pixel_shuffle(self.leave(merged + self.merge(relu(merged))), 2)
        return 1 - inputs[:, :1] / 3 + change[..., :height, :width] / 3
