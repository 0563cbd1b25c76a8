"""Repaint the fold with the page's own paper, and keep whatever is printed or written beside it."""

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import pad

from physdewarp.analyse.paper import BANDS, Paper
from physdewarp.analyse.sight import PICTURE
from physdewarp.filters import box, closed, dilate, fill_rows, odd, ramp, resize
from physdewarp.masks import Parts
from physdewarp.render.gutter.band import Band, joined, outward
from physdewarp.render.gutter.light import Gutter
from physdewarp.scan import luma

CELLS_A_LINE = 12
# Distances are in lines of print.
CREASE = 0.15  # what lies this near the fold, and belongs to no line, is thread, glue or shadow
NARROWEST, WIDEST = 0.7, 3.0  # of the repainted band, to each side of the fold; on ruled paper it may be the crease
FOLD_REACH = WIDEST + 1.5  # of all that is looked at, to each side
ALONG = 7.0  # a streak runs at least half this far along the spine
SHORTEST = 3.0  # of a stretch of margin
LINE_GAP = 0.9  # marks no farther apart than this belong together
WIDEST_RULE = 1.0
# Brightness is a share of the paper's.
STREAK = 0.03  # a column further off than this, in any colour, has not been lit right
NOISY_GAIN = 2.5  # above it, a hue is the scanner's noise and JPEG blocks, and no tint
MARK = 0.09  # a mark is at least this much darker than its column; pencil is, and most show-through is not
MARK_NOISE = 0.025  # more for each unit of gain
TINT = 0.14  # between the channels; stains and fringes have less
PLAINEST, DARK = 0.2, 0.3  # a share of a column, and the brightness under which it shows ink or the lid
PAPER = (0.075, 0.045)  # beside the band, farther off than the first is a picture, a panel or the lid
PICTURED = 0.3  # the scene network's chance of a picture, above which a row is left alone


def clean_fold(gutter: Gutter, image: Tensor, paper: Tensor, gain: Tensor, pitch: float, papers: list[Paper]) -> None:
    """Clean the lit `image`, which holds `gutter`'s columns, in place. `paper` and `gain` are its sparse maps."""
    cell, half = pitch / CELLS_A_LINE, round(FOLD_REACH * CELLS_A_LINE)
    grid = Band(gutter, max(1, round(image.shape[-2] / cell)), half, cell)
    lines, tone, gain = grid.u[0, 0] / pitch, grid.means(image) / grid.of(paper), grid.of(gain)
    column = _along_the_spine(tone)
    band = _band(column, lines, CREASE if any(one.ruled for one in papers) else NARROWEST)
    marks = torch.maximum(_marks(luma(tone), luma(column), gain, lines), _tints(tone, gain))
    inside = (grid.x > 0) & (grid.x < gutter.layout.scan.width)
    if inside[0, :, half - CELLS_A_LINE // 2 : half + CELLS_A_LINE // 2].any(0).all():  # else the fold is cropped off
        marks = _without_debris(marks, band, lines)
    pictured = torch.maximum(grid.regions()[:, PICTURE, None], _crossed(grid, papers))
    paint = band * _paper_beside(tone, pictured, band, inside) * (1 - dilate(marks, 7, 7))
    for rows, sparse, span, share in grid.in_strip(box(paint, 3, 3)):
        image[:, :, rows, span].lerp_(fill_rows(paper[:, :, sparse, span], share.shape[-2]), share)


def _along_the_spine(tone: Tensor) -> Tensor:
    """What each column keeps over several lines. Print covers less than half of one, so this is its paper."""
    step, reach = 3, round(ALONG * CELLS_A_LINE / 6)
    windows = pad(tone[:, :, ::step], (0, 0, reach, reach), "replicate").unfold(2, 2 * reach + 1, 1)
    ranked = np.sort(windows.contiguous().cpu().numpy())  # several times as fast as torch
    return resize(torch.from_numpy(ranked[..., round(1.3 * reach) - 1]).to(tone), *tone.shape[-2:])


def _band(column: Tensor, lines: Tensor, narrowest: float) -> Tensor:
    """1 from the fold out to the first columns that are lit right."""
    streaked = closed(((column - 1).abs().amax(1, keepdim=True) > STREAK).float(), 1, odd(CELLS_A_LINE / 3)) > 0
    wrong = (streaked | (lines.abs() < narrowest)) & (lines.abs() < WIDEST)
    return dilate(joined(outward(wrong.float()).cummin(-1).values), odd(2 * CELLS_A_LINE), 3)


def _marks(grey: Tensor, column: Tensor, gain: Tensor, lines: Tensor) -> Tensor:
    """1 on what is darker than its column, and on rules: narrow dark columns with paper between them and the fold."""
    least = MARK + MARK_NOISE * (gain - 1)
    darker = 1 - box(grey, 3, 3) / box(column, 1, 3) > least
    around = closed(column, 1, odd(WIDEST_RULE * CELLS_A_LINE))
    ruled = (1 - column / around > least) & (around > 1 - MARK) & (lines.abs() > NARROWEST)
    return (darker | ruled).float()


def _tints(tone: Tensor, gain: Tensor) -> Tensor:
    """1 on what has more colour than the plainest part of its column. A fold's own colours run from end to end."""
    smooth = box(tone, 5, 5)
    colour = smooth.amax(1, keepdim=True) - smooth.amin(1, keepdim=True)
    own = colour.masked_fill(luma(smooth) < DARK, torch.nan)[:, :, ::4].nanquantile(PLAINEST, 2, keepdim=True)
    return ((colour - own.nan_to_num() > TINT) & (gain < NOISY_GAIN)).float()


def _without_debris(marks: Tensor, band: Tensor, lines: Tensor) -> Tensor:
    """Less the marks on the crease itself that lead to nothing outside the band."""
    on_crease = (marks > 0) & (lines.abs() < CREASE)
    if not on_crease.any():
        return marks
    parts = Parts(dilate(marks > 0, 3, odd(LINE_GAP * CELLS_A_LINE))[0, 0].cpu().numpy())
    touching, leaving = (parts.mean(mask[0, 0].cpu().numpy()) > 0 for mask in (on_crease, (marks > 0) & (band == 0)))
    return marks * torch.from_numpy(~parts.where(touching & ~leaving)).to(marks)


def _crossed(grid: Band, papers: list[Paper]) -> Tensor:
    """1 in the rows where neither page shows bare paper at the fold. A pale picture looks like it from close by."""
    seen = torch.stack([one.lookup(one.trust[None], grid.u.abs(), grid.v).mean(-1, keepdim=True) for one in papers])
    unseen = 1 - closed((seen.amax(0) > 0.5).float(), odd(SHORTEST * CELLS_A_LINE), 1)
    # The band that holds a picture's edge holds paper too.
    return dilate(unseen, odd(2 * grid.rows / BANDS), 1) * (len(papers) == 2)


def _paper_beside(tone: Tensor, pictured: Tensor, band: Tensor, inside: Tensor) -> Tensor:
    """For each row and side, 1 if bare paper or text, and not a picture or the lid, lies next to the band."""
    beside = outward(dilate(band, 1, odd(2 * CELLS_A_LINE)) - band)

    def mean_beside(values: Tensor) -> Tensor:
        return (outward(values) * beside).sum(-1, keepdim=True) / beside.sum(-1, keepdim=True).clamp(min=1)

    between_lines = closed(box(tone, 3, 5), odd(1.5 * CELLS_A_LINE), 1)
    is_paper = ramp(mean_beside((between_lines - 1).abs().amax(1, keepdim=True)), *PAPER)
    is_paper = is_paper * (mean_beside(pictured) < PICTURED)
    # A highlight in a picture is no margin.
    is_paper = -closed(-is_paper, odd(SHORTEST * CELLS_A_LINE), 1)
    # A sliver of the facing page that ends inside the band goes with its neighbour.
    seen = (outward(inside[None].float()) * beside).sum(-1, keepdim=True) > 0
    return joined(torch.where(seen, is_paper, is_paper.flip(0)).expand_as(beside))
