import numpy as np
import pytest
import torch
from scipy.integrate import solve_ivp

from physdewarp import PhysdewarpError
from physdewarp.physics import elastica, fit_elastica, sampled_shape
from physdewarp.physics.shape import page_shape


def doubles(*values):
    return [torch.tensor([value], dtype=torch.float64) for value in values]


@pytest.mark.parametrize("theta0", [0.1, 0.8, 1.5])
def test_closed_forms_solve_the_differential_equation(theta0):
    length, s = 30.0, np.linspace(0, 180, 60)

    def rates(_, state):
        theta, bend, _, _ = state
        return bend, np.sin(theta) / length**2, np.cos(theta), -np.sin(theta)

    start = [theta0, -2 * np.sin(theta0 / 2) / length, 0, 2 * length * np.sin(theta0 / 2)]
    theta, _, x, z = solve_ivp(rates, (0, 180), start, t_eval=s, rtol=1e-12, atol=1e-13).y
    shape = elastica(torch.tensor(s), *doubles(theta0, length))
    np.testing.assert_allclose([shape.theta, shape.x, shape.z], [theta, x, z], atol=1e-6)


def test_a_sampled_arc_of_a_circle():
    s = torch.linspace(0, 50, 500, dtype=torch.float64)
    shape = sampled_shape(s, 1 - s / 50)
    assert shape.x[0, -1] == pytest.approx(50 * np.sin(1), abs=1e-3)
    assert shape.z[0, 0] == pytest.approx(50 * (1 - np.cos(1)), abs=1e-3)


def test_neutral_terms_give_the_elastica():
    shape = page_shape(*doubles(0.9, 40, 0, 0))
    torch.testing.assert_close(shape, elastica(shape.s, *doubles(0.9, 40)))


def test_the_page_meets_the_glass_at_length_over_contact():
    shape = page_shape(*doubles(0.9, 40, 0.5, 0))
    assert shape.z[shape.s > 83].max() < 1e-6 < shape.z[shape.s < 77].min()


def test_fitting_a_side_view():
    shape = elastica(torch.linspace(0, 60, 80, dtype=torch.float64), *doubles(0.7, 12))
    noise = np.random.default_rng(0).normal(0, 0.02, 80)
    fit = fit_elastica(shape.x.numpy(), shape.z.numpy() + noise)
    assert (fit.theta0, fit.length) == pytest.approx((0.7, 12), rel=0.02)
    np.testing.assert_allclose(fit.residuals, noise, atol=0.02)


@pytest.mark.parametrize("x, z", [([0, 1], [1, 0]), ([0, 1, 2], [1, 0]), ([0, 1, np.nan], [2, 1, 0])])
def test_a_bad_side_view_is_refused(x, z):
    with pytest.raises(PhysdewarpError):
        fit_elastica(x, z)
