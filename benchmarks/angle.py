"""Blind error in θ0 for each prior, and how well confidence tracks error: python -m benchmarks.angle"""

import argparse

import numpy as np
import torch
from scipy.stats import spearmanr

from benchmarks.scans import SCANNERS, make_sample
from physdewarp import Findings, Options, Parameters
from physdewarp.analyse import analyse
from physdewarp.analyse.search.black_box import Scorer
from physdewarp.decide import decide
from physdewarp.edit import NO_EDIT
from physdewarp.networks.prior import PriorNet
from physdewarp.page import Page
from physdewarp.physics.surface import Surface
from physdewarp.priors import CnnPrior, Prior, StatisticsPrior, WhitespacePrior

ANGLES = (0.25, 1.4)


def shape_error(found: Findings, truth: Parameters, dpi: float) -> float:
    """Mean distance in mm between where the print is put and where it belongs, 4 to 30 mm from the spine."""
    u, v = torch.linspace(4, 30, 27)[None, None] * dpi / 25.4, torch.zeros(1, 1, 1)

    def moved(parameters: Parameters) -> torch.Tensor:
        surface = Surface.of(parameters)
        return u + surface.lost_width - surface.under_scan(u, v).s

    undone = moved(found.sides[0]) if found.sides and "shape" in found.applied[0] else 0
    return float((moved(truth) - undone).abs().mean()) * 25.4 / dpi


def blind(pixels: np.ndarray, prior: Prior | Scorer | None = None) -> Findings:
    scene = analyse(Page(pixels, 3), Options(), prior=prior)
    return decide({0: scene.survey}, Options(), {0: NO_EDIT})[0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pages", type=int, default=50)
    parser.add_argument("--black-box", action="store_true", help="search with the networks' scores too, which is slow")
    arguments = parser.parse_args()
    count = arguments.pages
    torch.manual_seed(0)
    untrained = CnnPrior()
    untrained.network = PriorNet().eval()
    priors: dict[str, Prior | Scorer] = {"cnn": CnnPrior(), "untrained network": untrained}
    priors |= {"statistics": StatisticsPrior(), "whitespace": WhitespacePrior()}
    if arguments.black_box:
        priors |= {"cnn, as a black box": CnnPrior().score, "untrained, as a black box": untrained.score}
    errors: dict[str, list[float]] = {name: [] for name in priors}
    for seed in range(count):
        spine, dpi = ("left", "right")[seed % 2], (150, 200, 300)[seed % 3]
        sample = make_sample(1000 + seed, "paper", spine, "text", dpi, ANGLES)
        for name, prior in priors.items():
            sides = blind(np.array(sample.scan), prior).sides
            errors[name].append(abs((sides[0].theta0 if sides else 0) - sample.truth.sides[0].theta0))
    print("| prior | median error in θ0, rad | 90th percentile |\n| --- | --- | --- |")
    for name, values in errors.items():
        print(f"| {name} | {np.median(values):.3f} | {np.quantile(values, 0.9):.3f} |")

    pairs = []
    for seed in range(count):
        content = ("text", "mixed", "plate", "sparse", "bleed", "staves", "text")[seed % 7]
        sample = make_sample(2000 + seed, SCANNERS[seed % 4], "left", content, 150)
        found = blind(np.array(sample.scan))
        if found.sides:
            pairs.append((found.confidence, shape_error(found, sample.truth.sides[0], sample.dpi)))
    confidence, error = np.array(sorted(pairs)).T
    print(f"\nSpine found on {len(pairs)} of {count} mixed pages.")
    print(f"Rank correlation of confidence with shape error: {spearmanr(confidence, error).statistic:.2f}")
    for third in np.array_split(np.arange(len(pairs)), 3):
        print(f"  confidence {confidence[third[0]]:.2f} to {confidence[third[-1]]:.2f}: {error[third].mean():.2f} mm")


if __name__ == "__main__":
    main()
