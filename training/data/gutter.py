"""What the restorers' patches share: a piece of a page near its spine, and a scanner's electronics."""

import functools
import io
import math

import numpy as np
import torch
from PIL import Image
from torch import Tensor
from torch.nn.functional import interpolate

from physdewarp.physics.squeeze import centres, sample
from training.data.pages import Page


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def _print_edges(page: Page) -> tuple[int, int]:
    if "edges" not in page.image.info:
        inked = 255 - np.asarray(page.image)[::3].mean(0)
        printed = np.flatnonzero(inked >= 0.4 * np.median(inked))
        page.image.info["edges"] = int(printed[0]), int(printed[-1])
    return page.image.info["edges"]


def piece(
    page: Page, rng: np.random.Generator, rows: int, s: Tensor, drop: Tensor, pitch: float, end: int, fine: int = 2
) -> tuple[Tensor, Tensor]:
    """Reflectance and picture mask, each (rows, columns), with print at `pitch`.

    Each column lies `s` pixels inside the print's left (`end` = 1) or right (-1) edge, and is lowered by `drop`.
    A pixel is the mean of `fine` samples each way.
    """
    zoom = page.pitch / pitch
    fine = fine if zoom > 1.5 else 1
    x = _print_edges(page)[end < 0] + end * zoom * s
    x, drop = (interpolate(row[None, None], scale_factor=fine, mode="linear") for row in (x, drop))
    y = rng.uniform(-0.03, 0.97) * (page.image.height - rows * zoom) + zoom * (
        centres(rows * fine, s)[:, None] / fine - drop
    )
    box = (math.floor(x.min()), math.floor(y.min()), math.ceil(x.max()) + 1, math.ceil(y.max()) + 1)
    window = Image.new("L", (box[2] - box[0], box[3] - box[1]), 255)
    window.paste(page.image, (-box[0], -box[1]))
    step = max(1, round(zoom / fine))
    pixels = torch.from_numpy(np.asarray(window.reduce(step), np.float32))[None, None] / 255
    light = sample(pixels, (x - box[0]) / step, (y - box[1]) / step, "bilinear")[0, 0]
    light = light.unflatten(0, (-1, fine)).mean(1)
    light = (light[:, ::fine] + light[:, fine - 1 :: fine]) / 2
    if not page.pictures.getbbox():
        return light, torch.zeros_like(light)
    mask = torch.from_numpy(np.asarray(page.pictures, np.float32))[None, None] / 255
    x, y = x[..., ::fine] / page.image.width, y[..., ::fine, ::fine] / page.image.height
    inside = (x > 0) & (x < 1) & (y > 0) & (y < 1)
    return light, (sample(mask, x * mask.shape[-1], y * mask.shape[-2], "bilinear") * inside)[0, 0]


def busy_piece(
    pages: list[Page], rng: np.random.Generator, rows: int, s: Tensor, drop: Tensor, pitch: float, end: int
) -> tuple[Tensor, Tensor]:
    """A `piece` of any page. Smooth ones teach little, so most are drawn again."""
    while True:
        light, pictures = piece(pages[rng.integers(len(pages))], rng, rows, s, drop, pitch, end)
        if light.diff().abs().mean() > 0.2 / pitch or rng.random() < 0.3:
            return light, pictures


@functools.lru_cache(maxsize=4096)
def _bell(count: int, sigma: float) -> Tensor:
    distance = (torch.arange(count) - torch.arange(count)[:, None]).abs() / sigma
    weights = torch.exp(-0.5 * distance.clamp(max=4) ** 2) * (distance < 4)
    return weights / weights.sum(1, keepdim=True)


def softened(image: Tensor, sigma: float) -> Tensor:
    """A Gaussian blur of the last two axes."""
    rows, columns = (_bell(count, max(0.2, round(sigma, 1))) for count in image.shape[-2:])
    return rows @ image @ columns.T


def clouds(like: Tensor, rows: float, columns: float) -> Tensor:
    """Noise of about unit spread, in cells of that many pixels."""
    cells = torch.randn(1, 1, math.ceil(like.shape[-2] / rows) + 1, math.ceil(like.shape[-1] / columns) + 1)
    return 1.4 * interpolate(cells, like.shape[-2:], mode="bilinear")[0, 0]


def as_image(values: Tensor) -> Image.Image:
    return Image.fromarray((values * 255).round().clamp(0, 255).byte().numpy())


def as_tensor(image: Image.Image) -> Tensor:
    return torch.from_numpy(np.asarray(image.convert("L"), np.float32)) / 255


def through_jpeg(values: Tensor, quality: float) -> Tensor:
    buffer = io.BytesIO()
    as_image(values).save(buffer, "JPEG", quality=int(quality))
    return as_tensor(Image.open(buffer))


def through_shifted_jpeg(values: Tensor, quality: float, down: int, across: int) -> Tensor:
    """With its blocks moved, as they must not line up with a network's strides."""
    return through_jpeg(values.roll((down, across), (0, 1)), quality).roll((-down, -across), (0, 1))
