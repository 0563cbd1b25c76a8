"""The paper's statistical priors (its figure 5)."""

import torch
from torch import Tensor
from torch.nn.functional import avg_pool2d

from physdewarp.filters import box
from physdewarp.networks.prior import CELL
from physdewarp.priors.cnn import printed
from physdewarp.priors.protocol import Candidate, Reading


def _local_mean(values: Tensor) -> Tensor:
    return box(avg_pool2d(values, CELL), 7, 3)[0, 0] + 1e-8


class StatisticsPrior:
    """Darkening adds low wavenumbers, squeeze raises the mean wavenumber, and blur lengthens correlation."""

    def judge(self, candidate: Candidate) -> dict[str, Reading]:
        image = candidate.image
        has_print = printed(image)
        low_wavenumbers = _local_mean(image.clamp(min=0) ** 2.2)
        variance = (_local_mean(image**2) - _local_mean(image) ** 2).clamp(min=1e-6)
        # By Parseval, gradient energy over variance is the mean square wavenumber.
        down, across = (_local_mean(gradient**2) / variance for gradient in torch.gradient(image, dim=(2, 3)))
        stretch = 0.5 * torch.log(down / across)
        # Correlation falls with radius r as 1 - r²k²/4, and a blur σ adds 2σ² to 1/k² along each axis.
        correlation_area = 0.5 / down
        flat = correlation_area[:, image.shape[-1] // (2 * CELL) :][has_print[:, image.shape[-1] // (2 * CELL) :] > 0.5]
        undone = avg_pool2d(candidate.sigma, CELL)[0, 0]
        excess = correlation_area - (flat.median() if len(flat) else correlation_area)
        blur = (undone**2 + excess).clamp(min=0).sqrt() - undone
        return {
            "shade": Reading(low_wavenumbers.log(), has_print * 2),
            "stretch": Reading(stretch, has_print * 2),
            "blur": Reading(blur, has_print * 0.3),
        }
