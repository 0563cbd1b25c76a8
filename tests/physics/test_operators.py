import numpy as np
import pytest
import torch
from scipy import sparse
from scipy.sparse.linalg import spsolve

from physdewarp import Parameters
from physdewarp.physics import Blur, ScanLayer, Shade

ROWS, COLUMNS = 20, 36
SIGMA = (2.0 * torch.exp(-torch.arange(COLUMNS, dtype=torch.float64) / 12)).expand(1, 1, ROWS, COLUMNS)


def squeeze(**terms):
    return ScanLayer(Parameters(theta0=1.2, length_px=9, **terms)).requires_grad_(False).squeeze(SIGMA)


@pytest.mark.parametrize(
    "operator",
    [
        lambda: Blur(SIGMA),
        lambda: Blur(SIGMA * torch.rand(2, 1, ROWS, COLUMNS), torch.tensor([1.0, 0.3]), torch.tensor([0.8, -0.5])),
        lambda: Shade(-SIGMA),
        squeeze,
        lambda: squeeze(perspective=0.1, taper=0.4, contact=0.3),
    ],
)
def test_adjoint(operator):
    operator, page = operator(), torch.rand(2, 3, ROWS, COLUMNS, dtype=torch.float64)
    scan = operator.forward(page)
    other = torch.rand_like(scan)
    assert float((scan * other).sum()) == pytest.approx(float((page * operator.adjoint(other)).sum()), rel=1e-10)


def exact_blur():
    """One Gaussian for each pixel, cut off at 5σ, with mirrored edges."""
    matrix = np.zeros((ROWS * COLUMNS, ROWS, COLUMNS))
    down, across = np.mgrid[-10:11, -10:11]
    for index, (row, column) in enumerate(np.ndindex(ROWS, COLUMNS)):
        distance = np.hypot(down, across) / float(SIGMA[0, 0, row, column])
        kernel = np.exp(-(distance**2) / 2) * (distance <= 5)
        rows, columns = (np.pad(np.arange(size), 10, "symmetric") for size in (ROWS, COLUMNS))
        np.add.at(matrix[index], (rows[row + down + 10], columns[column + across + 10]), kernel / kernel.sum())
    return sparse.csc_array(matrix.reshape(ROWS * COLUMNS, -1))


def test_blur_and_tikhonov_match_an_exact_sparse_solve():
    page, matrix, damping = torch.rand(1, 1, ROWS, COLUMNS, dtype=torch.float64), exact_blur(), 0.01
    scan = matrix @ page.flatten().numpy()
    assert np.sqrt(np.mean((Blur(SIGMA).forward(page).flatten().numpy() - scan) ** 2)) < 0.004
    exact = spsolve(
        matrix.T @ matrix + damping * sparse.identity(len(scan), format="csc"), matrix.T @ scan + damping * scan
    )
    for iterations, tolerance in ((0, 0.02), (60, 0.012)):
        solved = Blur(SIGMA).inverse(torch.tensor(scan).view_as(page), damping, iterations)
        assert np.sqrt(np.mean((solved.flatten().numpy() - exact) ** 2)) < tolerance
    assert np.sqrt(np.mean((scan - exact) ** 2)) > 0.05


def test_conjugate_gradients_reach_the_minimum():
    blur, scan = Blur(SIGMA, 1.0), torch.rand(1, 1, ROWS, COLUMNS, dtype=torch.float64)
    page = blur.inverse(scan, 0.01, 100)
    assert (blur.adjoint(blur.forward(page) - scan) + 0.01 * (page - scan)).abs().max() < 1e-6


@pytest.mark.parametrize("astigmatism", [0, 0.7])
@pytest.mark.parametrize("disc", [0, 1])
def test_kernels_sum_to_one_and_have_the_variance_asked_for(disc, astigmatism):
    point = torch.zeros(1, 1, 61, 61)
    point[..., 30, 30] = 1
    spread = Blur(torch.full_like(point, 3.0), disc, astigmatism).forward(point)[0, 0].sum(0)
    assert float(spread.sum()) == pytest.approx(1, abs=1e-5)
    assert float((spread * (torch.arange(61) - 30) ** 2).sum()) == pytest.approx(9 * (1 + astigmatism), rel=0.02)


def test_squeezing_averages_and_does_not_alias():
    stripes = (torch.arange(COLUMNS) % 2).double().expand(1, 1, ROWS, -1)
    assert float(squeeze().forward(stripes)[0, 0, 0, 0]) == pytest.approx(0.5, abs=0.1)
