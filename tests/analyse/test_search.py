import math
from dataclasses import replace

import numpy as np
import pytest
import torch
from scipy import ndimage

from physdewarp import Findings, Options, Parameters, restore, simulate
from physdewarp.analyse.search.fit import Measured, fit, predict
from physdewarp.analyse.search.strip import RUN, SAMPLED_RUNS
from physdewarp.analyse.search.unknowns import MEAN, NAMES, SPREAD, Belief
from physdewarp.physics import ScanLayer
from physdewarp.physics.surface import Surface
from physdewarp.priors import CnnPrior
from tests.scenes import PAPER, TRUTH, located, page, scan

PLAIN = {name: value for name, value in vars(TRUTH).items() if name not in ("theta0", "length_px")}


def stretches(parameters):
    u, v = torch.linspace(10, 300, 30).expand(4, -1), torch.linspace(-0.4, 0.4, 4)[:, None].expand(-1, 30)
    surface = Surface.of(parameters)
    value = predict("stretch", surface, surface.under_scan(u[None], v[None]), v[None], 1000)[0]
    return Measured(u, v, value, torch.full_like(value, 0.003**-2))


def test_the_fit_ignores_a_constant_bias_and_an_outlier():
    measured = stretches(TRUTH)
    value = measured.value + 0.1
    value[1, 5] += 0.5
    start = Belief(MEAN, np.diag(SPREAD**2), 1000, PLAIN)
    belief, _ = fit(start, {"stretch": measured._replace(value=value)}, {})
    assert (belief.parameters().theta0, belief.parameters().length_px) == pytest.approx((1, 70), rel=0.02)
    assert belief.spread("theta0") < 0.1 * SPREAD[NAMES.index("theta0")]


def test_a_narrow_blur_is_not_understated():
    truth = replace(TRUTH, blur=0.018)
    found = [restore(simulate(page(seed=seed), truth, noise=1)).findings.sides[0] for seed in range(3)]
    widths = [side.blur * float(Surface.of(side).shape.z[0, 0]) for side in (truth, *found)]
    assert np.mean(widths[1:]) == pytest.approx(widths[0], rel=0.1)


def test_a_fit_is_given_up_only_if_it_cannot_reach_the_cost_to_beat():
    start, measured = Belief(MEAN, np.diag(SPREAD**2), 1000, PLAIN), {"stretch": stretches(TRUTH)}
    cost = fit(start, measured, {})[1]
    assert fit(start, measured, {}, to_beat=cost + 5)[1] == pytest.approx(cost, abs=0.5)
    assert fit(start, measured, {}, to_beat=-1e9)[1] == fit(start, measured, {}, steps=1)[1] > cost + 5


@pytest.mark.parametrize("theta0", [0.3, 1.25])
def test_the_angle_is_not_pulled_toward_a_typical_one(theta0):
    truth = replace(TRUTH, theta0=theta0, length_px=100, blur=0.01, lamp_distance=0.5 * theta0)
    (side,) = restore(simulate(page(), truth, noise=1), Options(fixed={"lamp_power": 1})).findings.sides
    assert side.theta0 == pytest.approx(theta0, abs=0.2)


def test_terms_beyond_the_elastica_are_kept_only_where_the_scan_shows_them():
    plain, real = (restore(scan(parameters=one)[1]).findings.sides[0] for one in (TRUTH, replace(TRUTH, contact=0.5)))
    assert (plain.contact, plain.taper, plain.matte, plain.lamp_tilt, plain.shade_growth) == (0,) * 5
    assert real.contact == pytest.approx(0.5, abs=0.2)


def test_narrow_print_with_no_shadow_on_it_is_not_stretched():
    narrowed = simulate(page(), replace(TRUTH, length_px=130, blur=0, lamp_power=0), noise=1)
    assert restore(narrowed, Options(spine="left")).image.shape == narrowed.shape


def height(side):
    return float(Surface.of(side).shape.z[0, 0])


def test_the_pages_of_a_spread_meet_at_the_fold():
    flatter = replace(TRUTH, theta0=0.7, length_px=70 * math.sin(0.5) / math.sin(0.35))
    flatter = replace(flatter, lamp_distance=0.5 * 70 / flatter.length_px)
    spread = np.hstack([simulate(page(), flatter, spine="right", noise=1), simulate(page(seed=1), TRUTH, noise=1)])
    left, right = restore(spread).findings.sides
    assert height(left) == pytest.approx(height(right), rel=0.03) == pytest.approx(height(TRUTH), rel=0.2)


def texture(seed):
    noise = np.random.default_rng(seed).normal(size=(1000, 700))
    grey = 130 + sum(size**1.5 * 3 * ndimage.gaussian_filter(noise, size) for size in (1.5, 6, 20))
    return (grey[..., None] * (0.8, 1, 0.7)).clip(0, 255).astype(np.uint8)


def test_a_picture_that_fills_the_page_shows_its_own_shadow():
    flat = texture(0)
    bent = simulate(flat, replace(TRUTH, lamp_power=2), noise=1)
    result = restore(bent, Options(spine="left")).image
    errors = [abs(one[:, 10:90].mean() - flat[:, 10:90].mean()) for one in (bent, result)]
    assert errors[1] < 0.3 * errors[0]


def test_a_sky_is_not_taken_for_paper():
    flat = texture(0)
    flat[:350] = 235 - np.outer(np.linspace(0, 1, 350), np.linspace(8, 0, 700))[..., None]
    bent = simulate(flat, replace(TRUTH, lamp_power=2), noise=1)
    assert not located(bent, "left").paper[1].trust.any()
    assert restore(bent, Options(spine="left")).image[-300:, 10:90].mean() == pytest.approx(
        flat[-300:, 10:90].mean(), rel=0.12
    )


def test_print_above_a_picture_is_on_paper():
    flat = texture(0)
    flat[:400] = page()[:400, :700]
    assert located(simulate(flat, TRUTH, noise=1), "left").paper[1].trust.mean() > 0.2


def test_a_pale_lid_beside_a_picture_leaves_no_corner_dark():
    flat = page()
    flat[:400] = PAPER
    flat[60:380, 50:650] = texture(0)[:320, :600]
    bent = simulate(flat, replace(TRUTH, length_px=115, lamp_distance=0.2, lamp_power=1), noise=1)
    result = restore(np.pad(bent, ((20, 20), (0, 30), (0, 0)), constant_values=235)).image
    assert result[30:60, 8:45].mean() == pytest.approx(PAPER.mean(), rel=0.03)


def test_upright_blades_do_not_hide_the_shadow():
    noise = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(1000, 700)), (40, 2.5))
    flat = (120 + 35 * noise / noise.std()).clip(0, 255).astype(np.uint8)
    bent = simulate(flat, replace(TRUTH, lamp_power=2), noise=1)
    result = restore(bent, Options(spine="left", deblur="none")).image
    assert result[:, 10:90].mean() == pytest.approx(flat[:, 10:90].mean(), rel=0.1)


@pytest.mark.parametrize("spine", ["auto", "left"])
def test_a_picture_without_a_shadow_is_left(spine):
    np.testing.assert_array_equal(restore(texture(1), Options(spine=spine)).image, texture(1))


def test_the_renderer_agrees_with_the_physics_layer():
    side = Parameters(theta0=1.0, length_px=70, blur=0.0, lamp_distance=0.5)
    bent = simulate(page()[..., 1], side)
    findings = Findings(spine="left", spine_position=0.0, sides=(side,), applied=(("light", "shape"),))
    rendered = restore(bent, Options(model="paper", deblur="none"), findings=findings).image
    with torch.no_grad():
        inverse = 255 * ScanLayer(side).inverse(torch.tensor(bent / 255).float()[None, None])[0, 0].numpy()
    # The renderer moves the flat part by whole pixels, so the two may differ by half of one.
    smooth = [ndimage.gaussian_filter(one.astype(float), 3) for one in (rendered, inverse.clip(0, 255))]
    assert rendered.shape == inverse.shape and abs(smooth[0] - smooth[1]).mean() < 1.5


def test_the_first_look_finds_the_few_lines_of_a_sparse_page():
    flat = page()
    flat[: len(flat) * 13 // 20] = flat[len(flat) * 15 // 20 :] = flat[0, 0]
    bent = simulate(flat, replace(TRUTH, blur=0), noise=1)
    assert "shape" in restore(bent, Options(spine="left", fixed={"blur": 0})).findings.applied[0]


@pytest.mark.parametrize("fixed", [{}, {"blur": 0}])
def test_a_sample_of_the_print_is_judged_only_where_there_is_no_blur_to_find(fixed, monkeypatch):
    heights, judge = [], CnnPrior.judge
    monkeypatch.setattr(CnnPrior, "judge", lambda prior, one: heights.append(len(one.paper)) or judge(prior, one))
    restore(scan()[1], Options(spine="left", fixed=fixed))
    assert (heights[0] == SAMPLED_RUNS * RUN) == bool(fixed)
