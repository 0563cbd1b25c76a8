"""Find the spine: the scene network proposes a line, and the fold's own pixels settle it."""

import math
from dataclasses import dataclass

import torch
from torch import Tensor

from physdewarp.analyse.lines import text_angle
from physdewarp.analyse.sight import OUTSIDE, Sight
from physdewarp.analyse.turn import FEWEST_VOTES, reading_flips
from physdewarp.filters import box, closed, dilate, erode, odd, resize, sample
from physdewarp.physics.squeeze import centres
from physdewarp.report_entry import Findings
from physdewarp.scan import Scan, Side, luma
from physdewarp.spines import EDGE, HORIZONTAL, spine_named

STEEPEST = math.radians(10)
PRINT_ODDS = 2.5  # log odds that the lines of print run toward the spine
WORTH_TRYING = 0.4  # of the likeliest column's votes
AT_THE_EDGE = 0.025  # share of the scan
BLACK_RULE, FAINT_FOLD = 0.5, 0.025  # a share of the paper's brightness, and a loss of it in pixel values
BESIDE_RULE = 0.04  # of the image's height
ZONES = {"left": (0, EDGE), "right": (1 - EDGE, 1), "middle": (EDGE, 1 - EDGE)}
AS_VERTICAL = {"top": "left", "bottom": "right", "middle-horizontal": "middle"}


@dataclass(frozen=True)
class Layout:
    """A book in a scan, which is transposed if need be so that the spine is vertical."""

    scan: Scan
    spine: str
    x: float
    skew: float
    regions: Tensor  # (1, 3, h, w) chances of paper, picture and outside, over the whole scan
    chance: float
    flips: tuple[int, ...] = ()  # the axes to reverse for its print to read the right way

    def side(self, sign: int) -> Side:
        return Side(self.x, self.skew, sign, self.scan.height)

    def regions_at(self, x: Tensor, y: Tensor) -> Tensor:
        rows, columns = self.regions.shape[-2:]
        return sample(self.regions, x * (columns / self.scan.width), y * (rows / self.scan.height), "bilinear")


def layout_at(sight: Sight, place: Findings, chance: float) -> Layout:
    """Return the book whose spine lies at that `place`."""
    level = place.spine in HORIZONTAL
    scan = sight.scan.transposed() if level else sight.scan
    x, skew = (place.spine_position or 0.0) * scan.width, math.radians(place.skew)
    regions = sight.regions.mT.contiguous() if level else sight.regions
    return Layout(scan, place.spine, x, skew, regions, chance, reading_flips(sight.votes, place.spine))


def has_level_spine(sight: Sight, print_odds: float = PRINT_ODDS) -> bool:
    """Return whether a spine would run across the scan. Lines of print run toward a spine, and seldom along it."""
    sideways, upright = sum(sight.votes.counts[1::2]), sum(sight.votes.counts[::2])
    return sight.level_odds + print_odds * (sideways - upright) / (sideways + upright + FEWEST_VOTES) > 0


def find_spine(sight: Sight, where: str, level: bool | None = None) -> Findings:
    """Return the spine's place, rounded as a report has it. `where` is its name, or `auto`.

    With `auto`, a person may still know whether it is `level`.
    """
    if level is None:
        level = has_level_spine(sight) if where == "auto" else where in HORIZONTAL
    scan = sight.scan.transposed() if level else sight.scan
    chances = sight.spine_chances(level)
    name = AS_VERTICAL.get(where, where)
    x, skew = _likeliest_line(scan, chances, ZONES.get(name, (0, 1)))
    if where == "auto":
        name = spine_named(_share_before(x / scan.width, sight, level), False)
    if not sight.is_all_picture:
        x, skew = _settle(scan, x, skew, name)
    elif min(x, scan.width - x) < AT_THE_EDGE * scan.width:  # a picture's own lines would pass for the fold
        x, skew = scan.width * round(x / scan.width), 0.0
    spine = {vertical: other for other, vertical in AS_VERTICAL.items()}[name] if level else name
    return Findings(spine=spine, spine_position=round(x / scan.width, 5), skew=round(math.degrees(skew), 3))


def _likeliest_line(scan: Scan, chances: Tensor, zone: tuple[float, float]) -> tuple[float, float]:
    """Return where it crosses the middle row, and its skew. `chances` are of its column in each row."""
    rows, columns = chances.shape
    skews = torch.linspace(-STEEPEST, STEEPEST, 81, device=scan.device)
    starts = torch.linspace(zone[0], zone[1], round(4 * columns * (zone[1] - zone[0])) + 1, device=scan.device)
    mass = dilate(chances.sqrt().mean(0)[None, None, None], 1, 9).flatten()
    mass = mass[(starts * columns).long().clamp(max=columns - 1)]
    starts = starts[mass >= WORTH_TRYING * mass.max()]
    y = centres(rows, skews)[None, :, None]
    x = starts * columns + skews.tan()[:, None, None] * (y / rows - 0.5) * scan.height / scan.width * columns
    votes = sample(chances.expand(len(skews), 1, -1, -1), x, y, "bilinear").sqrt().mean((1, 2))
    votes = votes * (1 - 2 * skews[:, None] ** 2)  # at an edge, many lines tie
    best = int(votes.argmax())
    return float(starts[best % len(starts)]) * scan.width, float(skews[best // len(starts)])


def _share_before(position: float, sight: Sight, level: bool) -> float:
    """Return the share of the book that lies to the left of a spine, or above a `level` one."""
    book = (1 - sight.regions[0, OUTSIDE]).mean(1 if level else 0)
    return float(book[: round(position * len(book))].sum() / book.sum().clamp(min=1e-6))


def _settle(scan: Scan, x: float, skew: float, name: str) -> tuple[float, float]:
    """The line along which the gutter's profile is sharpest, and the fold in that profile."""
    grey, step = luma(scan.preview), scan.reduction
    height = grey.shape[-2]
    reach = max(6, round((0.04 if name == "middle" else 0.025) * scan.width / step))
    inward = {"left": 1, "right": -1, "middle": 0}[name]
    offsets = torch.arange(-reach, reach + 1, device=scan.device)
    closeness = torch.exp(-0.5 * (offsets * step / (0.011 * scan.width)) ** 2)
    left, right = max(0, int(x / step - reach - 0.2 * height)), int(x / step + reach + 0.2 * height) + 1
    bands = resize(grey[..., left:right], max(2, height / 9), grey[..., left:right].shape[-1])
    y = centres(bands.shape[-2], grey)[None, :, None]

    def profiles(skews: Tensor, image: Tensor) -> Tensor:
        columns = x / step - left + offsets + skews.tan()[:, None, None] * (y / bands.shape[-2] - 0.5) * height
        return sample(image.expand(len(skews), -1, -1, -1), columns, y, "bilinear")[:, 0]

    # A single page's fold may be cropped off, so its lines of print are the better guide.
    angle = text_angle(scan.grey) if inward else None
    skew = skew if angle is None else -math.radians(angle)
    along_print = skew
    for spread in (math.radians(2 if angle is None else 1), math.radians(0.1)):
        skews = (skew + spread * torch.linspace(-1, 1, 41, device=scan.device)).clamp(-STEEPEST, STEEPEST)
        sharpness = (profiles(skews, (bands + 0.1).log()).mean(1).diff() ** 2 * closeness[1:].sqrt()).sum(1)
        skew = float(skews[((sharpness + 1e-6) * (1 - 10 * (skews - skew) ** 2)).argmax()])

    rows = profiles(grey.new_tensor([skew]), bands)[0]
    profile, darker = (rows.quantile(share, 0)[None, None, None] for share in (0.6, 0.2))
    if not inward:
        # A faint fold may show along only part of the spine.
        found = (_deepest(one, offsets, closeness) for one in (profile, darker))
        offset = next((offset for offset in found if offset is not None), 0.0)
        return x + step * (offset + _to_fold_from_rule(rows, round(offset) + reach, height)), skew
    fold = _step_or_valley(profile, closeness)
    if fold is not None:
        return x + step * float(offsets[fold]), skew
    edge = 0 if inward > 0 else scan.width
    lean = abs(math.tan(along_print)) * scan.height / 2
    return edge - inward * lean if abs(x - edge) < AT_THE_EDGE * scan.width + lean else x, along_print


def _deepest(profile: Tensor, offsets: Tensor, closeness: Tensor) -> float | None:
    """The middle of the floor of the valley nearest to where the network put the spine."""
    smooth = box(profile, 1, 3)[0, 0, 0]
    depth = smooth.max() - smooth
    bottom = int(((depth + 1e-3).sqrt() * closeness).argmax())
    window = (offsets - offsets[bottom]).abs() <= len(offsets) / 12
    if float(depth[bottom]) < 0.01 or float(closeness[bottom]) < 0.1:
        return None
    floor = window & (depth >= 0.98 * depth[window].max())
    return float(offsets[floor].float().median())


def _to_fold_from_rule(rows: Tensor, line: int, height: int) -> int:
    """Columns from a dark `line` to the fold, which lies at the bottom of its shadow. A line beside that is printed."""
    dark, bright = (box(rows.quantile(share, 0)[None, None, None], 1, 3).flatten() for share in (0.3, 0.8))
    paper, near = bright.max(), round(BESIDE_RULE * height)
    core = torch.cat(
        [(dark > (dark[line] + paper) / 2).nonzero().flatten(), torch.tensor([-1, len(dark)]).to(rows.device)]
    )
    start, stop = int(core[core < line].max()) - 2, int(core[core >= line].min()) + 2
    if dark[line] > BLACK_RULE * paper or start < 0 or stop >= len(dark):
        return 0
    # A shadow is the same from row to row, unlike print.
    depth = (closed(bright[None, None, None], 1, odd(near)).flatten() - bright) * (bright - dark < FAINT_FOLD)
    depth[: max(0, start - near)], depth[start : stop + 1], depth[stop + near :] = 0, 0, 0
    fold = int(depth.argmax())
    apart = min(bright[start], bright[stop]) > bright[fold] + depth[fold] / 2
    return fold - line if depth[fold] > FAINT_FOLD and apart else 0


def _step_or_valley(profile: Tensor, closeness: Tensor) -> int | None:
    """Where a single page ends, if that is inside the image."""
    line, width = (profile + 0.05).log(), odd(len(closeness) / 2)
    valley = (erode(dilate(line, 1, width), 1, width) - line)[0, 0, 0]
    slope = torch.gradient(line, dim=-1)[0].abs()
    strength = torch.maximum(valley, 2 * (slope - 2 * box(slope, 1, 9))[0, 0, 0]) * closeness.sqrt()
    return int(strength.argmax()) if float(strength.max()) > 0.06 else None
