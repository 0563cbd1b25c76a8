"""What was found on a page: one entry of the report."""

from dataclasses import dataclass
from typing import Any

from physdewarp.parameters import Parameters

Box = tuple[int, int, int, int]  # left, top, right, bottom
CORRECTIONS = ("light", "shape", "blur")
HORIZONTAL = ("top", "bottom", "middle-horizontal")
# The side of the spine on which each page lies: -1 is left or above.
SIGNS = {"left": (1,), "top": (1,), "right": (-1,), "bottom": (-1,), "middle": (-1, 1), "middle-horizontal": (-1, 1)}

# Notes on a page that is left alone, or may be, for a reason that its user would not expect.
BORN_DIGITAL = "the page is born-digital, not a scan"
CLEARSCAN = "the scanned print was replaced by fonts (ClearScan), so restore the original scan instead"
TOO_SMALL = "the image is too small to hold a page"
UNEXPECTED = (BORN_DIGITAL, CLEARSCAN, TOO_SMALL)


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
    doubtful: tuple[Box, ...] = ()  # in the scan's pixels, where restored print may be wrong

    def as_dict(self) -> dict[str, Any]:
        return vars(self) | {
            "sides": [side.as_dict() for side in self.sides],
            "applied": [list(side) for side in self.applied],
            "notes": list(self.notes),
            "doubtful": [list(box) for box in self.doubtful],
        }
