"""Light, sharpen and flatten the gutter, and set it back between the untouched parts of the scan."""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from physdewarp.estimate.paper import Paper, measure_paper
from physdewarp.estimate.spine import Layout
from physdewarp.filters import odd
from physdewarp.networks.deblur import DeblurNet
from physdewarp.parameters import Parameters
from physdewarp.physics.light import decode, encode, fade
from physdewarp.physics.surface import Surface
from physdewarp.render.flatten import Flattening
from physdewarp.render.light import Gutter, Lighting, calm, fit_lighting, protected_gain
from physdewarp.render.sharpen import VISIBLE, sharpen, working_zoom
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
    source = scan.columns(gutter.start, gutter.stop)
    lit = {sign: light for sign, light in lights.items() if "light" in plans.get(sign, plans.get(-sign)).applied}  # type: ignore[union-attr]
    paper = gutter.cells(lights, "brightness").exp()
    gain = torch.exp(-gutter.cells(lit, "shadow")) if lit else torch.ones_like(paper)

    image = source.clone()
    points = {sign: surface.under_scan((sign * gutter.u).abs(), gutter.v) for sign, surface in surfaces.items()}
    blurred = [sign for sign in plans if "blur" in plans[sign].applied]
    pitch = min(plan.pitch for plan in plans.values())
    zoom = working_zoom(pitch)
    touched = luma(gain).amax((0, 1, 2)) > 1.2
    if blurred:
        sigma = gutter.join({sign: surfaces[sign].sigma(points[sign].z)[:, None] for sign in blurred})
        touched |= sigma.amax((0, 1, 2)) * zoom > VISIBLE[0]
    columns = touched.nonzero()
    if not len(columns):
        return protected_gain(gutter, image, gain, paper)
    margin = round(8 / zoom)
    near = (..., slice(max(0, int(columns[0]) - margin), int(columns[-1]) + 1 + margin))
    if blurred:
        gamma = plans[blurred[0]].parameters.gamma
        level = gutter.full(paper[near])
        page = image[near] / level
        veils = {s: surfaces[s].terms["veil"] * surfaces[s].log_shade(points[s], gutter.v) for s in blurred}
        if any(plans[sign].parameters.veil for sign in blurred):
            contrast = gutter.join({sign: veil[:, None] for sign, veil in veils.items()})[near]
            page = encode(fade(decode(page, gamma), gutter.full(torch.exp(-contrast))), gamma)
        disc = sum(plans[sign].parameters.disc for sign in blurred) / len(blurred)
        image[near] = sharpen(page, sigma[near], disc, gamma, zoom, scan.aspect, network) * level
    noise = max(plan.paper.noise for plan in plans.values())
    full_gain = gutter.full(gain[near])
    image[near] = calm(image[near] * full_gain, source[near], full_gain, noise, odd(pitch / 4)) / full_gain
    return protected_gain(gutter, image, gain, paper)


def _assemble(scan: Scan, strip: Tensor, start: int, flattening: Flattening, mode: str) -> np.ndarray:
    def pixels(values: Tensor) -> np.ndarray:
        if scan.one_bit:
            values = (values >= 0.5).float()
        values = values[0].clamp(0, 1) * scan.white
        whole = values.round_() if scan.pixels.dtype.kind == "u" else values
        return whole.cpu().numpy().astype(scan.pixels.dtype).transpose(1, 2, 0)

    if not flattening.surfaces:
        middle = [pixels(strip)]
    else:
        first, last = (edge - start for edge in flattening.span)
        middle = [pixels(strip[..., :first]), pixels(flattening.apply(strip, start, mode)), pixels(strip[..., last:])]
    return np.concatenate([scan.pixels[:, :start], *middle, scan.pixels[:, start + strip.shape[-1] :]], 1)
