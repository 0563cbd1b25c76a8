"""Patches for the ink network: print in a coarse grey scan, and the same at 300 dpi in black and white."""

import cv2
import numpy as np
import torch
from torch import Tensor

from physdewarp.filters import closed, dilate
from physdewarp.networks import weights
from physdewarp.networks.restorers import InkNet, SharpenNet
from physdewarp.physics.light import fade
from physdewarp.physics.squeeze import centres
from physdewarp.render.gutter.sharpen import Hints, sharpen
from training.data.blurred import fitted_hints
from training.data.defocus import defocus
from training.data.groups import GROUP, Group
from training.data.gutter import busy_piece, clouds, log_uniform, softened, through_shifted_jpeg
from training.data.pages import Page
from training.data.scanner import developed, from_behind, random_blur, random_lift

ROWS, COLUMNS = 144, 160  # at 300 dpi
ZOOMS = {(1.7, 2.5): 0.3, (2.5, 3.3): 0.6, (3.3, 4.2): 0.1}  # those pixels to one of the scan
FEWEST_PIXELS = 11  # of the scan, from line to line
FAINTEST_MARK, OF_ITS_STROKE = 0.15, 0.42  # a clean page is ink from that darkness, and that share of its stroke's
PENCILLED, IN_THE_GUTTER, SMEARED = 0.25, 0.33, 0.25  # shares of patches; the last is of those outside the gutter


def ink_group(pages: list[Page], rng: np.random.Generator) -> Group:
    patches = [_patch(pages, rng) for _ in range(GROUP)]
    return {key: torch.cat([one[key] for one in patches]) for key in patches[0]}


def _patch(pages: list[Page], rng: np.random.Generator) -> Group:
    zoom = rng.uniform(*list(ZOOMS)[rng.choice(len(ZOOMS), p=list(ZOOMS.values()))])
    pitch = rng.triangular(28, 44, 68) if rng.random() < 0.95 else rng.uniform(68, 130)
    pitch, end = max(pitch, FEWEST_PIXELS * zoom), int(rng.choice([-1, 1]))
    x = centres(COLUMNS, torch.zeros(1))
    s = ((x if end > 0 else x.flip(0)) + rng.uniform(-1.5, 8) * pitch) * rng.lognormal(0, 0.05)
    drop = (x - COLUMNS / 2) * rng.normal(0, rng.choice([0.004, 0.03]))
    page, pictures = busy_piece(pages, rng, ROWS, s, drop, pitch, end)
    page = _without_tints(page.clamp(0, 1), pitch) ** rng.uniform(1, 1.8)
    ink = (1 - page - (OF_ITS_STROKE * dilate(1 - page[None, None], 3, 3)[0, 0]).clamp(min=FAINTEST_MARK)) * 6 + 0.5
    light = fade(page, torch.tensor(1 - log_uniform(rng, 0.02, 0.3 if rng.random() < 0.85 else 0.7)))
    for _ in range(rng.integers(1, 4) * (rng.random() < PENCILLED)):
        apart, pressed = _pencil(page, rng), rng.uniform(0.25, 0.8)
        line = (rng.uniform(1.1, 2.4) - apart + 0.5).clamp(0, 1)
        light = light * (1 - line * (pressed * (1 + 0.15 * clouds(page, 12, 25))).clamp(0, 1))
        ink = torch.maximum(ink, torch.minimum(line, 1.1 + 1.5 * pressed - apart))  # the paler, the thinner
    light = light * from_behind(pages[rng.integers(len(pages))], page, rng, s, drop, pitch, end, zoom) ** 0.6
    return {
        "inputs": InkNet.inputs(_scanned(light, pitch, zoom, rng)),
        "ink": ink.clamp(0, 1)[None, None],
        "paper": 1 - dilate((pictures > 0.2).float()[None, None], 5, 5),
    }


def _without_tints(page: Tensor, pitch: float) -> Tensor:
    """Highlighting is ground and no ink, as it is in the product."""
    side = round(0.6 * pitch) | 1
    return (page / closed(page[None, None], side, side)[0, 0].clamp(min=0.45)).clamp(max=1)


def _pencil(page: Tensor, rng: np.random.Generator) -> Tensor:
    """The distance from a wavering line, which most often runs between two lines of print."""
    x, y = centres(COLUMNS, page), centres(ROWS, page)[:, None]
    rows = torch.from_numpy(rng.integers(ROWS, size=4))
    level, slope = float(rows[page[rows].mean(1).argmax()]), rng.normal(0, 0.04 if rng.random() < 0.85 else 1.5)
    waver = rng.uniform(0, 3) * torch.sin(x / rng.uniform(15, 60) + rng.uniform(0, 7))
    past_its_end = (rng.choice([-1, 1]) * (x - COLUMNS / 2) - rng.uniform(-20, 250)).clamp(min=0)
    return torch.hypot((y - level - slope * (x - COLUMNS / 2) - waver) / np.hypot(1, slope), past_its_end)


def _scanned(light: Tensor, pitch: float, zoom: float, rng: np.random.Generator) -> Tensor:
    """(1, 1, H, W) at half the size, with paper at 1: recorded in coarse pixels, perhaps levelled, and enlarged."""
    light, in_the_gutter = softened(light, zoom * rng.uniform(0.1, 0.58)), rng.random() < IN_THE_GUTTER
    if rng.random() < SMEARED and not in_the_gutter:
        across, along = zoom * rng.uniform(0.25, 1.05), zoom * rng.uniform(0.05, 0.45)
        smeared = torch.from_numpy(cv2.GaussianBlur(light.numpy(), (0, 0), across, sigmaY=along))
        light = torch.lerp(light, smeared, (0.7 + 0.4 * clouds(light, 70, 70)).clamp(0, 1))
    size = (round(COLUMNS / zoom), round(ROWS / zoom))
    light = torch.from_numpy(cv2.resize(light.numpy(), size, interpolation=cv2.INTER_AREA))
    grey = (_sharpened(light, pitch / zoom, rng) if in_the_gutter else _recorded(light, rng)).numpy()
    shift = rng.uniform(-0.5, 0.5, 2) * (rng.random() < 0.7)
    halved = (COLUMNS // InkNet.ZOOM, ROWS // InkNet.ZOOM)
    scale = np.divide(size, halved)
    for factors, offset, to in (((1, 1), shift, size), (scale, scale / 2 - 0.5 - shift, halved)):
        flags, matrix = cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP, np.c_[np.diag(factors), offset]
        grey = cv2.warpAffine(grey, matrix, to, flags=flags, borderMode=cv2.BORDER_REPLICATE)
    return (torch.from_numpy(grey) * rng.normal(1, 0.015)).clamp(0, 1)[None, None]


def _recorded(light: Tensor, rng: np.random.Generator) -> Tensor:
    scan, paper = developed(torch.stack([light, torch.ones_like(light)]) * rng.uniform(0.5, 1.1), rng)
    scan = (paper - (paper - scan) * rng.uniform(1, 1.5)).clamp(min=0)  # a setting for text
    scan = scan + torch.randn_like(scan) * (log_uniform(rng, 0.3, 4) / 255)
    if rng.random() < 0.75:
        down, across = rng.integers(8, size=2).tolist()
        scan = through_shifted_jpeg(scan, 96 - 56 * rng.random() ** 1.3, down, across)
    return scan / paper


@torch.no_grad()
def _sharpened(light: Tensor, pitch: float, rng: np.random.Generator) -> Tensor:
    """Blurred in a gutter and restored by the shipped sharpener, whose pale guesses are not all strokes."""
    lift = random_lift(centres(light.shape[1], light) / pitch, rng) * rng.uniform(0.5, 1)
    lift, one = lift.flip(0) if rng.random() < 0.5 else lift, torch.ones_like(lift)
    across, along, kernel = random_blur(rng, lift, pitch, 1.0, one)
    grey = _recorded(defocus(light, kernel, across, along) if across.any() else light, rng)
    across, along, disc = fitted_hints(across, along, kernel, rng, lift * pitch)
    hints = Hints(*(row.view(1, 1, 1, -1) for row in (one, one, across, along, one, one, 0 * one)))
    sharpen(grey[None, None], hints, disc, pitch, 1.0, weights.choose(SharpenNet), ())
    return grey
