"""Make the two halves of a picture that fills a spread meet at the fold. Each was lit by a guess of its own."""

import torch
from torch import Tensor

from physdewarp.filters import fill_rows, ramp, row_chunks
from physdewarp.render.gutter.band import Band, outward
from physdewarp.render.gutter.light import Gutter
from physdewarp.robust import reweighted
from physdewarp.scan import luma

ROWS, CELL = 120, 0.001  # cells along the spine, and their width in image heights
BESIDE = slice(3, 7)  # the cells that are compared, clear of the crease
UNCLIPPED = (0.06, 0.98)  # pixel values
ONE_PICTURE = (0.7, 0.85)  # correlation along the fold between its two sides; facing plates have less
AGREEMENT = (0.1, 0.04, 0.03, 0.03)  # between the rows' steps, in log pixel values, in each round of the fit
LEAST_GAIN = 0.05  # in the same unit


def level_seam(gutter: Gutter, image: Tensor, gain: Tensor) -> None:
    """Share the step at the fold between the sides of the lit `image`, in place, as their sparse `gain` fades."""
    scan = gutter.layout.scan
    grid = Band(gutter, ROWS, BESIDE.stop, CELL * scan.height * scan.aspect)
    tones = outward(luma(grid.means(image)))[:, 0, :, BESIDE].mean(-1)
    seen = ((tones > UNCLIPPED[0]) & (tones < UNCLIPPED[1])).all(0)
    if seen.sum() < ROWS / 4:
        return
    share = ramp(torch.corrcoef(tones[:, seen])[0, 1].nan_to_num(0), *ONE_PICTURE)
    middle, growth = share * _line(grid.v.flatten()[seen], (tones[0] / tones[1])[seen].log())
    at_fold = outward(grid.of(gain))[..., BESIDE].log().mean((1, 2, 3)).min().clamp(min=LEAST_GAIN)
    fading = (gain.log() / at_fold).clamp(0, 1)
    change = torch.exp(((middle + growth * gutter.v) * gutter.u.clamp(-0.5, 0.5))[:, None] * fading)
    for rows, sparse in row_chunks(scan.height):
        plain = image[:, :, rows]
        plain *= fill_rows(change[:, :, sparse], plain.shape[-2])


def _line(v: Tensor, values: Tensor) -> Tensor:
    """The robust straight line's value at v = 0, and its slope."""
    basis = torch.stack([torch.ones_like(v), v])

    def fit(weight: Tensor) -> tuple[Tensor, Tensor]:
        weighted = basis * weight
        line = torch.linalg.solve(weighted @ basis.T + 0.5 * torch.eye(2, device=v.device), weighted @ values)
        return line, (values - line @ basis) ** 2

    return reweighted(fit, torch.ones_like(v), AGREEMENT)[0]
