"""Fit the elastica to a measured side view of a page (the paper's figure 2)."""

from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import ArrayLike

from physdewarp.errors import UsageError
from physdewarp.physics.shape import EXTENT, elastica


class ElasticaFit(NamedTuple):
    theta0: float
    length: float  # in the units of x
    residuals: np.ndarray  # measured z less fitted z


def fit_elastica(x: ArrayLike, z: ArrayLike) -> ElasticaFit:
    """Least-squares θ0 and l for heights `z` above the glass at distances `x` from the spine."""
    from scipy.optimize import least_squares  # slow to import, and restoring does not need it

    distances, heights = np.asarray(x, float), np.asarray(z, float)
    if distances.ndim != 1 or distances.shape != heights.shape or len(distances) < 3:
        raise UsageError("x and z must be two lists of the same length, with at least 3 points")
    if not np.isfinite([distances, heights]).all() or distances.min() < 0 or np.ptp(distances) == 0:
        raise UsageError("x and z must be finite, and x must be varied distances from the spine")

    def misfit(guess: np.ndarray) -> np.ndarray:
        theta0 = torch.tensor(guess[0])
        length = torch.tensor(guess[1]).exp()
        page = elastica(torch.linspace(0, 2 * EXTENT, 8000, dtype=torch.float64) * length, theta0, length)
        return heights - np.interp(distances, page.x.numpy(), page.z.numpy())

    best = least_squares(misfit, [0.7, np.log(distances.max() / 4)], bounds=([0, -np.inf], [np.pi / 2, np.inf]))
    return ElasticaFit(float(best.x[0]), float(np.exp(best.x[1])), best.fun)
