"""Patches for the sharpening network: blurred on the glass, then lit and flattened as the product would."""

import math

import numpy as np
import torch
from torch import Tensor

from physdewarp.networks.restorers import SharpenNet
from physdewarp.physics.light import fade
from physdewarp.physics.squeeze import centres
from training.data.defocus import Kernel, defocus
from training.data.groups import GROUP, Group
from training.data.gutter import busy_piece, clouds, log_uniform, softened
from training.data.pages import Page
from training.data.scanner import developed, from_behind, random_blur, random_lift, recorded

ROWS, COLUMNS, MARGIN = 96, 80, 10  # a margin of columns is cut off, with the edge effects in it
PITCHES = {(11.5, 14.0): 0.04, (14.0, 19.0): 0.27, (19.0, 25.0): 0.41, (25.0, 31.0): 0.28}
ENLARGED = (18.0, 24.0)  # pitches at which a patch may be a coarser scan, scaled up for the network
SMALLER_PRINT = 0.22  # share of patches that hold a sidebar or a note, in the blur that the body's size would have
SMALLEST = 10.5  # pixels of the scan from line to line


def sharpen_group(pages: list[Page], rng: np.random.Generator) -> Group:
    inputs, targets = zip(*(_patch(pages, rng) for _ in range(GROUP)), strict=True)
    inner = (..., slice(MARGIN, -MARGIN))
    return {"inputs": torch.cat(inputs)[inner], "target": torch.stack(targets)[:, None][inner]}


def _patch(pages: list[Page], rng: np.random.Generator) -> tuple[Tensor, Tensor]:
    pitch = rng.uniform(*list(PITCHES)[rng.choice(len(PITCHES), p=list(PITCHES.values()))])
    zoom = rng.uniform(1.15, 1.55) if ENLARGED[0] < pitch < ENLARGED[1] and rng.random() < 0.6 else 1.0
    reduced = zoom == 1 and rng.random() < (0.7 if pitch > 24 else 0.2)  # a finer scan, scaled down
    end, x = int(rng.choice([-1, 1])), centres(COLUMNS + 2 * MARGIN, torch.zeros(1))
    # Distance from the edge of the print, which is in view more often than not.
    s = (
        (x if end > 0 else x.flip(0))
        - MARGIN
        + (rng.uniform(-22, -4) if rng.random() < 0.8 else rng.uniform(0, 1) * pitch)
    )
    lift = random_lift(s / pitch, rng)
    stretch = 1 / torch.cos((rng.uniform(0, 0.95) * lift.sqrt()).clamp(max=1.2))
    across, along, kernel = random_blur(rng, lift, pitch / zoom, zoom, stretch)
    size = max(SMALLEST * zoom, pitch * rng.uniform(0.6, 0.9)) if rng.random() < SMALLER_PRINT else pitch
    page, behind = _page(pages, rng, s, lift, size, end, float(torch.minimum(across, along).max()))
    light = defocus(page, kernel, across, along) if across.any() else page
    light = fade(light, torch.exp(-max(0, rng.normal(0, 0.4)) * (across + along) / pitch))
    depth = rng.choice([rng.uniform(0, 0.7), rng.uniform(0, 2.6)], p=[0.62, 0.38])
    shade = torch.exp(-(depth * lift ** rng.uniform(0.8, 2)).clamp(max=4.5))
    exposure = rng.uniform(1, 1.2 + 0.3 * depth) if rng.random() < 0.25 else rng.uniform(0.55, 1)
    both = torch.stack([light * behind, page * behind, torch.ones_like(page)]) * (shade * exposure)
    scan, sharp, paper = developed(both, rng)
    paper = paper.clamp(min=0.04)
    gain = (paper.max().clamp(min=min(1, exposure) ** 0.45) / paper).clamp(min=1)

    lit = recorded(scan, rng, stretch, reduced, zoom) / paper
    sharp = softened(sharp, 0.45 * zoom) if zoom > 1 else sharp  # no finer than the scan's pixels can show
    # What is sharp and well lit already is to stay exactly as it is, grain and all.
    untouched = torch.exp(-(across**2 + along**2) / (0.2 * zoom**2)) / gain**2
    misfit = 1 + rng.choice([0.003, 0.02]) * clouds(page, 80, rng.uniform(8, 60)) + rng.normal(0, 0.015)
    target = torch.lerp(sharp / paper, lit, untouched) * misfit
    across, along, disc = fitted_hints(across, along, kernel, rng, lift * pitch)
    seen, across, along, gain, stretch = (
        one.view(1, 1, -1, len(x)) for one in (lit * misfit, across, along, gain, stretch)
    )
    return SharpenNet.inputs(seen, across, along, gain, stretch, disc), target


def _page(
    pages: list[Page], rng: np.random.Generator, s: Tensor, lift: Tensor, pitch: float, end: int, sigma: float
) -> tuple[Tensor, Tensor]:
    """The front's reflectance in focus, and what shows through from behind, with some of the blur `sigma`."""
    back = pages[rng.integers(len(pages))]
    drop = s * rng.normal(0, rng.choice([0.015, 0.06])) + lift * pitch * rng.normal(0, 0.1)
    # The angle is never quite right, so some squeeze remains.
    printed = s * math.exp(rng.normal(0, 0.06)) - lift * pitch * rng.normal(0.1, 0.25)
    page = busy_piece(pages, rng, ROWS, printed, drop, pitch, end)[0]
    page = softened(page.clamp(min=0) ** rng.uniform(1.2, 2.8), rng.uniform(0.25, 0.55))
    page = fade(page, torch.tensor(1 - log_uniform(rng, 0.015, 0.3)))
    return page, from_behind(back, page, rng, s, drop, pitch, end, sigma)


def fitted_hints(
    across: Tensor, along: Tensor, kernel: Kernel, rng: np.random.Generator, lift: Tensor
) -> tuple[Tensor, Tensor, float]:
    """The σ and disc that a fit would report: right, near, wrong in size or direction, absent or imagined."""
    disc, spread = float(rng.choice([0.5, rng.random()])), rng.choice([0.1, 0.22, 0.7], p=[0.35, 0.5, 0.15])
    if not across.any():
        across = along = lift * log_uniform(rng, 0.005, 0.12) * (rng.random() < 0.7)
    elif kernel.disc is not None and rng.random() < 0.7:
        disc, spread = kernel.disc if rng.random() < 0.8 else disc, 0.05
    elif rng.random() < 0.2:
        across = along = torch.lerp(across, along, rng.random())
    error = math.exp(rng.normal(0, spread)) * (spread < 0.5 or rng.random() < 0.65)
    drift = (lift / lift[MARGIN:-MARGIN].max().clamp(min=1e-3) + 0.05) ** rng.normal(0, min(0.15, spread))
    return across * error * drift, along * error * drift * math.exp(rng.normal(0, min(0.25, spread**2 * 10))), disc
