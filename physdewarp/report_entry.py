"""What was found on a page: one entry of the report."""

from dataclasses import dataclass
from typing import Any

from physdewarp.attention import Attention, Box
from physdewarp.parameters import Parameters
from physdewarp.pose import Pose

Polygon = tuple[tuple[float, float], ...]
Line = Polygon  # its two ends, or none
ANYWHERE: Line = ((0.0, 0.0), (0.0, 0.0))  # a cut that is to go wherever it is likeliest
GLASS, CAMERA = "glass", "camera"
TURNS = (0, 90, 180, 270)
CORRECTIONS = ("light", "shape", "blur")
FORM = ("size", "paper", "margin", "dpi")  # fields that the options have too


@dataclass(frozen=True, kw_only=True)
class Findings:
    """`sides` and `applied` have one item for each page, the left or upper one first."""

    status: str = "unchanged"
    capture: str = GLASS
    spine: str = "none"
    spine_position: float | None = None
    skew: float = 0.0  # degrees; positive where the position grows down, or along, the image
    confidence: float = 0.0
    sides: tuple[Parameters, ...] = ()
    applied: tuple[tuple[str, ...], ...] = ()
    pose: Pose | None = None  # of a photo, which has no `sides`
    notes: tuple[str, ...] = ()
    doubtful: tuple[Box, ...] = ()  # in the scan's pixels, where restored print may be wrong
    turn: int | None = None  # degrees clockwise that set the page upright; None if that was not asked
    outline: tuple[Polygon, ...] | None = None  # each output page's corners in the scan; None if not asked
    sharpening: float = 1.0  # shares of those two corrections to make, which only a person changes
    brightness: float = 1.0
    cut: Line | None = None  # between two pages, in the scan; empty for one page; None to follow the spine
    tilt: tuple[float, ...] | None = None  # degrees by which each page's lines fell to the right; None if not asked
    kept: tuple[Box, ...] = ()  # in the scan's pixels, where no mark is removed
    erased: tuple[Box, ...] = ()  # and where all becomes paper, which only a person asks for
    attention: tuple[Attention, ...] = ()  # why a person should look at it
    # The form of its output pages. Each is None if it was not asked, and then the option of that name holds.
    colour: tuple[str, ...] | None = None  # of each page
    blank: tuple[bool | None, ...] | None = None  # whether each page was left out
    size: str | None = None
    paper: str | None = None
    margin: float | None = None
    dpi: float | None = None

    def as_dict(self) -> dict[str, Any]:
        return vars(self) | {
            "sides": [side.as_dict() for side in self.sides],
            "applied": [list(side) for side in self.applied],
            "pose": self.pose and self.pose.as_dict(),
            "notes": list(self.notes),
            "doubtful": [list(box) for box in self.doubtful],
            "outline": self.outline if self.outline is None else [list(map(list, page)) for page in self.outline],
            **{name: list(value) for name in ("tilt", "colour", "blank") if (value := getattr(self, name)) is not None},
            "cut": self.cut if self.cut is None else [list(end) for end in self.cut],
            **{name: [list(box) for box in getattr(self, name)] for name in ("kept", "erased")},
            "attention": [{"reason": one.reason, "boxes": list(map(list, one.boxes))} for one in self.attention],
        }
