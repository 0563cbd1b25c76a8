"""Strips for the prior: a gutter restored not quite rightly, with what is still wrong in each column."""

import math

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import avg_pool1d, max_pool2d

from physdewarp.networks.prior import CELL, DAMPING, LARGEST_SIGMA, LINE_PITCH, READINGS
from physdewarp.parameters import GAMMA
from physdewarp.physics.blur import Blur
from physdewarp.physics.light import decode, encode, fade
from physdewarp.physics.squeeze import centres
from training.data.defocus import defocus
from training.data.groups import GROUP, Group
from training.data.gutter import clouds, log_uniform, piece, softened
from training.data.pages import Page
from training.data.scanner import developed, from_behind, random_blur, random_lift, recorded

ROWS, COLUMNS, MARGIN = 80, 192, 8  # a margin of columns is cut off, with the edge effects in it
ONE_BIT, DEBLURRED = 0.1, 0.22  # shares of the strips
PICTURED = 0.3  # a picture's weight in the loss, against print: it shows less, so its errors are mostly noise


def prior_group(pages: list[Page], rng: np.random.Generator) -> Group:
    strips = [_strip(pages, rng) for _ in range(GROUP)]
    return {key: torch.stack([strip[key] for strip in strips]) for key in strips[0]}


def _strip(pages: list[Page], rng: np.random.Generator) -> dict[str, Tensor]:
    source, back = (pages[index] for index in rng.integers(len(pages), size=2))
    pitch, end = LINE_PITCH * math.exp(rng.uniform(-0.4, 0.2)), int(rng.choice([-1, 1]))
    x = centres(COLUMNS + 2 * MARGIN, torch.zeros(1))
    has_margin = rng.random() < (0.15 if source.pictures.getextrema() == (255, 255) else 0.7)
    inside = x - MARGIN - (rng.uniform(4, 44) if has_margin else -rng.uniform(8, 48))  # from the print's edge
    lift = random_lift(inside / pitch / rng.uniform(1, 2.5), rng)
    # The error is drawn apart from the stretch applied, so resampling traces say nothing of it.
    stretch, slope = (_error(rng, x, READINGS[name].spread) for name in ("stretch", "slope"))
    slope = slope * rng.choice([0.3, 1.35])
    s, drop = torch.exp(-stretch).cumsum(0), slope.cumsum(0)
    s, drop = s - s[MARGIN] + inside[MARGIN], drop - drop.mean()
    clean, pictured = piece(source, rng, ROWS, s, drop, pitch, end)
    own, applied = rng.uniform(0.25, 0.6), 1 / torch.cos((rng.uniform(0, 0.95) * lift.sqrt()).clamp(max=1.2))
    page = softened(clean.clamp(min=0) ** rng.uniform(1.4, 2.8), own)

    one_bit = rng.random() < ONE_BIT
    strength = rng.uniform(0, 0.3) if one_bit else rng.choice([1, rng.uniform(0.05, 1)], p=[0.4, 0.6])
    across, along, kernel = random_blur(rng, lift * strength, pitch, 1.0, applied)
    contrast = -log_uniform(rng, 0.015, 0.3) - max(0, rng.normal(0, 0.35)) * lift * (not one_bit)
    light = fade(defocus(page, kernel, across, along) if across.any() else page, contrast.exp())
    light = light * from_behind(back, page, rng, s, drop, pitch, end, float(torch.minimum(across, along).max()))
    image, left = _scanned(light, lift, applied, rng)
    undone, deblurred = 0 * along, not one_bit and rng.random() < DEBLURRED
    if deblurred:
        undone = ((along + 0.3 * lift) * log_uniform(rng, 0.5, 1.6)).clamp(max=LARGEST_SIGMA)
        blur = Blur(undone.expand(1, 1, ROWS, -1), rng.choice([0, kernel.disc or 0]))
        image = encode(blur.inverse(decode(image, GAMMA)[None, None], DAMPING), GAMMA)[0, 0]
    if one_bit:
        bits = image / left.exp() + rng.uniform(0, 0.06) * clouds(image, 1.5, 1.5) > rng.uniform(0.6, 0.82)
        image, left = encode(softened(bits.float(), rng.uniform(0.35, 0.7)), GAMMA), 0 * left

    across, along = (own**2 + sigma**2 - undone**2 for sigma in (across, along))
    truth = {
        "stretch": stretch,
        "slope": slope,
        "blur_across": across.sign() * across.abs().sqrt(),
        "blur_along": along.sign() * along.abs().sqrt(),
        "light": CELL * torch.gradient(left)[0],
    }
    inked = (clean < 0.9) * (1 - (1 - PICTURED) * pictured)
    if rng.random() < 0.25:
        image, inked, truth["slope"] = image.flip(0), inked.flip(0), -slope
    target = torch.stack([(truth[name] - usual) / spread for name, (usual, spread) in READINGS.items()])
    inner = (..., slice(MARGIN, -MARGIN))
    inked = max_pool2d(inked[None][inner], CELL)
    counted = torch.stack([(inked[0] + 0.5) * (not one_bit) if name == "light" else inked[0] + 0.03 for name in truth])
    return {"image": image[None][inner], "target": avg_pool1d(target[inner], CELL)[:, None], "counted": counted}


def _error(rng: np.random.Generator, x: Tensor, spread: float) -> Tensor:
    """A smooth error of about that spread, which changes across the strip and is no larger in one place."""
    waves = (torch.cos(x * (2 * math.pi / log_uniform(rng, 250, 900)) + rng.uniform(0, 2 * math.pi)) for _ in range(3))
    level = torch.full_like(x, rng.normal(0, 0.55))
    return spread * sum((rng.normal(0, 0.68) * wave for wave in waves), level)


def _scanned(light: Tensor, lift: Tensor, stretch: Tensor, rng: np.random.Generator) -> tuple[Tensor, Tensor]:
    """Shaded, recorded and lit again; and the log of the light that is wrongly left in each column."""
    depth = rng.choice([rng.uniform(0, 0.7), rng.uniform(0, 2.6)], p=[0.55, 0.45])
    shade = torch.exp(-(depth * lift ** rng.uniform(0.8, 2)).clamp(max=4.5))
    exposure = rng.uniform(1, 1.2 + 0.3 * depth) if rng.random() < 0.25 else rng.uniform(0.55, 1)
    scan, paper = developed(torch.stack([light, torch.ones_like(light)]) * (shade * exposure), rng)
    paper = paper[0].clamp(min=0.04)
    left = rng.normal(0, rng.choice([0.02, 0.2])) * lift ** rng.uniform(0.6, 2) + rng.normal(0, 0.02)
    left = (paper / paper.max()).log() if rng.random() < 0.15 else left
    return recorded(scan, rng, stretch, rng.random() < 0.7, 1.0) / paper * left.exp(), left
