"""No tensor is left on the wrong device. The GPU is a mock, so these run anywhere."""

import pytest
import torch

from physdewarp import Options, restore, simulate
from physdewarp.analyse.search.judge import checked_readings
from physdewarp.priors import CnnPrior, Reading
from physdewarp.priors.spectrum import SpectralReading
from tests.mock_gpu import DEVICE, MockGpu
from tests.scenes import page, small


class OnTheProcessor:
    def judge(self, candidate):
        return {"stretch": Reading(torch.zeros(1, 1), torch.ones(1, 1))}


class Extended(CnnPrior):
    def judge(self, candidate):
        readings = super().judge(candidate)
        return {name: Reading(error, weight * candidate.paper) for name, (error, weight) in readings.items()}


def refused(image, prior=None, **options):
    with MockGpu() as gpu:
        restore(image, Options(device=str(DEVICE), **options), prior=prior)
    return gpu.refused


def test_the_mock_refuses_what_a_gpu_would():
    with MockGpu() as gpu:
        there = torch.ones(2, device=DEVICE)
        (there + torch.tensor(1.0)).cpu().numpy()
        assert not gpu.refused
        (there + torch.ones(2)).numpy()
    assert {place.rpartition(" ")[2] for place in gpu.refused} == {"add", "numpy"}


def test_a_scan_is_finished_on_a_gpu():
    assert not refused(small("middle"), finish=True, colour="bw")


def test_a_photo_is_finished_on_a_gpu():
    assert not refused(simulate(page(dpi=70), capture="camera"), finish=True, capture="camera")


@pytest.mark.parametrize("prior", [OnTheProcessor, Extended])
def test_a_prior_of_your_own_may_stay_on_the_processor(prior):
    assert not refused(small(), prior())


def test_a_reading_keeps_its_kind_when_it_is_moved():
    cells = torch.ones(2, 2)
    moved = checked_readings({"blur": SpectralReading(cells, cells), "slope": [cells, cells]}, cells)
    assert [type(reading) for reading in moved.values()] == [SpectralReading, Reading]
