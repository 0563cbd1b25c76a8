from dataclasses import replace

import numpy as np
import pytest
import torch
from scipy import ndimage

from physdewarp import resample
from physdewarp.analyse.spine import Layout
from physdewarp.masks import Parts
from physdewarp.physics.squeeze import Squeeze, centres, sample
from physdewarp.physics.surface import Surface
from physdewarp.render.gutter.flatten import Flattening
from physdewarp.scan import Scan
from tests.scenes import TRUTH


def picture(channels, white, size=(430, 300)):
    tones = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(*size, channels)), (2, 2, 0))
    return ((0.5 + tones).clip(0.1, 0.9) * white).astype({1: np.float32, 255: np.uint8, 65535: np.uint16}[white])


@pytest.mark.parametrize("channels, white", [(1, 255), (3, 65535), (3, 1)])
def test_the_fast_renderer_flattens_as_the_physics_layer_does(channels, white):
    scan, surface = Scan(picture(channels, white)), Surface.of(replace(TRUTH, length_px=30, perspective=0.05))
    fast = Flattening(Layout(scan, "left", 0.0, 0.0, torch.zeros(1, 3, 1, 1), 1.0), {1: surface}).of(scan)
    start = float(surface.lost_width) - (fast.shape[1] - scan.width)  # the flat part moves by whole pixels
    exact = Squeeze(surface, scan.height, fast.shape[1], scan.width).inverse(scan.columns(0, scan.width), start)
    levels = 255 * abs(fast / white - exact[0].permute(1, 2, 0).numpy())[:, 2:]
    assert fast.dtype == scan.pixels.dtype and levels.max() < 4 and levels.mean() < 0.4


def test_tiles_and_groups_of_channels_leave_no_seam(monkeypatch):
    monkeypatch.setattr(resample, "COLUMNS", 100)
    scan, source = Scan(picture(5, 255)), resample.affine(np.array([[0.98, 0.2, -40], [-0.2, 0.98, 30]]))
    x, y = (centres(count, torch.zeros(1)) for count in (scan.width, scan.height))
    exact = sample(scan.columns(0, scan.width), *source(x[None, None], y[None, :, None]))[0].permute(1, 2, 0)
    assert abs(resample.resampled(scan, source, (scan.width, scan.height), False) - 255 * exact.numpy()).max() < 3


@pytest.mark.parametrize("density", [0, 0.3, 0.6, 1])
def test_parts_held_as_runs_agree_with_labelled_pixels(density):
    rng = np.random.default_rng(0)
    mask, values = rng.random((40, 50)) < density, rng.random((40, 50))
    labels, count = ndimage.label(mask, np.ones((3, 3)))
    parts = Parts(mask)
    assert len(parts.areas) == count
    for index in range(count):
        own = parts.where(np.arange(count) == index)
        np.testing.assert_array_equal(own, labels == labels[own][0])
        rows, columns = np.nonzero(own)
        assert parts.boxes[index].tolist() == [columns.min(), rows.min(), columns.max() + 1, rows.max() + 1]
        assert (parts.areas[index], parts.mean(values)[index]) == (own.sum(), pytest.approx(values[own].mean()))
