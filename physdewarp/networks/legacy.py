"""The networks of release 0.1.0, so that its checkpoints still run. One method of each adapts it to today's code."""

import torch
from torch import Tensor, nn
from torch.nn.functional import pad, pixel_shuffle, relu

from physdewarp.networks.blocks import block
from physdewarp.parameters import GAMMA
from physdewarp.physics.blur import Blur
from physdewarp.physics.light import decode, encode

# What the prior reads in each cell, in this order: the quantity's spread in training, and the share of its weight
# that the reading deserves. Disc and gamma read no better than chance, and the spectrum shows blur far better.
READINGS = {
    "stretch": (0.2, 1.0),
    "slope": (0.08, 1.0),
    "blur": (0.7, 0.03),
    "disc": (0.42, 0.0),
    "contrast": (0.3, 1.0),
    "gamma": (0.15, 0.0),
}
DAMPINGS = (1.5e-3, 2e-2)  # of the two linear solutions that the deblurrer starts from


class FirstPriorNet(nn.Module):
    """Signed errors of a candidate, each with a variance that says how much evidence the cell holds.

    It reads horizontal print only.
    """

    kind = "prior"

    def __init__(self, width: int = 16) -> None:
        super().__init__()
        self.width = width
        self.stem = nn.Sequential(
            block(2, width, 2), block(width, 2 * width, 2), block(2 * width, 2 * width), block(2 * width, 4 * width, 2)
        )
        self.context = nn.ModuleList(block(4 * width, 4 * width, dilation=step) for step in (1, 1, 2))
        self.head = nn.Conv2d(4 * width, 2 * len(READINGS), 1)

    def forward(self, candidate: Tensor, sigma: Tensor) -> tuple[Tensor, Tensor]:
        """Mean and log variance (B, 6, H/8, W/8), in units of each reading's spread.

        `candidate` (B, 1, H, W) has paper at 1; `sigma` is the blur that was undone at each pixel.
        """
        inputs = torch.cat([3 * (1 - candidate.clamp(0, 1.3)), sigma / 2], 1)
        features = self.stem(inputs.contiguous(memory_format=torch.channels_last))
        for layer in self.context:
            features = features + layer(features)
        mean, log_variance = self.head(features).chunk(2, 1)
        return mean, 6 * torch.tanh(log_variance / 6)

    def read(self, candidate: Tensor, sigma: Tensor) -> dict[str, tuple[Tensor, Tensor, float, float]]:
        """For each reading of one candidate: its mean, its variance, its spread and its share."""
        (means,), (log_variances,) = self(candidate, sigma)
        cells = zip(READINGS.items(), means, log_variances.exp(), strict=True)
        return {name: (mean, variance, *scale) for (name, scale), mean, variance in cells if scale[1]}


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
        """The sharp page (B, 1, H, W) at `GAMMA`, from the scan, two linear solutions and the physics."""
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

    def solve(self, light: Tensor, blur: Blur, sigma: Tensor, disc: float, astigmatism: float) -> Tensor:
        """The sharp page in linear light, in place of the linear solver's. Paper is at 1."""
        solutions = [2 * (blur.inverse(light, damping) - light) for damping in DAMPINGS]
        physics = [(sigma / 2).expand_as(light), *(torch.full_like(light, one) for one in (disc - 0.5, astigmatism))]
        return decode(self(torch.cat([3 * (1 - encode(light, GAMMA)), *solutions, *physics], 1)), GAMMA)
