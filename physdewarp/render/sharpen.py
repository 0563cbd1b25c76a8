"""Undo the blur, with the linear solver or the learned one, and calm the noise that brightening raised."""

from dataclasses import dataclass

import torch
from torch import Tensor

from physdewarp.filters import box, dilate, erode, ramp, resize
from physdewarp.networks import deblur
from physdewarp.networks.deblur import DeblurNet
from physdewarp.physics.blur import Blur
from physdewarp.physics.light import decode, encode, fade
from physdewarp.scan import luma

VISIBLE = (0.35, 0.6)  # σ in working pixels over which deblurring fades in
LEARNED = (0.7, 1.0)  # and the network after it: slight blur loses nothing that must be learned
LINEAR_DAMPING = 4e-3
HOLD_DAMPING = 0.25


@dataclass(frozen=True)
class Optics:
    """Smooth maps over a lit strip, each (1, C or 1, any number of rows, W), and the scanner's constants."""

    paper: Tensor  # its pixel value once lit
    gain: Tensor
    sigma: Tensor
    log_contrast: Tensor
    disc: float
    astigmatism: float
    gamma: float
    noise: float


def _deblur(light: Tensor, sigma: Tensor, optics: Optics, network: DeblurNet | None) -> Tensor:
    """Linear light with paper at 1, (B, 1, H, W), made sharp. Without a network, nothing learned touches it."""
    blur = Blur(sigma, optics.disc, optics.astigmatism)
    linear = blur.inverse(light, LINEAR_DAMPING)
    if network is None or sigma.max() <= LEARNED[0]:
        return linear
    page = decode(network(deblur.deblur_inputs(light, blur, sigma, optics.disc, optics.astigmatism)), deblur.GAMMA)
    # Blurred again, the page must give the scan; whatever it fails to explain is put back.
    page = page + blur.correction(light - blur.forward(page), HOLD_DAMPING)
    return torch.lerp(linear, page, ramp(sigma, *LEARNED))


def working_zoom(pitch: float) -> float:
    """Blur leaves no detail finer than this, and the cost stays the same at any resolution."""
    return min(1.0, deblur.LINE_PITCH / pitch)


def sharpen(lit: Tensor, optics: Optics, zoom: float, aspect: float, network: DeblurNet | None) -> None:
    """Improve `lit` (1, C, H, W) in place. The work is done at `zoom`, and finer detail is kept where it is real."""
    height, width = lit.shape[-2:]
    size = (height * zoom * aspect, width * zoom)
    small, paper, gain = resize(lit, *size, "bicubic"), resize(optics.paper, *size), resize(luma(optics.gain), *size)
    sigma = resize(optics.sigma * zoom, *size).clamp(max=deblur.LARGEST_SIGMA)
    page, contrast = small / paper, resize(optics.log_contrast, *size).exp()
    if contrast.min() < 0.99:
        page = encode(fade(decode(page, optics.gamma), 1 / contrast), optics.gamma)

    blurred = (sigma.amax((0, 1, 2)) * (1 + abs(optics.astigmatism)) ** 0.5 > VISIBLE[0]).nonzero()
    if len(blurred):
        light = resize(decode(luma(lit), optics.gamma), *size, "bicubic") / decode(luma(paper), optics.gamma)
        near = (..., slice(max(0, int(blurred[0]) - 8), int(blurred[-1]) + 9))
        page[near] += _change(page[near], fade(light, 1 / contrast)[near], sigma[near], optics, network)

    # Where the scan shows nothing but noise, only as much of it stays as flat paper has.
    quiet = _blank(small, gain, optics.noise) * ramp(torch.maximum(gain / 1.2, sigma / VISIBLE[0]), 1.0, 1.2)
    grain = 1 / gain.clamp(min=1)
    result = torch.lerp(page * paper, torch.lerp(box(small, 9, 7), small, grain), quiet)
    # Under heavy blur the detail lost in scaling down is all noise.
    keep = torch.lerp(ramp(sigma, 1.2, 0.6), grain, quiet)
    # Both are enlarged alike, or their sum would show a seam wherever `keep` changes.
    coarse, keep = result - keep * small, resize(keep, height, width, "bicubic")
    for channel in range(lit.shape[1]):
        lit[:, channel, None].mul_(keep).add_(resize(coarse[:, channel, None], height, width, "bicubic"))


def _change(page: Tensor, light: Tensor, sigma: Tensor, optics: Optics, network: DeblurNet | None) -> Tensor:
    before = encode(light, optics.gamma)
    after = encode(_deblur(light, sigma, optics, network), optics.gamma)
    # An overshoot above the brightest thing nearby is ringing.
    smooth = box(before, 3, 3)
    brightest = dilate(smooth, 9, 9)
    after = torch.minimum(after, brightest.clamp(min=1.0))
    # Detail cannot far exceed the trace it left in the scan, least of all in the darks, where ripples show most.
    most = (brightest - erode(smooth, 9, 9)) * (0.5 + 7 * ramp(erode(brightest, 5, 5), 0.5, 0.75))
    # And ink always darkens its own place, so a dark line on paper that was clean is a ripple.
    darkest = torch.minimum(most, 9 * (brightest.clamp(max=1) - smooth).clamp(min=0))
    after = after.clamp(before - darkest, before + most)
    # The change takes the colour of the ink it belongs to.
    ink = box((1 - page).clamp(min=0), 5, 5) + 0.02
    return (after - before) * ramp(sigma * (1 + abs(optics.astigmatism)) ** 0.5, *VISIBLE) * ink / luma(ink)


def _blank(small: Tensor, gain: Tensor, noise: float) -> Tensor:
    rows, columns = small.shape[-2:]
    grey = box(resize(luma(small), rows / 2, columns / 2), 3, 3)
    detail = resize(box((grey - box(grey, 5, 5)) ** 2, 7, 7).sqrt(), rows, columns) / gain
    return ramp(detail, 0.003 + 0.35 * noise, 0.0015 + 0.2 * noise)
