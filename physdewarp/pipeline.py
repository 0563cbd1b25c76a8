"""One page in, one page and its findings out."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
import torch

from physdewarp.errors import UsageError, cause
from physdewarp.estimate.confidence import conclude
from physdewarp.estimate.lines import line_pitch
from physdewarp.estimate.paper import Paper, fit_field, measure_paper, shadow_depth
from physdewarp.estimate.search import Estimate, search
from physdewarp.estimate.spine import Layout, find_layout, given_layout
from physdewarp.estimate.strip import Strip
from physdewarp.findings import HORIZONTAL, SIGNS, Findings
from physdewarp.networks import weights
from physdewarp.networks.deblur import DeblurNet
from physdewarp.networks.layout import LayoutNet
from physdewarp.networks.prior import PriorNet
from physdewarp.options import Known, Options
from physdewarp.parameters import RANGES
from physdewarp.priors import CnnPrior, Prior, StatisticsPrior, WhitespacePrior
from physdewarp.render.bilevel import clear_shadow
from physdewarp.render.finish import Piece, deskew, split
from physdewarp.render.flatten import Flattening
from physdewarp.render.page import Plan, flatten_only, render
from physdewarp.scan import Scan, luma

FAINTEST = 0.08  # the least shadow that makes an edge a gutter; twice that if the network has doubts
SMALLEST = 64  # pixels to a side, under which there is nothing to measure


@dataclass(frozen=True)
class Restored:
    whole: np.ndarray  # before any split or deskew
    pieces: list[Piece]
    findings: Findings
    changed: bool
    flattening: Flattening | None = None

    def move(self, points: np.ndarray, piece: Piece) -> np.ndarray:
        """Points (N, 2) of the scan, in one of the output pages."""
        if self.flattening and len(points):
            order = [1, 0] if self.findings.spine in HORIZONTAL else [0, 1]
            points = self.flattening.move(points[:, order])[:, order]
        return points @ piece.transform[:2, :2].T + piece.transform[:2, 2]


@dataclass
class PageJob:
    """`pixels` is (H, W, C); channels after the first `colours`, such as alpha, only move with the picture."""

    pixels: np.ndarray
    options: Options
    colours: int
    aspect: float = 1.0
    prior: Prior | None = None
    blank_strip: tuple[float, float] | None = None  # if given, paper is measured only there along the spine
    estimates: dict[int, Estimate] = field(default_factory=dict, init=False)
    spine_chance: float = field(default=1.0, init=False)

    def __post_init__(self) -> None:
        self.options = check_options(self.options)
        picture = self.pixels[..., : self.colours]
        grey = self.colours == 3 and all((part[..., :1] == part).all() for part in (picture[::32, ::4], picture))
        self._scan = Scan(picture[..., :1] if grey else picture, self.aspect, self.options.device)
        self._layout: Layout | None = None
        self._measured: dict[int, tuple[Paper, float]] = {}
        self._cleared: Layout | None = None

    @property
    def one_bit(self) -> bool:
        return self._scan.one_bit

    @torch.inference_mode()
    def analyse(self, known: Known | None = None, placed: Findings | None = None) -> Findings:
        """Find the spine, unless `placed` says where it is, and each page's parameters."""
        if min(self.pixels.shape[:2]) < SMALLEST:
            return Findings(notes=("the image is too small to hold a page",))
        network = self._network(LayoutNet)
        layout = (
            given_layout(self._scan, network, placed)
            if placed
            else find_layout(self._scan, network, self.options.spine)
        )
        if not isinstance(layout, Layout):
            return Findings(confidence=round(layout, 3))
        # Rounded as the report has them, so that feeding a report back gives the same pixels.
        position, skew = round(layout.x / layout.scan.width, 5), round(math.degrees(layout.skew), 3)
        self._layout = layout = replace(layout, x=position * layout.scan.width, skew=math.radians(skew))
        if not placed and self.options.spine == "auto" and self._only_a_browned_edge(layout):
            return Findings(confidence=0.5, notes=("one edge is a little dark, but too little to be a gutter",))
        self.spine_chance, known = layout.chance, known or {}
        for sign in SIGNS[layout.spine]:
            held = self.options.held(known.get(sign, {}))
            if held.keys() != RANGES.keys():
                self.estimates[sign] = self._search(layout, sign, held)
        spine = Findings(spine=layout.spine, spine_position=position, skew=skew)
        return conclude(spine, self.estimates, known, self.options, layout.chance, self.one_bit)

    @torch.inference_mode()
    def apply(self, findings: Findings) -> Restored:
        """Restore as `findings` say, whether they come from `analyse`, a whole book or an edited report."""
        pixels, flattening = self.pixels, None
        horizontal = findings.spine in HORIZONTAL
        if any(findings.applied):
            pixels, flattening = self._render(findings)
        pieces = [Piece(pixels)]
        if self.options.split and len(findings.sides) == 2:
            unflattened = (findings.spine_position or 0) * pixels.shape[0 if horizontal else 1]
            pieces = split(
                pixels, flattening.spine if flattening else unflattened, math.radians(findings.skew), horizontal
            )
            pieces = pieces[::-1] if self.options.split == "rtl" else pieces
        if self.options.deskew:
            pieces = [deskew(piece, self.colours, self.aspect) for piece in pieces]
        changed = pieces[0].pixels is not self.pixels
        return Restored(
            pixels, pieces, replace(findings, status="restored" if changed else "unchanged"), changed, flattening
        )

    def _network(self, kind: type[weights.N]) -> weights.N:
        return weights.choose(kind, self.options.checkpoints, self.options.device)

    def _measure(self, layout: Layout, sign: int) -> tuple[Paper, float]:
        if sign not in self._measured:
            side = layout.side(sign)
            self._measured[sign] = measure_paper(layout, side), line_pitch(layout.scan, side, layout.regions_at)
        return self._measured[sign]

    def _only_a_browned_edge(self, layout: Layout) -> bool:
        (sign, *second), width = SIGNS[layout.spine], layout.scan.width
        if second or self.one_bit or layout.side(-sign).room(width) > 0.02 * width:
            return False
        return shadow_depth(self._measure(layout, sign)[0]) < FAINTEST * (1 if layout.chance > 0.98 else 2)

    def _without_dither(self, layout: Layout) -> Layout:
        self._cleared = self._cleared or replace(layout, scan=clear_shadow(layout))
        return self._cleared

    def _search(self, layout: Layout, sign: int, held: dict[str, float]) -> Estimate:
        paper, pitch = self._measure(layout, sign)
        if rows := self.blank_strip:
            along = paper.v[0] + 0.5
            paper = replace(paper, trust=((along > rows[0]) & (along < rows[1])).float().expand_as(paper.trust))
        paper_field, gamma = fit_field(paper), held.get("gamma", 2.2)
        strip = Strip(layout, layout.side(sign), pitch)
        if layout.scan.one_bit:
            held = {"blur": 0.0, "disc": 0.0, "astigmatism": 0.0, "veil": 0.0, "gamma": gamma, **held}
            strip.load(self._without_dither(layout).scan.grey_light(*strip.span, gamma), 1.0, 0.0)
        else:
            level = (paper_field.flat + paper_field.rest)[None].exp()
            level = paper.lookup(luma(level)[0].log(), strip.u, strip.v)
            noise = gamma * paper.noise / level.exp() * min(1.0, strip.zoom * layout.scan.reduction)
            strip.load(layout.scan.grey_light(*strip.span, gamma), torch.exp(gamma * level), noise)
        return search(strip, paper, paper_field, self.prior or self._named_prior(), held)

    def _named_prior(self) -> Prior:
        if self.options.prior == "cnn":
            own = (path for path in self.options.checkpoints if isinstance(weights.load(path), PriorNet))
            return CnnPrior(next(own, None), self.options.device)
        return WhitespacePrior() if self.options.prior == "whitespace" else StatisticsPrior()

    def _render(self, findings: Findings) -> tuple[np.ndarray, Flattening]:
        layout = self._layout or given_layout(self._scan, self._network(LayoutNet), findings)
        plans = {
            sign: Plan(parameters, applied, *self._measure(layout, sign))
            for sign, parameters, applied in zip(SIGNS[findings.spine], findings.sides, findings.applied, strict=True)
        }
        if layout.scan.one_bit:
            lit = tuple(sign for sign in (-1, 1) if "light" in (plans.get(sign) or plans[-sign]).applied)
            layout = self._without_dither(layout) if len(lit) == 2 else replace(layout, scan=clear_shadow(layout, lit))
        network = self._network(DeblurNet) if self.options.deblur == "learned" else None
        picture, flattening = render(layout, plans, network, self.options.model == "full")
        parts = [picture.repeat(self.colours, 2) if picture.shape[2] < self.colours else picture]
        horizontal = findings.spine in HORIZONTAL
        if self.pixels.shape[2] > self.colours:
            carried = Scan(self.pixels[..., self.colours :], device=self.options.device)
            parts.append(flatten_only(carried.transposed() if horizontal else carried, flattening))
        pixels = parts[0] if len(parts) == 1 else np.concatenate(parts, 2)
        return np.ascontiguousarray(pixels.swapaxes(0, 1)) if horizontal else pixels, flattening


def check_options(options: Options) -> Options:
    """Raise UsageError for a bad checkpoint or device, and settle the device `auto`."""
    for path in options.checkpoints:
        weights.load(path)
    if options.device == "auto":
        return replace(options, device="cuda" if torch.cuda.is_available() else "cpu")
    try:
        torch.zeros(1, dtype=torch.float64, device=options.device).cpu()
    except (RuntimeError, AssertionError, ImportError, TypeError) as error:
        raise UsageError(f"device {options.device!r} is not available: {cause(error)[:120]}") from error
    return options
