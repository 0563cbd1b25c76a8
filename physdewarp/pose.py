"""How a camera saw an open book: what a photo's plan holds in place of a gutter's parameters."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from physdewarp.errors import UsageError

KNOTS, TWISTS = 12, 11  # angles along each page, and terms of its departure from a cylinder
DIGITS = 6
# The shape of each field, and the bounds of its values.
FIELDS: dict[str, tuple[tuple[int, ...], Any, Any]] = {
    "focal": ((), 0.1, 20),
    "origin": ((2,), -1.5, 1.5),
    "pitch": ((), -1.2, 1.2),
    "roll": ((), -1.2, 1.2),
    "page": ((4,), (-2, -2, 0.01, 0.01), (-0.01, -0.01, 2, 2)),
    "angles": ((2, KNOTS), -1.35, 1.35),
    "twists": ((2, TWISTS), -0.05, 0.05),
    "mm": ((), 10, 1e5),
}


@dataclass(frozen=True, kw_only=True)
class Pose:
    """Lengths are shares of the photo's diagonal, so they hold at any resolution. Angles are in radians.

    On the paper, `s` runs across the spine and `y` along it. Both are 0 at the `origin`, where the scale is 1.
    A photo whose spine is horizontal is transposed first.
    """

    focal: float = 0.75
    origin: tuple[float, ...] = (0.0, 0.0)  # a point of the spine, from the photo's middle
    pitch: float = 0.0
    roll: float = 0.0
    page: tuple[float, ...] = (-0.4, -0.3, 0.4, 0.3)  # the paper's least s and y, and its greatest
    angles: tuple[tuple[float, ...], ...] = ((0.0,) * KNOTS,) * 2  # of each side, from the spine outward
    twists: tuple[tuple[float, ...], ...] = ((0.0,) * TWISTS,) * 2  # of each side
    mm: float = 300.0  # on the paper, to a length of 1

    def __post_init__(self) -> None:
        for name, (shape, least, most) in FIELDS.items():
            values = np.array(getattr(self, name), object)
            are_numbers = all(isinstance(value, int | float) for value in values.flat)
            if values.shape != shape or not are_numbers or not ((values >= least) & (values <= most)).all():
                count = " × ".join(map(str, shape)) + " numbers" if shape else "a number"
                raise UsageError(f"a pose's {name} must be {count} from {least} to {most}")
            object.__setattr__(self, name, _as_tuples(values.astype(float).round(DIGITS).tolist()))

    def within_bounds(self, **changes: Any) -> "Pose":
        """Return it with those changes, as far as each may go."""
        clipped = {name: np.clip(value, *FIELDS[name][1:]).tolist() for name, value in changes.items()}
        return Pose(**vars(self) | clipped)

    def as_dict(self) -> dict[str, Any]:
        return {name: np.array(value).tolist() for name, value in vars(self).items()}


def _as_tuples(value: Any) -> Any:
    return tuple(map(_as_tuples, value)) if isinstance(value, list) else value
