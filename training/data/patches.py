"""Patches of print spoiled through the physics, for the prior.

Each call gives a group of patches that share one ramp of blur, which keeps the kernel bank small.
"""

import io

import numpy as np
import torch
from PIL import Image, ImageFilter
from torch import Tensor
from torch.nn.functional import avg_pool2d, interpolate
from torchvision.transforms import v2

from physdewarp.networks import prior
from physdewarp.physics.blur import Blur
from physdewarp.physics.light import Shade, decode, encode, fade, power
from physdewarp.physics.squeeze import centres, sample
from training.data.pages import Page

GROUP = 8
MARGIN = 12  # cut off after filtering, with the edge effects in it
Group = dict[str, Tensor]

# Either page of a spread is mirrored to put its spine at the left, and scans come upside down.
_flips = v2.Compose([v2.RandomHorizontalFlip(), v2.RandomVerticalFlip(0.25)])
_to_tensor = v2.Compose([v2.PILToTensor(), v2.ToDtype(torch.float32, scale=True)])


def prior_group(pages: list[Page], rng: np.random.Generator, size: tuple[int, int] = (80, 112)) -> Group:
    """Candidate restorations with known errors in both directions."""
    applied = float(np.exp(abs(rng.normal(0, 0.25))))
    rows, columns = size[0] + 2 * MARGIN, round((size[1] + 2 * MARGIN) / applied)
    one_bit = rng.random() < 0.12
    # The error is drawn apart from the stretch applied, so resampling traces say nothing of it.
    stretch, slope, contrast, gamma = (
        rng.normal(0, prior.READINGS[name], GROUP) for name in ("stretch", "slope", "contrast", "gamma")
    )
    contrast = 0.3 - abs(contrast) * rng.choice([0.15, 1.3], GROUP) * (not one_bit)
    pitches = prior.LINE_PITCH * np.exp(rng.uniform(-0.5, 0.3, GROUP))
    crops = [
        _crop(pages, rng, (rows, columns), pitch, np.exp(error) / applied, tilt * applied, one_bit)
        for pitch, error, tilt in zip(pitches, stretch, slope, strict=True)
    ]
    sigma = _ramp(rng, rows, columns, 0 if one_bit or rng.random() < 0.2 else rng.uniform(0, 1.7) ** 2)
    disc = float(rng.choice([0, 1, rng.random()], p=[0.4, 0.4, 0.2]))
    inked = fade(torch.stack(crops), _each(np.exp(contrast - 0.3)))
    light = _scan(Blur(sigma, disc).forward(inked), rng, np.exp(gamma), 0.04, gentle=one_bit)

    error = rng.normal(0, 0.7 if rng.random() < 0.5 else 0.25)
    assumed = ((sigma[..., :1, :] * rng.uniform(0.85, 1.15) - error).clamp(min=0) * (rng.random() > 0.25)).expand_as(
        sigma
    )
    light = Blur(assumed, rng.choice([0, 1, 0.5, disc])).inverse(light, prior.DAMPING)
    wide = (rows, size[1] + 2 * MARGIN)
    candidate = _inner(encode(interpolate(light, wide, mode="bicubic"), 2.2))
    assumed, sigma = (_inner(interpolate(field, wide, mode="bilinear")) for field in (assumed, sigma))
    blur_error = avg_pool2d(sigma - assumed, prior.CELL)
    truth = [_each(stretch), _each(slope), blur_error, torch.tensor(disc - 0.5), _each(contrast), _each(gamma)]
    target = torch.cat(torch.broadcast_tensors(*truth), 1) / torch.tensor([*prior.READINGS.values()])[:, None, None]
    return {"candidate": candidate, "sigma": assumed.expand_as(candidate), "target": target}


def _each(values: np.ndarray) -> Tensor:
    return torch.tensor(values, dtype=torch.float32).view(-1, 1, 1, 1)


def _inner(images: Tensor) -> Tensor:
    return images[..., MARGIN:-MARGIN, MARGIN:-MARGIN]


def _ramp(rng: np.random.Generator, rows: int, columns: int, middle: float) -> Tensor:
    """σ across a patch, falling off as the height of a page does."""
    rate = rng.uniform(-1, 1) / 90
    sigma = middle * torch.exp(rate * (torch.arange(columns) - columns / 2))
    return sigma.clamp(max=prior.LARGEST_SIGMA).expand(1, 1, rows, columns)


def _crop(
    pages: list[Page],
    rng: np.random.Generator,
    size: tuple[int, int],
    pitch: float,
    squeeze: float,
    slope: float,
    one_bit: bool = False,
) -> Tensor:
    """A piece of a page in linear light, (1, *size), at `pitch`, squeezed and with sloping lines."""
    slack = int(abs(slope) * size[1] / 2) + 2
    tall = size[0] + 2 * slack
    for _ in range(12):
        page = pages[rng.integers(len(pages))]
        zoom = max(page.pitch / pitch, 0.9)
        width, height = size[1] * zoom / squeeze, tall * zoom
        left, top = (rng.uniform(-0.1, 1.1) * room for room in (page.image.width - width, page.image.height - height))
        left, top = (
            np.clip(left, 0, max(0, page.image.width - width)),
            np.clip(top, -height / 2, page.image.height - height / 2),
        )
        piece = page.image.crop((int(left), int(top), int(left) + int(width) + 1, int(top) + int(height) + 1))
        # Smooth areas and pages rendered coarser than the patch teach little, so most are drawn again.
        busy = abs(np.diff(np.asarray(piece.resize((24, 24), Image.Resampling.NEAREST), np.int16))).mean() > 17
        if busy and zoom > 1.2 or rng.random() < 0.07:
            break
    if one_bit:
        level = rng.uniform(100, 190)
        piece = piece.filter(ImageFilter.GaussianBlur(rng.uniform(0.3, 1))).point(lambda grey: 255 * (grey > level))
    weight = rng.uniform(1, 2.8)  # ink spread: where a stroke's grey edge falls
    linear = _flips(piece).point(((np.arange(256) / 255) ** weight).tolist(), "F")
    kernel = [Image.Resampling.BOX, Image.Resampling.BILINEAR, Image.Resampling.BICUBIC][rng.integers(3)]
    light = torch.tensor(np.asarray(linear.resize((size[1], tall), kernel, (0, 0, width, height))))[None, None]
    x, y = centres(size[1], light)[None, None], centres(size[0], light)[None, :, None]
    return sample(light, x, y + slack - slope * (x - size[1] / 2))[0].clamp(0, 1) * 0.99 + 0.01


def _scan(light: Tensor, rng: np.random.Generator, gamma: np.ndarray, misfit: float, gentle: bool = False) -> Tensor:
    """Shade, clip, add noise and compress, then undo the shade as an estimate would: not quite."""
    depth = rng.uniform(0, 1, GROUP) ** 1.5 * 2.2
    shade = Shade(
        -_each(depth) * torch.exp(_each(rng.uniform(-0.5, 0.5, GROUP)) * torch.linspace(-1, 1, light.shape[-1]))
    )
    exposure = _each(np.where(rng.random(GROUP) < 0.25, rng.uniform(1, 1.35, GROUP), rng.uniform(0.7, 1, GROUP)))
    scan = encode(shade.forward(light) * exposure, _each(2.2 * gamma))
    if not gentle:
        crisp = _each(rng.uniform(0, 1, GROUP) * (rng.random(GROUP) < 0.2))  # the scanner's own sharpening
        scan = scan + crisp * (scan - avg_pool2d(scan, 3, 1, 1, count_include_pad=False))
        scan = scan + torch.randn_like(scan) * _each(np.exp(rng.uniform(np.log(0.3), np.log(3.2), GROUP)) / 255)
    pixels = Image.fromarray((scan * 255).round().clamp(0, 255).byte().flatten(0, 2).numpy())
    if not gentle and rng.random() < 0.65:
        buffer = io.BytesIO()
        pixels.save(buffer, "JPEG", quality=int(100 - 50 * rng.random() ** 1.7))
        pixels = Image.open(buffer)
    paper = power(shade.factor * exposure, _each(1 / gamma))
    paper = torch.where(_each(rng.random(GROUP)) < 0.5, paper, paper.clamp(max=1))
    return decode(_to_tensor(pixels).view_as(light), 2.2) / (paper * _each(np.exp(rng.normal(0, misfit, GROUP))))
