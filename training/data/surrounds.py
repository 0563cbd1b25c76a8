"""What lies around a book in a thumbnail: the lid or a table, the rim of the glass, and a copier's borders."""

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import interpolate

from physdewarp.networks.layout import THUMBNAIL
from physdewarp.physics.squeeze import centres

ROWS, COLUMNS = THUMBNAIL[0], 2 * THUMBNAIL[1]  # columns are averaged in pairs, as a crease is narrower than one
X, Y = (
    (centres(count, torch.zeros(1)) / count).view(shape).expand(1, ROWS, COLUMNS)
    for count, shape in ((COLUMNS, (1, 1, -1)), (ROWS, (1, -1, 1)))
)


def smooth_noise(rows: int, columns: int) -> Tensor:
    return interpolate(torch.randn(1, 1, rows, columns), (ROWS, COLUMNS), mode="bilinear")[0]


def lid(rng: np.random.Generator, table: bool) -> Tensor:
    """In linear light. A `table` under a camera has a grain, and things lie on it."""
    if not table and rng.random() < 0.15:  # as white as the paper, so that the page has no outline
        return torch.full_like(X, 1.05)
    levels = [rng.uniform(0, 0.03), rng.uniform(0.6, 1.1), rng.random() ** 2]
    light = rng.choice(levels, p=[0.3, 0.1, 0.6] if table else [0.45, 0.38, 0.17])
    light = light * torch.exp(smooth_noise(3, 4) * rng.uniform(0, 0.5 if light < 0.03 else 0.1))
    if table or rng.random() < 0.06:
        light = light * torch.exp(smooth_noise(*rng.integers(3, 90, 2)) * rng.uniform(0, 0.4))
    return light


def pale_lid(rng: np.random.Generator, paper: float) -> Tensor:
    """So near the paper's tone that it shows best at the spine's ends, where the shadow stops."""
    return torch.full_like(X, paper * rng.uniform(0.75, 1.25))


def edge_distance(side: int) -> Tensor:
    """From the image's left, right, top or bottom edge, as a share of its size."""
    return (X, 1 - X, Y, 1 - Y)[side]


def ragged_border(rng: np.random.Generator) -> Tensor:
    """Where a copy of a copy has gone black along its edges."""
    border = torch.zeros_like(X, dtype=torch.bool)
    for side in rng.permutation(4)[: rng.integers(1, 5)]:
        along = (Y if side < 2 else X) - 0.5
        wander = smooth_noise(*((rng.integers(2, 50), 1) if side < 2 else (1, rng.integers(2, 90))))
        depth = rng.uniform(0.004, 0.3) ** 2 + along * rng.normal(0, 0.025) + wander * rng.uniform(0, 0.1) ** 2
        border |= edge_distance(side) < depth
    return border


def white_rim(rng: np.random.Generator) -> Tensor:
    """Where the copier blanked the image's edge, or its program padded the page."""
    width = rng.uniform(0.004, 0.025)
    sides = range(4) if rng.random() < 0.6 else rng.permutation(4)[: rng.integers(1, 4)]
    return torch.stack(
        [edge_distance(side) < (width if rng.random() < 0.9 else rng.uniform(0, 0.15)) for side in sides]
    ).any(0)
