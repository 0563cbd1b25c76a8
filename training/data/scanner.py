"""What a scanner does to a lifted page, drawn at random: its blur, its tone curve and its electronics."""

import math

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import interpolate

from physdewarp.physics.light import encode, fade
from physdewarp.physics.squeeze import centres, sample
from training.data.defocus import Kernel, random_kernel
from training.data.gutter import clouds, log_uniform, piece, softened, through_jpeg, through_shifted_jpeg
from training.data.pages import Page

# How often the blur runs each way on small print and on large, and its least and greatest σ that way, in pixels.
# Those are for 16 pixels a line, and grow with the print.
DIRECTIONS = {
    "across": ((0.68, 0.32), 1.3, 4.8),
    "round": ((0.19, 0.52), 0.6, 2.9),
    "along": ((0.06, 0.07), 1.0, 3.4),
    "sharp": ((0.07, 0.09), 0.0, 0.0),
}


def random_lift(lines: Tensor, rng: np.random.Generator) -> Tensor:
    """Height above the glass, 1 at the edge of the print, at that many lines' distance inside it."""
    length, contact = log_uniform(rng, 1.8, 8), rng.uniform(0.05, 0.7)
    return ((1 - contact * lines / length).clamp(min=0) ** (1 / contact)).clamp(max=1.8)


def from_behind(
    back: Page, page: Tensor, rng: np.random.Generator, s: Tensor, drop: Tensor, pitch: float, end: int, sigma: float
) -> Tensor:
    """The paper's grain and what shows through it, as a factor on `page`, with some of the blur `sigma`."""
    behind = 1 + rng.uniform(0, 0.015) * clouds(page, 2.5, 2.5)
    if rng.random() < 0.4:
        mirrored = piece(back, rng, len(page), s.flip(0) + rng.normal(0, 0.7) * pitch, drop.flip(0), pitch, -end, 1)[0]
        behind = behind * fade(
            softened(mirrored.flip(1), math.hypot(pitch * rng.uniform(0.03, 0.1), 0.6 * sigma)),
            torch.tensor(rng.uniform(0, 0.3)),
        )
    return behind


def random_blur(
    rng: np.random.Generator, lift: Tensor, pitch: float, zoom: float, stretch: Tensor
) -> tuple[Tensor, Tensor, Kernel]:
    """σ across and along the spine in the flattened and enlarged page, and the blur's form."""
    direction = rng.choice(list(DIRECTIONS), p=[chances[int(pitch > 21)] for chances, *_ in DIRECTIONS.values()])
    _, least, most = DIRECTIONS[direction]
    lift = lift * zoom * (pitch / 16) ** 0.7
    long = lift * (least + (most - least) * rng.random() ** 1.45)
    short = long * (min(1, rng.uniform(0.7, 1.5)) if direction == "round" else rng.uniform(0.1, 0.45))
    kernel = random_kernel(rng, direction != "round")
    across, along, kernel = (short, long, kernel.turned()) if direction == "along" else (long, short, kernel)
    across, along = (across, along / stretch**0.5) if direction == "across" else (across * stretch, along)
    return across, along, kernel


def developed(light: Tensor, rng: np.random.Generator) -> Tensor:
    """Pixel values: the scanner's tone curve, its contrast and its sharpening."""
    black = rng.choice([0, rng.uniform(0, 0.3)]) * float(light[-1].min()) ** 0.5
    values = (encode(light, rng.choice([2.2, rng.uniform(1.2, 2.6)])) - black) / (1 - black)
    if rng.random() < 0.3:
        values = values + rng.uniform(0, 1) * (values - softened(values, rng.uniform(0.6, 1.6)))
    return values.clamp(0, 1)


def recorded(scan: Tensor, rng: np.random.Generator, stretch: Tensor, reduced: bool, zoom: float) -> Tensor:
    """Sampled where the page is squeezed, given noise and compressed, then flattened again and enlarged by `zoom`."""
    (height, columns), stretch = scan.shape, stretch * zoom
    rows, scan = round(height / zoom), softened(scan, 0.35 * zoom) if zoom > 1 else scan
    u = (1 / stretch).cumsum(0) - 0.5 / stretch
    x = torch.from_numpy(np.interp(np.arange(math.ceil(u[-1] + 0.5)) + 0.5, u, np.arange(columns) + 0.5)).float()
    y = centres(rows, scan)[None, :, None] * (height / rows)
    # A finer scan loses nothing to the squeeze.
    glass = scan if reduced else sample(scan[None, None], x[None, None], y)[0, 0]
    noise = torch.randn_like(glass) + rng.uniform(0, 0.5) * (torch.randn(rows, 1) + clouds(glass, 2, 2))
    glass = glass + noise * (log_uniform(rng, 0.2, 1.5 if reduced else 2.5) / 255) * (glass < 1)
    if rng.random() < 0.7:
        quality = 96 - 52 * rng.random() ** 1.5
        if reduced:
            finer = interpolate(glass[None, None], scale_factor=rng.uniform(1.1, 1.9), mode="bilinear")[0, 0]
            change = (through_jpeg(finer, quality) - finer)[None, None]
            glass = glass + interpolate(change, glass.shape, mode="bilinear", antialias=True)[0, 0]
        else:
            shift = int(rng.integers(8))
            glass = through_shifted_jpeg(glass, quality, shift, 3 * shift % 8)
    if reduced:
        return glass.clamp(0, 1)
    return sample(glass.clamp(0, 1)[None, None], u[None, None], centres(height, scan)[None, :, None] * (rows / height))[
        0, 0
    ]
