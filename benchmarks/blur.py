"""Blind error in the blur's constant k, and in the widest σ, which is k times the lift: python -m benchmarks.blur"""

import argparse

import numpy as np

from benchmarks.angle import ANGLES, blind
from benchmarks.scans import make_sample
from physdewarp import Parameters
from physdewarp.physics.surface import Surface


def lift(side: Parameters) -> float:
    return float(Surface.of(side).shape.z[0, 0])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pages", type=int, default=100)
    errors = []
    for seed in range(parser.parse_args().pages):
        sample = make_sample(
            3000 + seed, "paper", ("left", "right")[seed % 2], "text", (150, 200, 300)[seed % 3], ANGLES
        )
        true, found = sample.truth.sides[0], (*blind(np.array(sample.scan)).sides, Parameters(theta0=0, blur=0))[0]
        height = lift(found) / lift(true)
        errors.append((found.blur - true.blur, height - 1, height * found.blur / true.blur - 1))
    k, height, sigma = np.median(np.abs(errors), 0)
    print(f"median errors: k {k:.4f}; the lift at the spine {height:.0%}; σ there {sigma:.0%}")


if __name__ == "__main__":
    main()
