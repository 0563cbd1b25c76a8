"""Invert the fitted blur on the lit scan, and calm the noise that this and the gain have raised."""

from dataclasses import dataclass

import torch
from torch import Tensor

from physdewarp.filters import box, dilate, ramp, resize
from physdewarp.physics.blur import Blur
from physdewarp.physics.light import decode, encode
from physdewarp.render.gutter.sharpen import add_coarse, ink_colour, real_detail
from physdewarp.scan import luma

LINE_PITCH = 32  # larger print is scaled down to this many pixels from line to line
LARGEST_SIGMA = 4.5  # in those pixels
VISIBLE = (0.35, 0.6)  # σ in working pixels over which deblurring fades in
RAISED = (1.2, 1.45)  # gains over which calming does
DAMPING = 4e-3
GRAIN = (0.0015, 0.2)  # the detail that blank paper shows: a floor in pixel values, and a share of the noise


@dataclass(frozen=True)
class Optics:
    """Smooth maps over a lit strip, each (1, C or 1, any number of rows, W), and the scanner's constants."""

    paper: Tensor  # its pixel value once lit
    gain: Tensor
    sigma: Tensor
    disc: float
    astigmatism: float
    gamma: float
    noise: float


def working_zoom(pitch: float) -> float:
    return min(1.0, LINE_PITCH / pitch)


def deconvolve(lit: Tensor, optics: Optics, pitch: float, aspect: float) -> None:
    """Improve `lit` (1, C, H, W) in place. Nothing learned touches it."""
    zoom = working_zoom(pitch)
    size = (lit.shape[-2] * zoom * aspect, lit.shape[-1] * zoom)
    small, paper, gain = resize(lit, *size, "bicubic"), resize(optics.paper, *size), resize(optics.gain, *size)
    sigma = resize(optics.sigma * zoom, *size).clamp(max=LARGEST_SIGMA)
    blurred = ramp(sigma * (1 + abs(optics.astigmatism)) ** 0.5, *VISIBLE)
    grey = luma(small) / luma(paper)
    change = torch.zeros_like(small)
    if blurred.any():
        blur = Blur(sigma, optics.disc, optics.astigmatism)
        sharp = encode(blur.inverse(decode(grey, optics.gamma), DAMPING), optics.gamma)
        change = (without_overshoot(sharp, grey) - grey) * blurred * ink_colour(small / paper) * paper
    noisy = torch.maximum(blurred, ramp(gain, *RAISED))
    calmed = (box(small, 9, 7) - small) * (1 - 1 / gain.clamp(min=1))
    change = torch.lerp(change, calmed, is_blank(luma(small), gain, optics.noise) * noisy)
    add_coarse(lit, small, change, torch.lerp(torch.ones_like(noisy), real_detail(grey, gain), noisy))


def without_overshoot(sharp: Tensor, before: Tensor) -> Tensor:
    """What is brighter than the paper, and than anything that was near it, is ringing."""
    return torch.minimum(sharp, dilate(box(before, 3, 3), 9, 9).clamp(min=1.0))


def is_blank(grey: Tensor, gain: Tensor, noise: float) -> Tensor:
    """1 where the scan showed no more than its noise, falling to 0 at twice that."""
    rows, columns = grey.shape[-2:]
    half = box(resize(grey, rows / 2, columns / 2), 3, 3)
    detail = resize(box((half - box(half, 5, 5)) ** 2, 7, 7).sqrt(), rows, columns) / gain
    grain = GRAIN[0] + GRAIN[1] * noise
    return ramp(detail, 2 * grain, grain)
