"""What a person, an edited report or a profile says of one scan."""

from dataclasses import dataclass, field, replace
from typing import Any

from physdewarp.options import Known
from physdewarp.parameters import RANGES, Parameters
from physdewarp.pose import Pose
from physdewarp.report_entry import CAMERA, CORRECTIONS, GLASS, Findings
from physdewarp.spines import SIGNS


@dataclass(frozen=True)
class Edit:
    """Whatever it leaves out is searched for. Without a `spine` or a `capture`, the option of that name holds."""

    spine: str | None = None
    position: float | None = None
    skew: float = 0.0
    sides: tuple[dict[str, float], ...] = ()
    applied: tuple[tuple[str, ...], ...] | None = None
    confidence: float = 0.0
    chosen: dict[str, Any] = field(default_factory=dict)  # the findings that do not come from the search
    profile: Known = field(default_factory=dict)
    capture: str | None = None
    pose: Pose | None = None
    mm: float | None = None  # that of a pose which is to be searched for

    @property
    def known(self) -> Known:
        """The parameters that need no search."""
        return {**self.profile, **dict(zip(SIGNS.get(self.spine or "", ()), self.sides, strict=False))}

    @property
    def place(self) -> Findings | None:
        """Where the spine lies, if that is given."""
        if self.spine is None or self.position is None:
            return None
        return Findings(spine=self.spine, spine_position=self.position, skew=self.skew)

    def complete(self) -> Findings | None:
        """Return the plan, if nothing is left to search."""
        if self.spine == "none":
            return Findings(capture=self.capture or GLASS, confidence=self.confidence, **self.chosen)
        if self.capture == CAMERA:
            if not self.place or not self.pose:
                return None
            return replace(self.place, capture=CAMERA, pose=self.pose, confidence=self.confidence, **self.chosen)
        if not self.place or not self.sides or any(side.keys() != RANGES.keys() for side in self.sides):
            return None
        return Findings(
            spine=self.place.spine,
            spine_position=self.position,
            skew=self.skew,
            confidence=self.confidence,
            sides=tuple(Parameters(**side) for side in self.sides),
            applied=self.applied or (CORRECTIONS,) * len(self.sides),
            **self.chosen,
        )


NO_EDIT = Edit()
