"""What is learned of a scan before it is restored."""

from dataclasses import dataclass, field
from typing import NamedTuple

import torch

from physdewarp.estimate.cut import Count
from physdewarp.estimate.paper import Paper
from physdewarp.estimate.search import Estimate
from physdewarp.estimate.spine import Layout
from physdewarp.estimate.upright import Votes
from physdewarp.render.copies import Cleared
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
    votes: Votes | None = None
    creased: bool = False  # one flat sheet, whose fold casts a shadow but squeezes nothing
    looks_flat: bool = False  # to the sheet network, which sees no binding

    @classmethod
    def flat(cls, scan: Scan, findings: Findings) -> "Located":
        return cls(findings, Layout(scan, "none", 0.0, 0.0, torch.zeros(1, 3, 1, 1), 1.0))

    @property
    def has_gutter(self) -> bool:
        return bool(self.paper)


class Survey(NamedTuple):
    """A page's findings, with the evidence that a whole book can pool."""

    findings: Findings
    estimates: dict[int, Estimate]
    spine_chance: float
    copied: bool
    votes: Votes | None = None
    pages: Count | None = None
    size: tuple[int, int] = (0, 0)
