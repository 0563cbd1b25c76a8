"""Undo the blur, with the linear solver or the learned one."""

import torch
from torch import Tensor

from physdewarp.filters import box, dilate, ramp, resize
from physdewarp.networks import deblur
from physdewarp.networks.deblur import DeblurNet
from physdewarp.physics.blur import Blur
from physdewarp.physics.light import decode, encode
from physdewarp.scan import luma

VISIBLE = (0.3, 0.55)  # σ in working pixels over which deblurring fades in
LINEAR_DAMPING = 4e-3
HOLD_DAMPING = 0.25


def deblur_light(light: Tensor, sigma: Tensor, disc: float, network: DeblurNet | None) -> Tensor:
    """Linear light with paper at 1, (B, 1, H, W), made sharp. Without a network, nothing learned touches it."""
    blur = Blur(sigma, disc)
    if network is None:
        return blur.inverse(light, LINEAR_DAMPING)
    page = decode(network(deblur.deblur_inputs(light, blur, sigma, disc)), deblur.GAMMA)
    # Blurred again, the page must give the scan; whatever it fails to explain is put back.
    return page + blur.correction(light - blur.forward(page), HOLD_DAMPING)


def working_zoom(pitch: float) -> float:
    """Blur leaves no detail finer than this, and the cost stays the same at any resolution."""
    return min(1.0, deblur.LINE_PITCH / pitch)


def sharpen(
    page: Tensor, sigma: Tensor, disc: float, gamma: float, zoom: float, aspect: float, network: DeblurNet | None
) -> Tensor:
    """`page` (1, C, H, W) has paper at 1. `sigma` is its blur in pixels, on any number of rows."""
    height, width = page.shape[-2:]
    size = (height * zoom * aspect, width * zoom)
    grey = luma(page)
    light = resize(decode(grey, gamma), *size, "bicubic")
    sigma = resize(sigma * zoom, *size).clamp(max=deblur.LARGEST_SIGMA)
    before = encode(light, gamma)
    after = encode(deblur_light(light, sigma, disc, network), gamma)
    # An overshoot above the brightest thing nearby is ringing.
    after = torch.minimum(after, dilate(box(before, 3, 3), 9, 9).clamp(min=1.01))
    change = resize((after - before) * ramp(sigma, *VISIBLE), height, width, "bicubic")
    if zoom < 1:
        # Under heavy blur the detail lost in scaling down is all noise.
        noise = grey - resize(before, height, width, "bicubic")
        change = change - noise * resize(ramp(sigma, 0.6, 1.2), height, width)
    if page.shape[1] == 3:
        # The change takes the colour of the ink it belongs to.
        ink = box(resize((1 - page).clamp(min=0), size[0] / 2, size[1] / 2), 3, 3) + 0.02
        change = change * resize(ink / luma(ink), height, width)
    return page + change
