"""The paper's statistical priors (its figure 5)."""

import torch
from torch import Tensor
from torch.nn.functional import avg_pool2d

from physdewarp.filters import box
from physdewarp.networks.prior import CELL
from physdewarp.parameters import GAMMA
from physdewarp.priors.protocol import Candidate, Reading, printed
from physdewarp.priors.spectrum import spectral_readings


def _local_mean(values: Tensor) -> Tensor:
    return box(avg_pool2d(values, CELL), 7, 3)[0, 0] + 1e-8


class StatisticsPrior:
    """Darkening adds low wavenumbers, squeeze raises the mean wavenumber, and blur lengthens correlation."""

    def judge(self, candidate: Candidate) -> dict[str, Reading]:
        image = candidate.image
        has_print = printed(image)
        low_wavenumbers = _local_mean(image.clamp(min=0) ** GAMMA)
        variance = (_local_mean(image**2) - _local_mean(image) ** 2).clamp(min=1e-6)
        # By Parseval, gradient energy over variance is the mean square wavenumber.
        down, across = (_local_mean(gradient**2) / variance for gradient in torch.gradient(image, dim=(2, 3)))
        stretch = 0.5 * torch.log(down / across)
        return {
            "shade": Reading(low_wavenumbers.log(), has_print * 2),
            "stretch": Reading(stretch, has_print * 2),
            **spectral_readings(candidate),
        }
