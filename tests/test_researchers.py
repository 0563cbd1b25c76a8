"""A network drives the physics layer, and a prior of one's own judges, as the manual shows."""

import re
from types import SimpleNamespace

import pytest
import torch
from PIL import Image

from physdewarp import Options, Parameters, PhysdewarpError, restore
from physdewarp.parameters import RANGES
from physdewarp.physics import ScanLayer
from physdewarp.priors import Reading
from tests.scenes import ROOT, small


def run_example(holding, **names):
    examples = re.findall(r"```python(.*?)```", (ROOT / "docs/api.md").read_text("utf-8"), re.DOTALL)
    exec(next(one for one in examples if holding in one), names)
    return names


def test_the_manual_s_estimator_learns_the_angle_through_the_layer():
    assert run_example("estimator =", torch=torch, ScanLayer=ScanLayer, Parameters=Parameters)["error"] < 0.05


def test_each_image_of_a_batch_gets_its_own_term():
    pages, angles = torch.rand(2, 1, 8, 60), torch.tensor([0.4, 1.1])
    together = ScanLayer(Parameters(length_px=10))(pages, 50, terms={"theta0": angles})
    apart = [ScanLayer(Parameters(length_px=10, theta0=one.item()))(pages[[i]], 50) for i, one in enumerate(angles)]
    torch.testing.assert_close(together, torch.cat(apart), atol=2e-3, rtol=0)


def test_a_tensor_whose_gradient_would_be_cut_is_refused():
    with pytest.raises(PhysdewarpError, match="cut its gradient"):
        ScanLayer(Parameters()).terms["theta0"] = 0.5 * torch.ones(1, requires_grad=True)


def test_an_optimiser_cannot_leave_the_valid_ranges():
    layer, page = ScanLayer(Parameters(length_px=10)), torch.rand(1, 1, 8, 60)
    optimiser = torch.optim.Adam(layer.parameters(), lr=3)
    for _ in range(3):
        optimiser.zero_grad()
        layer(page, 50).mean().backward()
        optimiser.step()
    assert layer(page, 50).isfinite().all()
    assert all(low - 1e-6 <= layer.terms[name].item() <= high + 1e-6 for name, (low, high) in RANGES.items())


def test_the_manual_s_prior_lights_the_page_and_claims_no_confidence(monkeypatch):
    monkeypatch.chdir(ROOT)
    found = run_example("BrightPaper", torch=torch, Image=Image, restore=restore)["result"].findings
    assert all("light" in side for side in found.applied) and found.sides and found.confidence == 0


def test_a_reading_of_the_wrong_shape_is_refused():
    prior = SimpleNamespace(judge=lambda candidate: {"stretch": Reading(torch.zeros(3, 2), torch.ones(3, 2))})
    with pytest.raises(PhysdewarpError, match="'stretch' must be two tensors of shape"):
        restore(small(), Options(spine="left"), prior=prior)
