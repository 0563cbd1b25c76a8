"""Where a copier's shadow soils the paper, as opposed to a picture, a tint or the lid."""

from dataclasses import dataclass
from typing import Literal

import torch
from torch import Tensor

from physdewarp.analyse.sight import Sight
from physdewarp.analyse.spine import Layout
from physdewarp.filters import box, closed, dilate, erode, odd, resize, sample
from physdewarp.physics.squeeze import centres
from physdewarp.scan import Scan, Side, luma
from physdewarp.spines import HORIZONTAL

FARTHEST = 0.24  # from the spine, in image heights
CELLS_A_LINE = 10
CLEAN = 0.96  # share of white that unshaded paper keeps between its lines
STRAYS = 2.5  # lines over which dots and show-through run on beyond the shadow that can be measured
SLIVER = 3.0  # lines; a narrower side cannot reach clean paper, and goes with its neighbour
MAYBE_PICTURE, LIKELY_PICTURE = 0.3, 0.5  # the scene network's chances
MARGIN = 2.0  # lines; a picture that comes nearer to the spine may run on into it
MID_TONES = (0.15, 0.85)  # between ink at 0 and paper at 1
DEEP = 0.6  # on that scale, which a copy's band passes in most rows; the grain of old paper or of film is paler
GRAIN = 0.03  # on it too: the mid-tones of a copy are dots, and a scanner's noise is far finer
CLEAN_DOTS = 0.1  # share of mid-tone pixels in the shadow of a 1-bit scan that has gained colour or become a JPEG
DOTS, BLACK_ON_WHITE = 0.15, 0.6  # its grain, which a rule lacks, and its contrast, which a dark page lacks
CLUMP, FINEST_CLUMP = 0.25, 7  # lines, and pixels, that span a few of those dots


@dataclass(frozen=True)
class CopiedShadow:
    """Coarse maps (1, 1, h, w) over the scan's columns from `start` to `stop`."""

    start: int
    stop: int
    allowed: Tensor  # 1 where shadow may be cleared
    dark: Tensor  # true in the part of that which lies before the first clean paper
    density: Tensor  # the brightness of bare paper, between ink at 0 and clean paper at 1
    paper: Tensor  # colours (1, C, 1, 1)
    ink: Tensor


def find_shadow(layout: Layout, sight: Sight, pitch: float) -> CopiedShadow | None:
    """The rows in which a shadow gives way to clean paper, as far out as it reaches; None if there are none."""
    scan, cell = layout.scan, max(1.0, pitch / CELLS_A_LINE)
    paper, ink = _colours(layout)
    rooms = {sign: min(layout.side(sign).room(scan.width), FARTHEST * scan.height) for sign in (-1, 1)}
    rows = max(1, round(scan.height / cell))
    v = centres(rows, paper)[None, :, None] / rows - 0.5
    u = centres(max(1, round(max(rooms.values()) / cell)), paper)[None, None] * cell
    grey = (luma(scan.preview) - luma(ink)) / (luma(paper) - luma(ink)).clamp(min=0.05)
    bare = {sign: _bare_paper(layout, layout.side(sign), grey, u, v) for sign in rooms}
    pictures = {sign: _pictures(_picture_chance(sight, layout, *layout.side(sign).to_scan(u, v))) for sign in rooms}
    reaches = {sign: _shadow_reach(torch.maximum(bare[sign], pictures[sign]), u, pitch) for sign in rooms}
    for sign, room in rooms.items():
        if room < SLIVER * pitch:
            reaches[sign] = (reaches[-sign] > 0) * (2 * SLIVER * pitch)
    if not any(reach.any() for reach in reaches.values()):
        return None

    start = layout.side(-1).span(float(reaches[-1].max()) + pitch, scan.width)[0]
    stop = layout.side(1).span(float(reaches[1].max()) + pitch, scan.width)[1]
    columns = max(1, round((stop - start) / cell))
    x = start + centres(columns, paper)[None, None] * ((stop - start) / columns)
    across, along = layout.side(1).to_book(x, (v + 0.5) * scan.height)

    def joined(sides: dict[int, Tensor]) -> Tensor:
        left, right = (sample(sides[sign], across.abs() / cell, (along + 0.5) * rows, "nearest") for sign in (-1, 1))
        return torch.where(across > 0, right, left)

    allowed = (across.abs() < joined(reaches)) & (joined(pictures) == 0)
    before_clean = joined({sign: (values.cummax(-1).values < CLEAN).float() for sign, values in bare.items()}) > 0
    return CopiedShadow(start, stop, allowed.float(), allowed & before_clean, joined(bare), paper, ink)


def _picture_chance(sight: Sight, layout: Layout, x: Tensor, y: Tensor) -> Tensor:
    """At points of the layout's scan."""
    maps = torch.from_numpy(sight.marks.picture)[None, None].to(x)
    maps = maps.mT if layout.spine in HORIZONTAL else maps
    return sample(maps, x * (maps.shape[-1] / layout.scan.width), y * (maps.shape[-2] / layout.scan.height), "bilinear")


def _pictures(chance: Tensor) -> Tensor:
    """1 on one side's pictures, and on to the spine where one comes near it: a shadow's dots are like its own."""
    line = odd(CELLS_A_LINE)
    near = dilate(erode((chance > LIKELY_PICTURE).float(), line, line), 3 * line, 7 * line)
    pictured = dilate(erode(near * (chance > MAYBE_PICTURE), line, line), line + 6, line + 6)
    margin = round(MARGIN * CELLS_A_LINE)
    pictured[..., :margin] = pictured[..., : margin + 1].amax(-1, keepdim=True)
    return closed(pictured, 3 * line, 1)


def _colours(layout: Layout) -> tuple[Tensor, Tensor]:
    """Of clean paper and of solid ink, around the spine."""
    scan = layout.scan
    if scan.one_bit:
        return scan.preview.new_ones(1, 1, 1, 1), scan.preview.new_zeros(1, 1, 1, 1)
    first, last = (layout.side(sign).span(FARTHEST * scan.height, scan.width) for sign in (-1, 1))
    pixels = scan.preview[..., ::3, first[0] // scan.reduction : last[1] // scan.reduction + 1 : 3].flatten(2)
    ranked = pixels[..., luma(pixels).flatten().argsort()]
    count = ranked.shape[-1]
    paper, ink = ranked[..., count * 6 // 10 : count * 9 // 10 + 1], ranked[..., : count // 30 + 1]
    return paper.mean(-1)[..., None, None], ink.mean(-1)[..., None, None]


def _bare_paper(layout: Layout, side: Side, grey: Tensor, u: Tensor, v: Tensor) -> Tensor:
    """The brightness between the lines of print, (1, 1, rows, u). Outside the image it is that of its edge."""
    x, y = side.to_scan(u, v)
    strip = sample(grey, x / layout.scan.reduction, y / layout.scan.reduction, "bilinear")
    return closed(box(strip, 1, odd(0.7 * CELLS_A_LINE)), odd(1.5 * CELLS_A_LINE), 1)


def _shadow_reach(bare: Tensor, u: Tensor, pitch: float) -> Tensor:
    """How far each row's shadow runs, (1, 1, rows, 1), or 0 where no clean paper follows: a lid, tint or picture."""
    clean = erode(bare, 1, odd(0.5 * CELLS_A_LINE)) > CLEAN
    found = closed(clean.any(-1, keepdim=True).float(), odd(0.5 * CELLS_A_LINE), 1)
    first = u.flatten()[clean.float().argmax(-1, keepdim=True)]
    return found * (dilate(first, odd(6 * CELLS_A_LINE), 1) + STRAYS * pitch)


def copy_texture(layout: Layout, shadow: CopiedShadow, pitch: float) -> Literal["dots", "grain"] | None:
    """The clean dots of a 1-bit scan, or the grain of a photocopy's deep shadow; None if the scan is no copy."""
    if layout.scan.one_bit:
        return "dots"
    half_deep = shadow.dark & _is_mid_tone(shadow.density)
    if half_deep.any(-1).float().mean() < 0.5:
        return None
    step = max(1, (shadow.stop - shadow.start) // (2 * half_deep.shape[-1]))
    columns = Scan(layout.scan.pixels[:, shadow.start : shadow.stop : step], device=layout.scan.device)
    ink, contrast = luma(shadow.ink), luma(shadow.paper) - luma(shadow.ink)
    grey, cells = (luma(columns.columns(0, columns.width)) - ink) / contrast.clamp(min=0.05), half_deep.shape[-2:]
    scatter = resize((grey - box(grey, odd(max(FINEST_CLUMP, CLUMP * pitch)), 1)).abs(), *cells)
    grain = scatter[half_deep].quantile(0.25)  # the rest may be print
    dotted = contrast > BLACK_ON_WHITE and grain > DOTS
    if dotted and resize(_is_mid_tone(grey).float(), *cells)[half_deep].mean() < CLEAN_DOTS:
        return "dots"
    return "grain" if grain > GRAIN and (half_deep & (shadow.density < DEEP)).any(-1).float().mean() >= 0.5 else None


def _is_mid_tone(grey: Tensor) -> Tensor:
    return (grey > MID_TONES[0]) & (grey < MID_TONES[1])
