"""Even, white paper without show-through. Pictures, panels and highlighting are left exactly as they are."""

import numpy as np
import torch
from scipy import ndimage
from torch import Tensor

from physdewarp.filters import box, dilate, erode, odd, ramp, resize
from physdewarp.finish.miniature import Miniature, is_like
from physdewarp.networks.layout import PICTURE
from physdewarp.scan import Scan, luma

# Brightness and hue are shares of the paper's, and lengths are in mm.
TINT = (0.12, 0.1)  # departures in brightness and hue beyond which an area is printed
SMALLEST_TINT = 2.5
WHITE_POINT = 0.97  # paper's own grain lies above it
INK = (0.3, 0.45)  # darkness, as a share of the page's ink's, from show-through to print
PENCIL = (0.11, 0.17)  # a step over `SHARP` that pale marks on this side have, and those behind it lack
COLOUR = (0.1, 0.17)
SHARP, BESIDE_INK = 0.25, 0.6
ROWS = 256


def whiten(pixels: np.ndarray, small: Miniature, area: tuple[slice, slice]) -> None:
    """Change `pixels` (H, W, 1 or 3) in place. They show that `area` of the miniature."""
    paper, scan = small.tones[1], Scan(pixels, device=str(small.picture.device))
    maps = torch.cat([paper, _tinted(small)], 1)[(..., *area)]
    on_paper = (luma(small.picture) / luma(paper))[small.own & (small.regions[:, PICTURE, None] < 0.5)]
    ink = 1 - float(np.quantile(on_paper.cpu().numpy(), 0.005)) if len(on_paper) else 1.0
    mm, maps = small.mm * scan.width / maps.shape[-1], resize(maps, maps.shape[-2], scan.width)
    rim, source = odd(2 * BESIDE_INK * mm) + 3, Scan(pixels.copy(), device=scan.device)
    for top in range(0, scan.height, ROWS):
        rows = np.arange(top - rim, min(top + ROWS, scan.height) + rim).clip(0, scan.height - 1)
        plain = Scan(source.pixels[rows], device=scan.device).columns(0, scan.width)
        tone, tinted = _at_rows(maps, rows, scan.height).split([scan.channels, 1], 1)
        relative = plain / tone.clamp(min=0.05)
        white = torch.lerp(torch.ones_like(plain), relative / WHITE_POINT, is_print(relative, max(ink, 0.4), mm))
        scan.store(slice(top, top + ROWS), 0, torch.lerp(white.clamp(max=1), plain, tinted)[:, :, rim:-rim])


def _at_rows(maps: Tensor, rows: np.ndarray, height: int) -> Tensor:
    place = ((torch.from_numpy(rows).to(maps) + 0.5) * (maps.shape[-2] / height) - 0.5).clamp(0, maps.shape[-2] - 1)
    return torch.lerp(maps[:, :, place.long()], maps[:, :, place.ceil().long()], place.frac()[:, None])


def is_print(relative: Tensor, ink: float, mm: float) -> Tensor:
    """1 on and beside what is dark, sharp or coloured, as nothing seen through the paper is."""
    grey, step, beside = luma(relative).clamp(max=1), max(3, odd(SHARP * mm)), max(3, odd(BESIDE_INK * mm))
    smooth = box(grey, step - 2, step - 2)
    marks = torch.maximum(ramp((1 - smooth) / ink, *INK), ramp(box(dilate(smooth, step, step) - smooth, 1, 3), *PENCIL))
    if relative.shape[1] > 1:
        colour = box(relative, step, step)
        marks = torch.maximum(marks, ramp(colour.amax(1, keepdim=True) - colour.amin(1, keepdim=True), *COLOUR))
    return box(dilate(marks, beside, beside), 3, 3)


def _tinted(small: Miniature) -> Tensor:
    """1 on areas that are printed all over, with the pale parts that they enclose."""
    size = odd(SMALLEST_TINT * small.mm)
    pictured = small.regions[:, PICTURE, None] > 0.7
    faint = pictured & ~is_like(small.solid, small.tones[1], TINT[0] / 2, TINT[1] / 2)
    unlike = ((faint | ~is_like(small.solid, small.tones[1], *TINT)) & small.own).float()
    printed = dilate(erode(unlike, size, size), size, size)[0, 0].cpu().numpy() > 0
    # A sky may be as pale as paper, but lies inside its picture's frame. Text inside a drawn frame is no picture.
    framed = np.zeros_like(printed)
    for part in ndimage.find_objects(ndimage.label(printed)[0]):
        framed[part] = True
    printed |= framed & pictured[0, 0].cpu().numpy()
    return box(torch.from_numpy(printed).to(small.picture)[None, None], 3, 3)
