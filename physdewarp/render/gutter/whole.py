"""Light, flatten and sharpen the gutter, and set it back between the untouched parts of the scan."""

import functools
import statistics
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from physdewarp.analyse.clearing import Cleared
from physdewarp.analyse.paper import Paper, measure_paper
from physdewarp.analyse.put_back import put_back_own_marks
from physdewarp.analyse.sight import OUTSIDE, PAPER
from physdewarp.analyse.spine import Layout
from physdewarp.attention import Box
from physdewarp.doubtful import in_pixels, in_scan
from physdewarp.filters import columns_with, ramp, resize, sparse_rows
from physdewarp.networks.restorers import SharpenNet
from physdewarp.parameters import Parameters
from physdewarp.physics.squeeze import centres
from physdewarp.physics.surface import Surface
from physdewarp.render.gutter import deconvolve, sharpen
from physdewarp.render.gutter.flatten import Flattening
from physdewarp.render.gutter.light import Gutter, brighten, unveil
from physdewarp.render.gutter.lighting import FAINT, Lighting, fit_lighting
from physdewarp.render.gutter.margin import FOLD_REACH, clean_fold
from physdewarp.render.gutter.redraw import Redraw
from physdewarp.render.gutter.seam import level_seam
from physdewarp.render.gutter.valley import lift_valley
from physdewarp.resample import Source
from physdewarp.scan import Scan, luma

# The restorer's change fades in over these, whichever comes first. Both are low, as the fit may understate the blur.
SLIGHT_BLUR = (0.15, 0.35)  # σ in its working pixels
SLIGHT_GAIN = (1.04, 1.12)
SURE_LID = (0.95, 0.8)  # the scene network's chance, over which the restorer takes up its work
MOST_LINES = 60  # to an image: a fold is no narrower beside small print
CONTEXT = 16  # working pixels that a restorer sees beyond those it changes


@dataclass(frozen=True)
class SidePlan:
    """What to do on one side of the spine."""

    parameters: Parameters
    applied: tuple[str, ...]
    paper: Paper
    pitch: float
    sharpening: float = 1.0
    brightness: float = 1.0


class Rendered(NamedTuple):
    pixels: np.ndarray
    flattening: Flattening
    gutter: tuple[int, int]  # the scan's columns that were worked on
    doubtful: list[Box]  # in the scan
    hidden: list[Box]  # where black shadow may have hidden print
    redraw: Redraw | None  # if pages are to be tilted. They are then sharpened as they are drawn, and `pixels` are not


class _Sides:
    """The plans as maps over any points of the scan. A sliver of the facing page is lit along with its neighbour."""

    def __init__(self, layout: Layout, plans: dict[int, SidePlan], measured_light: bool) -> None:
        self.plans, self.pitch = plans, min(plan.pitch for plan in plans.values())
        self.sharpening, self.brightness = next((plan.sharpening, plan.brightness) for plan in plans.values())
        self.surfaces = {sign: Surface.of(plan.parameters, layout.scan.device) for sign, plan in plans.items()}
        self.lights: dict[int, Lighting] = {
            sign: fit_lighting(layout.side(sign), plan.paper, self.surfaces[sign], None, measured_light)
            for sign, plan in plans.items()
        }
        for sign in {-1, 1} - plans.keys():
            side, flat = layout.side(sign), self.lights[-sign].field.flat
            self.lights[sign] = fit_lighting(side, measure_paper(layout, side), None, flat, measured_light)

    def scanner(self, name: str) -> float:
        """A constant of the scanner, as the side with the wider blur shows it."""
        sides = [plan.parameters for plan in self.plans.values() if "blur" in plan.applied] or [Parameters()]
        return statistics.fmean(
            [getattr(side, name) for side in sides],
            [(side.blur * side.theta0 * side.length_px) ** 2 + 1e-9 for side in sides],
        )

    def light(self, gutter: Gutter) -> tuple[Tensor, Tensor]:
        """The paper's pixel value in the scan, and the gain."""
        lit = {sign: self.lights[sign] for sign in _lit_sides(self.plans)}
        paper = gutter.cells(self.lights, "brightness").exp()
        return paper, torch.exp(-self.brightness * gutter.cells(lit, "shadow")) if lit else torch.ones_like(paper)

    def light_to_white(self, gutter: Gutter) -> tuple[Tensor, Tensor, Tensor]:
        """The same, with the part of the gain that lifts paper past white set apart.

        It must wait until print is sharp, or it would clip away ink that the blur has paled.
        """
        paper, gain = self.light(gutter)
        past_white = (paper * gain).clamp(min=1).clamp(max=gain.clamp(min=1))
        return paper, gain / past_white, past_white

    def optics(self, gutter: Gutter) -> tuple[Tensor, ...]:
        """Whether blur is to be undone; σ across and along the spine; the ink's log contrast; the stretch."""

        def of_side(sign: int, u: Tensor, v: Tensor) -> Tensor:
            surface, applied = self.surfaces[sign], self.plans[sign].applied
            point = surface.under_scan(u.abs(), v)
            undo = torch.full_like(point.z, "blur" in applied)
            across, along = (
                surface.sigma(point.z) * (1 + way * surface.terms["astigmatism"]) ** 0.5 for way in (1, -1)
            )
            veil = surface.terms["veil"] * surface.log_shade(point, v)
            log_stretch = -torch.cos(point.theta).log() * ("shape" in applied)
            return torch.stack([undo, undo * across, undo * along, undo * veil, log_stretch], 1)

        *others, log_stretch = gutter.join(self.surfaces, of_side).split(1, 1)
        return *others, log_stretch.exp()


def _lit_sides(plans: dict[int, SidePlan]) -> list[int]:
    return [sign for sign in (-1, 1) if "light" in (plans.get(sign) or plans[-sign]).applied]


def _flattening(layout: Layout, plans: dict[int, SidePlan]) -> Flattening:
    bent = {sign: plan.parameters for sign, plan in plans.items() if "shape" in plan.applied}
    return Flattening(layout, {sign: Surface.of(parameters, layout.scan.device) for sign, parameters in bent.items()})


def render_copy(layout: Layout, cleared: Cleared, plans: dict[int, SidePlan], to_tilt: bool) -> Rendered:
    """A 1-bit scan or a photocopy, whose shadow is cleared and not lit."""
    flattening = _flattening(layout, plans)
    cleared = cleared.on(layout, _lit_sides(plans))
    gutter = min(flattening.span[0], cleared.span[0]), max(flattening.span[1], cleared.span[1])
    redraw = Redraw(cleared.scan, flattening, None) if to_tilt else None
    pixels = flattening.of(cleared.scan, layout.scan.one_bit)
    return Rendered(pixels, flattening, gutter, cleared.doubtful, cleared.hidden, redraw)


def render_lit(
    layout: Layout,
    plans: dict[int, SidePlan],
    network: SharpenNet | None,
    measured_light: bool,
    to_tilt: bool,
) -> Rendered:
    """Blur is undone by the `network` once the page is flat. Without one it is inverted before that."""
    scan, sides, flattening = layout.scan, _Sides(layout, plans, measured_light), _flattening(layout, plans)
    spans = [flattening.span, *(light.side.span(light.reach, scan.width) for light in sides.lights.values())]
    start, stop = max(0, min(span[0] for span in spans) - 3), min(scan.width, max(span[1] for span in spans) + 3)
    learned = network is not None and any("blur" in plan.applied for plan in plans.values())
    lit = Scan(scan.pixels.copy(), scan.aspect, scan.device)
    lit.store(slice(None), start, _lit(layout, sides, (start, stop), measured_light, learned))
    finish = functools.partial(_sharpen, sides, layout, (start, stop), network) if learned and network else None
    pixels, redraw = flattening.of(lit, False), Redraw(lit, flattening, finish) if to_tilt else None
    doubtful = finish(pixels, flattening.source) if finish and not redraw else []
    return Rendered(pixels, flattening, (start, stop), doubtful, [], redraw)


def _lit(
    layout: Layout,
    sides: _Sides,
    columns: tuple[int, int],
    measured_light: bool,
    learned: bool,
) -> Tensor:
    """Those columns without their shadow, and without their blur unless the `learned` restorer is to follow."""
    scan, (start, stop) = layout.scan, columns
    x = start + centres(stop - start, layout.regions)[None, None]
    gutter = Gutter(layout, x, sparse_rows(scan.height, x))
    paper, gain = sides.light_to_white(gutter)[:2] if learned else sides.light(gutter)
    strip = scan.columns(start, stop)
    brighten(gutter, strip, gain, paper)
    paper, gain = paper.mul_(gain), luma(gain)
    if len(_lit_sides(sides.plans)) == 2 and measured_light:
        _mend_fold(gutter, strip, start, sides, paper, gain)
    if any(plan.parameters.veil for plan in sides.plans.values()):
        unveil(strip, paper, sides.optics(gutter)[3], sides.scanner("gamma"))
    if not learned:
        across, along = sides.optics(gutter)[1:3]
        _deconvolve(strip, sides, paper, gain, ((across**2 + along**2) / 2).sqrt(), scan.aspect)
    return strip


def _mend_fold(gutter: Gutter, strip: Tensor, start: int, sides: _Sides, paper: Tensor, gain: Tensor) -> None:
    """What no model of a shadow undoes, on pictures and on paper."""
    papers = [plan.paper for plan in sides.plans.values()]
    all_picture = not any(one.trust.any() for one in papers)
    if len(papers) == 2:
        if all_picture:
            level_seam(gutter, strip, gain)
        lift_valley(gutter, strip, all_picture, min(1.0, sides.brightness))
    if not all_picture:
        layout = gutter.layout
        pitch = max(sides.pitch, layout.scan.height / MOST_LINES)
        first = max(start, layout.side(-1).span(FOLD_REACH * pitch, layout.scan.width)[0])
        last = layout.side(1).span(FOLD_REACH * pitch, layout.scan.width)[1]
        fold = strip[..., first - start : max(first, last) - start]
        before = fold.clone()
        clean_fold(gutter, strip, paper, gain, pitch, papers)
        if fold.numel():
            put_back_own_marks(layout, first, before, fold)


def _columns_with(wanted: Tensor, zoom: float) -> slice | None:
    return columns_with(wanted, round(CONTEXT / zoom))


def _deconvolve(strip: Tensor, sides: _Sides, paper: Tensor, gain: Tensor, sigma: Tensor, aspect: float) -> None:
    zoom = deconvolve.working_zoom(sides.pitch)
    if near := _columns_with((gain > deconvolve.RAISED[0]) | (2**0.5 * sigma * zoom > deconvolve.VISIBLE[0]), zoom):
        optics = deconvolve.Optics(
            paper[..., near],
            gain[..., near],
            sides.sharpening * sigma[..., near],
            disc=sides.scanner("disc"),
            astigmatism=sides.scanner("astigmatism"),
            gamma=sides.scanner("gamma"),
            noise=max(plan.paper.noise for plan in sides.plans.values()),
        )
        deconvolve.deconvolve(strip[..., near], optics, sides.pitch, aspect)


def _sharpen(
    sides: _Sides, layout: Layout, lit_columns: tuple[int, int], network: SharpenNet, pixels: np.ndarray, source: Source
) -> list[Box]:
    """Sharpen flattened `pixels` in place, where they come from the scan's `lit_columns`."""
    scan, zoom, (height, width) = layout.scan, sharpen.working_zoom(sides.pitch), pixels.shape[:2]
    rows, x = max(2, round(height / sides.pitch)), centres(width, layout.regions)[None, None]
    x, y = source(x, centres(rows, x)[None, :, None] * (height / rows))
    seen = x.clamp(0.5, scan.width - 0.5)
    columns = columns_with((seen > lit_columns[0]) & (seen < lit_columns[1]), 0)
    if not columns:
        return []
    start, stop = columns.start, columns.stop
    gutter = Gutter(layout, x[..., start:stop], y[..., start:stop])
    (paper, gain, past_white), (undo, across, along, _, stretch) = sides.light_to_white(gutter), sides.optics(gutter)
    lifted = torch.maximum(ramp(torch.maximum(across, along) * zoom, *SLIGHT_BLUR), ramp(luma(gain), *SLIGHT_GAIN))
    regions = layout.regions_at(gutter.x, gutter.y)
    share = sides.sharpening * undo * lifted * ramp(regions[:, OUTSIDE, None], *SURE_LID)
    maps = (paper * gain, luma(gain).clamp(min=1), across * stretch, along, stretch, share, regions[:, PAPER, None])
    blurred, dim = share > 0, (past_white > 1 + FAINT).any(1, keepdim=True)
    if not (span := _columns_with(blurred | dim, zoom)):
        return []
    result, doubtful = Scan(pixels, scan.aspect, scan.device), []
    lit = result.columns(start + span.start, start + span.stop)
    if near := _columns_with(blurred, zoom):
        part = lit[..., near.start - span.start : near.stop - span.start]
        hints = sharpen.Hints(*(values[..., near] for values in maps))
        boxes = sharpen.sharpen(part, hints, sides.scanner("disc"), sides.pitch, scan.aspect, network, layout.flips)
        boxes = in_scan(boxes * ([part.shape[-1], height] * 2) + [start + near.start, 0] * 2, source, scan.device)
        doubtful = in_pixels(boxes, scan.width, scan.height)
    if dim.any():
        lit *= resize(past_white[..., span], *lit.shape[-2:])
    result.store(slice(None), start + span.start, lit)
    return doubtful
