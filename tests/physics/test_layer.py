import pytest
import torch
from torch.func import functional_call

from physdewarp import Parameters, PhysdewarpError
from physdewarp.parameters import RANGES
from physdewarp.physics import ScanLayer, elastica, sampled_shape

EVERYTHING = Parameters(
    theta0=0.9, length_px=4.3, blur=0.21, lamp_distance=0.7, lamp_power=1.4, contact=0.23, bulge=0.1, taper=0.2,
    perspective=0.05, lens_axis=0.1, lamp_tilt=0.2, matte=0.4, shade_growth=0.3, tint_red=-0.1, tint_blue=0.2,
    veil=0.1, disc=0.4, astigmatism=0.31, gamma=2.0, exposure=1.1,
)  # fmt: skip


def smooth(*shape):
    return 0.2 + 0.6 * torch.nn.functional.interpolate(torch.rand(*shape[:2], 8, 14), shape[2:], mode="bilinear")


class Inverse(ScanLayer):
    def forward(self, scan, width):
        return self.inverse(scan, width, damping=0.05)


@pytest.mark.parametrize("kind", [ScanLayer, Inverse])
def test_gradients_in_the_image_and_every_parameter(kind):
    layer = kind(EVERYTHING).double()
    names, values = zip(*layer.named_parameters(), strict=True)
    image = (0.4 + 0.3 * torch.rand(1, 3, 6, 9, dtype=torch.float64)).requires_grad_()

    def run(image, *values):
        return functional_call(layer, dict(zip(names, values, strict=True)), (image, 9))

    assert torch.autograd.gradcheck(run, (image, *values), eps=1e-7, atol=1e-4, fast_mode=True)
    gradients = torch.autograd.grad((run(image, *values) * torch.rand_like(image)).sum(), values)
    assert len(names) == len(RANGES) and all(gradient.abs() > 1e-7 for gradient in gradients)


def test_gradients_are_finite_at_the_neutral_values():
    layer = ScanLayer(Parameters(length_px=10))
    layer(smooth(1, 3, 30, 60)).sum().backward()
    assert all(term.grad.isfinite().all() for term in layer.parameters())


@pytest.mark.parametrize("channels", [1, 3])
def test_a_flat_page_is_the_identity(channels):
    layer, page = ScanLayer(Parameters(theta0=0)), 0.1 + 0.9 * torch.rand(2, channels, 20, 50)
    torch.testing.assert_close(layer(page), page, atol=2e-3, rtol=0)
    torch.testing.assert_close(layer.inverse(page), page, atol=2e-3, rtol=0)


@pytest.mark.parametrize("terms", [{}, {"contact": 0.4, "taper": 0.2, "perspective": 0.03, "veil": 0.1, "disc": 1}])
def test_round_trip(terms):
    layer, page = ScanLayer(Parameters(theta0=1, length_px=25, blur=0.05, **terms)), smooth(1, 3, 90, 160)
    scan = layer(page)
    assert scan.shape[-1] < 158
    assert (layer.inverse(scan) - page)[..., 3:-3, 4:-2].abs().mean() < 0.002


@pytest.mark.parametrize("power", [1, 2])
def test_darkening_follows_the_lamp_law(power):
    parameters = Parameters(theta0=0.8, length_px=200, blur=0, lamp_distance=0.5, lamp_power=power, gamma=1)
    scan = ScanLayer(parameters)(torch.ones(1, 1, 4, 2000)).detach()
    height = 2 * torch.sin(torch.tensor(0.4))
    assert float(scan[0, 0, 0, 0]) == pytest.approx(float(1 + height / 0.5) ** -power, rel=0.01)
    assert float(scan[0, 0, 0, -1]) == pytest.approx(1, abs=0.002)


def test_each_page_of_a_batch_has_its_own_parameters():
    batch, pages = [Parameters(theta0=0.4, length_px=9), Parameters(theta0=1.1, length_px=14)], smooth(2, 1, 20, 60)
    apart = torch.cat([ScanLayer(one)(page[None], 55) for one, page in zip(batch, pages, strict=True)])
    torch.testing.assert_close(ScanLayer(batch)(pages, 55), apart, atol=1e-4, rtol=0)
    with pytest.raises(PhysdewarpError, match="2 values of .* do not fit 3 images"):
        ScanLayer(batch)(smooth(3, 1, 20, 60))


def test_a_sampled_shape_replaces_the_elastica():
    s, parameters, page = torch.linspace(0, 150, 400), Parameters(theta0=0.2, length_px=12), smooth(1, 1, 20, 80)
    shape = sampled_shape(s, elastica(s, torch.tensor(1.0), torch.tensor(12.0)).theta)
    expected = ScanLayer(Parameters(theta0=1, length_px=12))(page)
    torch.testing.assert_close(ScanLayer(parameters, shape)(page), expected, atol=2e-3, rtol=0)
