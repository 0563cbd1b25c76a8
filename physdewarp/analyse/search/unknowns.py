"""The searched parameters as a vector, in units free of the scan's resolution, with their typical values."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import torch
from torch import Tensor

from physdewarp.parameters import GAMMA, RANGES, Parameters

# name: typical value, spread, least, most. Four are not in the units of `Parameters`: length_px and
# lamp_distance are log l and log d, and perspective is 1/D, all with the image's height as unit; exposure is a log.
TYPICAL = {
    "theta0": (0.7, 0.35, 0.0, 1.4),
    "length_px": (math.log(0.055), 0.7, math.log(0.003), math.log(0.25)),
    "blur": (0.01, 0.04, 0.0, 0.15),
    "lamp_distance": (math.log(0.06), 1.2, math.log(0.002), math.log(5)),
    "lamp_power": (1.2, 0.5, 0.5, 3.0),
    "contact": (0.1, 0.25, 0.0, 0.8),
    "bulge": (0.0, 0.05, -0.3, 0.3),
    "taper": (0.0, 0.15, -1.5, 1.5),
    "perspective": (0.2, 0.7, -0.5, 2.0),
    "lens_axis": (0.0, 0.35, -1.5, 1.5),
    "lamp_tilt": (0.0, 0.3, -2.0, 2.0),
    "matte": (0.0, 0.25, 0.0, 3.0),
    "shade_growth": (0.0, 0.5, -2.5, 2.5),
    "tint_red": (0.0, 0.2, -0.8, 1.5),
    "tint_blue": (0.0, 0.2, -0.8, 1.5),
    "veil": (0.0, 0.1, 0.0, 0.6),
    "disc": (0.4, 0.4, 0.0, 1.0),
    "astigmatism": (0.0, 0.5, -0.92, 0.92),
    "gamma": (GAMMA, 0.15, 1.6, 2.8),
    "exposure": (0.15, 0.15, 0.0, 1.0),
}
# Searching these gains nothing, as other terms mimic them. They stay neutral unless a user gives them.
UNSEARCHED = {"bulge": 0.0, "gamma": GAMMA}
NAMES = list(TYPICAL)
MEAN, SPREAD, LEAST, MOST = (np.array(column) for column in zip(*TYPICAL.values(), strict=True))


@dataclass(frozen=True)
class Belief:
    """A page's vector and its covariance. `held` parameters override the vector."""

    mean: np.ndarray
    covariance: np.ndarray
    height: float
    held: Mapping[str, float]

    def spread(self, name: str) -> float:
        return math.sqrt(max(0.0, self.covariance[NAMES.index(name), NAMES.index(name)]))

    def value(self, name: str) -> float:
        return float(self.mean[NAMES.index(name)])

    def without(self, names: Iterable[str]) -> "Belief":
        """With those terms held at zero, unless they are held already."""
        zeros = {name: 0.0 for name in names if name not in self.held}
        mean = np.where(np.isin(NAMES, list(zeros)), 0, self.mean)
        return replace(self, mean=mean, held=zeros | dict(self.held))

    def guesses(self) -> dict[str, Tensor]:
        """A batch of terms: the mean, and then one standard deviation along each axis of the covariance."""
        values, axes = np.linalg.eigh(self.covariance)
        offsets = (axes * np.sqrt(values.clip(min=0))).T
        return terms(np.vstack([self.mean, self.mean + offsets]).clip(LEAST, MOST), self.height, self.held)

    def parameters(self) -> Parameters:
        values = {name: float(value) for name, value in terms(self.mean[None], self.height, self.held).items()}
        rounded = {name: float(f"{np.clip(value, *RANGES[name]):.5g}") for name, value in values.items()}
        return Parameters(**rounded | dict(self.held))


def terms(vectors: np.ndarray, height: float, held: Mapping[str, float]) -> dict[str, Tensor]:
    """Vectors (B, N) as the (B,) tensors that `Surface` takes."""
    values = dict(zip(NAMES, torch.from_numpy(vectors).T, strict=False))
    fixed = {name: torch.full_like(values[name], value) for name, value in held.items()}
    length = fixed.get("length_px", values["length_px"].exp() * height)
    values["length_px"] = length
    values["lamp_distance"] = values["lamp_distance"].exp() * height / length
    values["perspective"] = values["perspective"] * length / height
    values["exposure"] = values["exposure"].exp()
    return values | fixed
