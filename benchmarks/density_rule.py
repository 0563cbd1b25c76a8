"""The rule that cleared 1-bit shadows in release 0.1.0: the yardstick for the dither network."""

import numpy as np
import torch
from torch import Tensor

from physdewarp.analyse.sight import PICTURE
from physdewarp.analyse.spine import Layout
from physdewarp.filters import box, dilate, erode, odd
from physdewarp.physics.squeeze import centres, sample
from physdewarp.scan import Scan, Side

REACH = 0.16  # in image heights
COARSE = 0.17  # scatter above which the halftone is noise, not error diffusion
BAND = 0.012


def clear_shadow(layout: Layout, signs: tuple[int, ...] = (-1, 1)) -> Scan:
    """The scan with the shadow on those sides of the spine turned white."""
    scan = layout.scan
    pixels = scan.pixels.copy()
    for sign in signs:
        side = layout.side(sign)
        start, stop = side.span(REACH * scan.height, scan.width)
        image = scan.columns(start, stop)
        x, y = start + centres(stop - start, image)[None, None], centres(scan.height, image)[None, :, None]
        u, v = side.to_book(x, y)
        density = _paper_density(layout, side, image, start)
        paper = sample(density, u, (v + 0.5) * density.shape[-2], "bilinear")
        # A row that is black all the way out is the lid.
        lid = image.mean(-1, keepdim=True) < 0.15
        shaded = (paper < 0.998) & (u >= -0.5) & ~lid
        columns = shaded.any(-2).flatten().nonzero()
        if len(columns):
            near = slice(max(0, int(columns[0]) - 8), int(columns[-1]) + 9)
            wipe = shaded[..., near] & ~_print(image[..., near], paper[..., near], shaded[..., near], scan.height)
            pixels[:, start:stop][:, near][wipe[0, 0].cpu().numpy()] = scan.white
    return Scan(pixels, scan.aspect, scan.device)


def _paper_density(layout: Layout, side: Side, image: Tensor, start: int) -> Tensor:
    """The share of white on bare paper, (1, 1, bands, u), and 1 wherever it is not the gutter that darkens it."""
    scan = layout.scan
    bands, rows = round(1 / BAND), max(3, round(BAND * scan.height))
    u = centres(max(8, round(REACH * scan.height)), image)[None, None]
    x, y = side.to_scan(u, centres(bands * rows, image)[None, :, None] / (bands * rows) - 0.5)
    strip = sample(image, x - start, y, "nearest")
    density = box(strip[0, 0].unflatten(0, (bands, rows)).mean(1)[None, None], 1, 3)
    # Lines of print darken some bands, and the gaps between them are too narrow to fill one.
    fine = box(strip, odd(rows / 3), 5)[0, 0].unflatten(0, (bands, rows)).amax(1)[None, None]
    gaps = erode(dilate(fine, 3, 1), 3, 1)
    bias = 0.25 * (density * (1 - density)).sqrt()
    density = torch.maximum(density, gaps - 1.5 * bias * (gaps < 0.999))
    padded = torch.nn.functional.pad(density, (0, 0, 2, 2), "replicate")
    crease = max(2, round(0.012 * scan.height))
    # The shadow flares at the spine's ends, where a band without print can be taken at its word.
    unprinted = (density[..., 4 * crease :].amin(-1, keepdim=True) > 0.97) & (u < 4 * crease)
    typical = padded.unfold(-2, 5, 1).median(-1).values
    density = torch.where(unprinted, torch.minimum(density, typical), typical)

    # Going out from the fold, shadow only lightens: anything darker after that is a rule or a picture.
    opened = dilate(erode(density, 1, odd(crease / 2)), 1, odd(crease / 2))
    lightest = opened[..., crease // 2 :].cummax(-1).values
    density = torch.cat([opened[..., : crease // 2], lightest], -1)
    # Stray dots run on beyond the last column dark enough to measure.
    density = torch.minimum(density, 1 - 0.004 * dilate((density < 0.995).float(), 5, 2 * crease + 1))

    # Beside a picture that runs into the spine, on either page, halftone cannot be told from shadow.
    across = torch.linspace(-6 * crease, 6 * crease, 16, device=image.device)[None, None]
    chance = layout.regions_at(*side.to_scan(across, centres(bands, image)[None, :, None] / bands - 0.5))[
        :, PICTURE, None
    ]
    picture = chance.unflatten(-1, (2, 8)).mean(-1).amax(-1, keepdim=True) > 0.5
    picture = erode(dilate(picture.float(), 15, 1), 13, 1) > 0
    return torch.where((density[..., -1:] > 0.9) & ~picture, density, 1.0)


def _print(image: Tensor, paper: Tensor, shaded: Tensor, height: int) -> Tensor:
    """The black pixels that are too dense, for the dither around them, to be dither."""
    from scipy import ndimage  # slow to import, and only 1-bit scans need it

    local = box(box(image, 3, 3), 3, 3)
    deviation = (paper * (1 - paper)).clamp(min=0.01).sqrt()
    depth = (paper - local) / deviation
    # Error diffusion is far smoother than thresholded noise, so the scatter is measured, on its bright side.
    halftone = depth[shaded & (paper > 0.2) & (paper < 0.85)]
    scatter = float((halftone.median() - halftone.quantile(0.05)) / 1.645) if len(halftone) > 200 else 0.25
    noise = max(scatter, 0.08) * deviation
    black = image < 0.5
    likely = black & ((paper - local > 2 * noise + 0.1 * paper) | ~shaded)
    sure = black & (((paper - local > 4 * noise + 0.12) & (paper - local > 0.33 * paper)) | ~shaded)

    labels, count = ndimage.label(likely[0, 0].cpu().numpy(), np.ones((3, 3)))

    def marks_holding(pixels: Tensor, least: int) -> Tensor:
        keep = np.bincount(labels[(pixels & likely)[0, 0].cpu().numpy()], minlength=count + 1) >= least
        return torch.from_numpy(keep[labels]).to(image.device)[None, None]

    letters = marks_holding(sure, 2)
    # Coarse noise makes clumps as dense as print, but they belong to no line that runs out of the shadow.
    lines, line_count = ndimage.label(dilate(letters.float(), 3, odd(0.014 * height))[0, 0].cpu().numpy())
    anchors = (letters & (paper > 0.985)) | marks_holding(sure & (local < 0.1), max(4, round((0.002 * height) ** 2)))
    anchored = np.bincount(lines[anchors[0, 0].cpu().numpy()], minlength=line_count + 1) > 0
    letters &= torch.from_numpy(anchored[lines]).to(image.device) | (scatter < COARSE)
    # Dots, accents and commas are too small to be sure of alone, but they keep close to letters.
    beside = dilate(letters.float(), odd(0.011 * height), odd(0.007 * height)) > 0
    return letters | marks_holding(beside & (paper - local > 2.8 * noise + 0.05) & (paper - local > 0.24 * paper), 2)
