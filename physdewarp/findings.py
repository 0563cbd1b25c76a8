"""What was found on a page: one entry of the report."""

from dataclasses import dataclass
from typing import Any

from physdewarp.parameters import Parameters

CORRECTIONS = ("light", "shape", "blur")
HORIZONTAL = ("top", "bottom", "middle-horizontal")
# The side of the spine on which each page lies: -1 is left or above.
SIGNS = {"left": (1,), "top": (1,), "right": (-1,), "bottom": (-1,), "middle": (-1, 1), "middle-horizontal": (-1, 1)}


@dataclass(frozen=True, kw_only=True)
class Findings:
    """`sides` and `applied` have one item for each page, the left or upper one first."""

    status: str = "unchanged"
    spine: str = "none"
    spine_position: float | None = None
    skew: float = 0.0  # degrees; positive where the position grows down, or along, the image
    confidence: float = 0.0
    sides: tuple[Parameters, ...] = ()
    applied: tuple[tuple[str, ...], ...] = ()
    notes: tuple[str, ...] = ()

    def as_dict(self) -> dict[str, Any]:
        return vars(self) | {
            "sides": [side.as_dict() for side in self.sides],
            "applied": [list(side) for side in self.applied],
            "notes": list(self.notes),
        }
