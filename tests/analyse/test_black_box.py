from dataclasses import replace

import numpy as np
import pytest
import torch
from PIL import Image

from physdewarp import Options, PhysdewarpError, restore
from physdewarp.analyse.search import black_box
from physdewarp.priors import CnnPrior
from tests.scenes import PAPER, TRUTH, located, pixels, report, scan, small


def test_the_score_is_lower_for_the_clean_page_in_any_form():
    flat, bent = scan()
    score = CnnPrior().score
    assert 5 * score(flat) < score(bent) and 5 * score(flat) < score(bent[:, ::-1])
    forms = (Image.fromarray(bent), torch.tensor(bent).permute(2, 0, 1) / 255, bent / 255)
    assert [score(form) for form in forms] == pytest.approx([score(bent)] * 3, rel=0.03)


def test_the_shipped_network_finds_the_parameters_as_a_black_box(cli):
    Image.fromarray(scan()[1]).save("a.png")
    cli("restore", "a.png", "-o", "b.png", "--search=black-box", "--set", "lamp_power=1", "--report", "r.json")
    (side,) = report()[0]["sides"]
    assert side["theta0"] == pytest.approx(TRUTH.theta0, abs=0.25)
    # Both go with the page's height, and are known better than it is.
    height = np.sin(side["theta0"] / 2) / np.sin(TRUTH.theta0 / 2)
    assert side["lamp_distance"] / height == pytest.approx(TRUTH.lamp_distance, rel=0.25)
    assert side["blur"] * height == pytest.approx(TRUTH.blur, rel=0.6)
    np.testing.assert_allclose(pixels("b.png")[10:50, 20:60].mean((0, 1)), PAPER, atol=3)


@pytest.mark.parametrize("form", [np.asarray, Image.fromarray, lambda one: torch.tensor(one).permute(2, 0, 1)])
def test_any_function_steers_the_search(form):
    image, seen = form(np.array(small())), []

    def evenness(candidate):
        seen.append(candidate)
        grey = np.asarray(candidate, float)
        return np.quantile(grey, 0.9, axis=0).std() / grey.mean()

    (side,) = restore(image, Options(fixed={"theta0": 1, "blur": 0, "lamp_power": 1}), prior=evenness).findings.sides
    assert side.theta0 == 1 and side.lamp_distance == pytest.approx(TRUTH.lamp_distance, rel=0.2)
    assert all(type(one) is type(image) for one in seen) and len({np.shape(one) for one in seen}) == 1


def test_a_page_that_meets_the_glass_is_not_read_as_a_steep_one():
    bent = scan(parameters=replace(TRUTH, length_px=100, contact=0.5))[1]
    (side,) = restore(bent, Options(search="black-box", deblur="none")).findings.sides
    assert side.contact > 0.2 and side.theta0 == pytest.approx(TRUTH.theta0, abs=0.25)


def test_candidates_differ_in_their_flat_part_only_by_whole_cells():
    book = located(scan()[1])
    candidates = black_box.Candidates(book.layout, 1, book.paper[1], book.pitch[1], None, {})
    slight, steep = (candidates(candidates.at(np.array([angle, 0, 0]))) for angle in (0.3, 0.9))
    gaps = [(slight[:, -72:-40] - steep.roll(-shift, 1)[:, -72:-40]).abs().mean() for shift in (0, 8, 16, 24)]
    assert min(gaps) < 0.01 < max(gaps)


def test_a_scorer_with_no_opinion_changes_nothing(monkeypatch):
    monkeypatch.setattr(black_box, "EVALUATIONS", 8)
    assert restore(small(), prior=lambda image: 1.0).findings.status == "unchanged"


@pytest.mark.parametrize("prior", [lambda image: "good", lambda image: float("nan"), 3])
def test_a_bad_scorer_is_refused(prior, monkeypatch):
    monkeypatch.setattr(black_box, "EVALUATIONS", 5)
    with pytest.raises(PhysdewarpError, match="prior"):
        restore(small(), prior=prior)


def test_the_landscape_marks_the_chosen_point(cli):
    small().save("a.png")
    cli("landscape", "a.png", "-o", "figure.png", "--steps", "3")
    marked = (pixels("figure.png")[50:430] == (0xD6, 0x33, 0x6C)).all(2).any(0)
    assert np.diff(marked.astype(int)).clip(0).sum() == 3
    Image.fromarray(scan()[0]).save("flat.png")
    assert "flat.png: no spine" in cli("landscape", "flat.png", "-o", "other.png", code=1)
