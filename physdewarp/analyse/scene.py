"""What the analysis of a scan returns."""

from dataclasses import dataclass, field
from typing import NamedTuple

import torch

from physdewarp.analyse.clearing import Cleared
from physdewarp.analyse.count import Count
from physdewarp.analyse.imprint import Imprint
from physdewarp.analyse.paper import Paper
from physdewarp.analyse.photo import Scale
from physdewarp.analyse.search.side import Estimate
from physdewarp.analyse.sight import Sight
from physdewarp.analyse.spine import Layout
from physdewarp.analyse.turn import Votes
from physdewarp.report_entry import Findings
from physdewarp.scan import Scan


@dataclass(frozen=True)
class Located:
    """Where the spine lies, and what can be measured of each side without a model.

    Keys are the sides' signs. A scan without a gutter has no sides.
    """

    place: Findings
    layout: Layout
    paper: dict[int, Paper] = field(default_factory=dict)
    pitch: dict[int, float] = field(default_factory=dict)
    cleared: Cleared | None = None  # if the shadow is a copier's dots or band, which no gain can lift
    creased: bool = False  # one flat sheet, whose fold casts a shadow but squeezes nothing

    @classmethod
    def flat(cls, scan: Scan, findings: Findings) -> "Located":
        return cls(findings, Layout(scan, "none", 0.0, 0.0, torch.zeros(1, 3, 1, 1), 1.0))

    @property
    def has_gutter(self) -> bool:
        return bool(self.paper)


@dataclass(frozen=True)
class Survey:
    """All that deciding needs of a scene. It is small, so a whole book's fit in memory."""

    place: Findings
    size: tuple[int, int]
    votes: Votes | None = None  # None if the turn is not in question
    count: Count | None = None  # and if the number of pages is not
    imprint: Imprint | None = None  # with a count
    estimates: dict[int, Estimate] = field(default_factory=dict)  # of each side that was searched
    spine_chance: float = 1.0
    copied: bool = False
    creased: bool = False
    scale: Scale | None = None  # of a photo


class Scene(NamedTuple):
    sight: Sight
    located: Located
    survey: Survey
