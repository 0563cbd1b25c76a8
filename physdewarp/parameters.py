"""The physical parameters of one page on one scanner."""

import difflib
import numbers
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any

from physdewarp.errors import UsageError

GAMMA = 2.2  # of a usual scan, and of every picture that a prior or a network is shown


def _term(default: float, low: float, high: float) -> Any:
    return field(default=default, metadata={"range": (low, high)})


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """The paper's model is the first five; the rest are neutral by default. docs/model.md has the equations."""

    theta0: float = _term(0.8, 0.0, 1.5)  # angle at the spine, radians
    length_px: float = _term(100.0, 0.5, 1e5)  # bending length l
    blur: float = _term(0.02, 0.0, 0.5)  # k = σ / z
    lamp_distance: float = _term(1.0, 0.01, 1e4)  # d / l
    lamp_power: float = _term(1.0, 0.0, 4.0)  # α: 1 for a bar, 2 for a point
    contact: float = _term(0.0, 0.0, 1.0)  # l / (arc length at which the page meets the glass)
    bulge: float = _term(0.0, -0.5, 0.5)  # smooth departure from the elastica
    taper: float = _term(0.0, -2.0, 2.0)  # log of the lift at the foot over that at the head
    perspective: float = _term(0.0, -0.3, 0.5)  # l / (distance to the lens)
    lens_axis: float = _term(0.0, -3.0, 3.0)  # from the middle of the spine, in image heights
    lamp_tilt: float = _term(0.0, -3.0, 3.0)  # positive where the page turns away from the lamp
    matte: float = _term(0.0, 0.0, 4.0)  # exponent of Lambert's cosine
    shade_growth: float = _term(0.0, -3.0, 3.0)  # log of the shadow's depth at the foot over that at the head
    tint_red: float = _term(0.0, -0.9, 2.0)  # extra shadow in red, as a share of that in green
    tint_blue: float = _term(0.0, -0.9, 2.0)
    veil: float = _term(0.0, 0.0, 1.0)  # stray light, which fades ink in the shadow
    disc: float = _term(0.0, 0.0, 1.0)  # share of the blur that is a disc, not a Gaussian
    astigmatism: float = _term(0.0, -0.95, 0.95)  # positive where the blur runs mainly across the spine
    gamma: float = _term(GAMMA, 1.0, 3.5)  # tone curve
    exposure: float = _term(1.0, 1.0, 8.0)  # above 1, flat paper clips to white

    def __post_init__(self) -> None:
        for name, value in checked(vars(self)).items():
            object.__setattr__(self, name, value)

    def as_dict(self) -> dict[str, float]:
        return asdict(self)


RANGES: dict[str, tuple[float, float]] = {f.name: f.metadata["range"] for f in fields(Parameters)}
PAPER_TERMS = ("theta0", "length_px", "blur", "lamp_distance", "lamp_power")


def checked(values: Mapping[str, Any]) -> dict[str, float]:
    """Some or all parameters as floats; raises UsageError on an unknown name or an impossible value."""
    for name, value in values.items():
        if name not in RANGES:
            close = difflib.get_close_matches(str(name), RANGES, 1)
            raise UsageError(f"unknown parameter {name!r}" + (f"; did you mean {close[0]!r}?" if close else ""))
        low, high = RANGES[name]
        if isinstance(value, bool) or not isinstance(value, numbers.Real) or not low <= float(value) <= high:
            raise UsageError(f"{name} must be a number from {low:g} to {high:g}, not {value!r}")
    return {name: float(value) for name, value in values.items()}
