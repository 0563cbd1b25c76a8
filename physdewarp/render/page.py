"""Light, sharpen and flatten the gutter, and set it back between the untouched parts of the scan."""

import statistics
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from physdewarp.estimate.paper import Paper, measure_paper
from physdewarp.estimate.spine import Layout
from physdewarp.filters import row_chunks
from physdewarp.networks.deblur import DeblurNet
from physdewarp.parameters import Parameters
from physdewarp.physics.surface import Surface
from physdewarp.render.flatten import Flattening
from physdewarp.render.light import Gutter, Lighting, brighten, fit_lighting
from physdewarp.render.sharpen import VISIBLE, Optics, sharpen, working_zoom
from physdewarp.scan import Scan, luma


@dataclass(frozen=True)
class Plan:
    """What to do on one side of the spine."""

    parameters: Parameters
    applied: tuple[str, ...]
    paper: Paper
    pitch: float


def render(
    layout: Layout, plans: dict[int, Plan], network: DeblurNet | None, measured_light: bool
) -> tuple[np.ndarray, Flattening]:
    """A 1-bit `layout.scan` has had its shadow cleared already."""
    scan = layout.scan
    surfaces = {sign: Surface.of(plan.parameters, scan.device) for sign, plan in plans.items()}
    flattening = Flattening(layout, {sign: surfaces[sign] for sign in plans if "shape" in plans[sign].applied})
    if scan.one_bit:
        return flatten_only(scan, flattening), flattening

    lights = {
        sign: fit_lighting(layout.side(sign), plan.paper, surfaces[sign], None, measured_light)
        for sign, plan in plans.items()
    }
    for sign in {-1, 1} - lights.keys():
        side = layout.side(sign)
        lights[sign] = fit_lighting(side, measure_paper(layout, side), None, lights[-sign].field.flat, measured_light)
    spans = [flattening.span, *(light.side.span(light.reach, scan.width) for light in lights.values())]
    gutter = Gutter(
        layout, max(0, min(span[0] for span in spans) - 3), min(scan.width, max(span[1] for span in spans) + 3)
    )
    strip = _relight(gutter, plans, surfaces, lights, network)
    return _assemble(scan, strip, gutter.start, flattening, "bicubic"), flattening


def flatten_only(scan: Scan, flattening: Flattening) -> np.ndarray:
    """For 1-bit pixels, and for channels such as alpha that only have to move with the rest."""
    start, stop = max(0, flattening.span[0] - 3), min(scan.width, flattening.span[1] + 3)
    return _assemble(scan, scan.columns(start, stop), start, flattening, "bilinear")


def _relight(
    gutter: Gutter,
    plans: dict[int, Plan],
    surfaces: dict[int, Surface],
    lights: dict[int, Lighting],
    network: DeblurNet | None,
) -> Tensor:
    scan = gutter.layout.scan
    lit = {sign: light for sign, light in lights.items() if "light" in (plans.get(sign) or plans[-sign]).applied}
    paper = gutter.cells(lights, "brightness").exp()
    gain = torch.exp(-gutter.cells(lit, "shadow")) if lit else torch.ones_like(paper)
    image = scan.columns(gutter.start, gutter.stop)
    brighten(gutter, image, gain, paper)

    sigmas, veils = {}, {}
    for sign, surface in surfaces.items():
        point, undo = surface.under_scan(gutter.u.abs(), gutter.v), "blur" in plans[sign].applied
        sigmas[sign] = undo * surface.sigma(point.z)[:, None]
        veils[sign] = undo * (surface.terms["veil"] * surface.log_shade(point, gutter.v))[:, None]
    sigma, log_contrast = gutter.join(sigmas), gutter.join(veils)
    zoom = working_zoom(min(plan.pitch for plan in plans.values()))
    columns = ((luma(gain) > 1.2) | (sigma * zoom > VISIBLE[0]) | (log_contrast < -0.02)).any(2).flatten().nonzero()
    if len(columns):
        margin = round(8 / zoom)
        near = (..., slice(max(0, int(columns[0]) - margin), int(columns[-1]) + 1 + margin))
        sides = [plan.parameters for plan in plans.values() if "blur" in plan.applied] or [Parameters()]
        optics = Optics(
            paper[near] * gain[near],
            gain[near],
            sigma[near],
            log_contrast[near],
            disc=statistics.mean(side.disc for side in sides),
            astigmatism=statistics.mean(side.astigmatism for side in sides),
            gamma=statistics.mean(side.gamma for side in sides),
            noise=max(plan.paper.noise for plan in plans.values()),
        )
        sharpen(image[near], optics, zoom, scan.aspect, network)
    return image


def _assemble(scan: Scan, strip: Tensor, start: int, flattening: Flattening, mode: str) -> np.ndarray:
    result = np.empty((scan.height, scan.width + flattening.added, scan.channels), scan.pixels.dtype)
    stop = start + strip.shape[-1]
    result[:, :start], result[:, stop + flattening.added :] = scan.pixels[:, :start], scan.pixels[:, stop:]

    def store(rows: slice, column: int, values: Tensor) -> None:
        values = (values[0] >= 0.5) * scan.white if scan.one_bit else values[0].clamp(0, 1).mul_(scan.white)
        for channel, plane in enumerate((values.add_(0.5) if scan.white > 1 else values).cpu().numpy()):
            result[rows, column : column + plane.shape[1], channel] = plane

    first, last = flattening.span if flattening.surfaces else (stop, stop)
    for rows, _ in row_chunks(scan.height):
        store(rows, start, strip[:, :, rows, : first - start])
        store(rows, last + flattening.added, strip[:, :, rows, last - start :])
    for rows, values in flattening.apply(strip, start, mode) if flattening.surfaces else ():
        store(rows, first, values)
    return result
