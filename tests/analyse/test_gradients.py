"""The researcher's path: gradients from the prior's score to the physical parameters."""

import re
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
import torch

from physdewarp import Parameters, PhysdewarpError, restore
from physdewarp.networks import weights
from physdewarp.physics import ScanLayer
from physdewarp.priors import CnnPrior
from tests.scenes import ROOT, TRUTH, page, small

GUESS = Parameters(theta0=0.8, length_px=70, blur=0.012, lamp_distance=0.7)


@pytest.mark.parametrize("name, step", [("theta0", 4e-3), ("blur", 2e-4), ("lamp_distance", 4e-3)])
def test_the_gradient_matches_finite_differences(name, step):
    scan = ScanLayer(TRUTH)(torch.tensor(page(dpi=130)[80:480, 20:308, 1])[None, None] / 255).detach()

    def score(shift):
        layer = ScanLayer(replace(GUESS, **{name: getattr(GUESS, name) + shift}))
        return CnnPrior().score(layer.inverse(scan, damping=0.01, anchored=True)), layer.terms[name]

    slope = (score(step)[0] - score(-step)[0]).item() / (2 * step)
    assert torch.autograd.grad(*score(0))[0].item() == pytest.approx(slope, rel=0.05) and abs(slope) > 1


def test_the_manuals_example_recovers_the_three_parameters():
    manual, names = (ROOT / "docs/api.md").read_text("utf-8"), {}
    exec(re.search(r"## Gradients.*?```python(.*?)```", manual, re.DOTALL)[1], names)
    found = names["found"]
    assert found["theta0"] == pytest.approx(1, abs=0.12) and found["lamp_distance"] == pytest.approx(0.5, abs=0.07)
    assert found["blur"] == pytest.approx(0.025, abs=0.006)


def test_the_sharpener_has_a_gradient_even_if_a_restoration_loaded_it():
    with torch.inference_mode():
        network = weights.load(Path(shutil.copy(ROOT / "checkpoints/sharpen.safetensors", ".")))
    inputs = torch.rand(1, 7, 64, 64, requires_grad=True)
    network(inputs)[0].sum().backward()
    assert inputs.grad.isfinite().all() and inputs.grad.any()


@pytest.mark.parametrize(
    "spoil, words",
    [
        (lambda readings: {"strech": readings["stretch"]}, "'strech'; the readings are stretch, slope"),
        (lambda readings: {"stretch": 0.5}, "two tensors of shape"),
        (lambda readings: 0.5, "a dict of readings"),
    ],
)
def test_a_priors_mistake_is_explained(spoil, words):
    class Mine(CnnPrior):
        def judge(self, candidate):
            return spoil(super().judge(candidate))

    with pytest.raises(PhysdewarpError, match=words):
        restore(small(), prior=Mine())
