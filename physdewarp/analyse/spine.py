"""Find the spine and the book's regions: the layout network proposes, and the fold's pixels settle it."""

import math
from dataclasses import dataclass, replace

import numpy as np
import torch
from PIL import Image
from torch import Tensor

from physdewarp.analyse.lines import text_angle
from physdewarp.filters import box, closed, dilate, erode, odd, resize
from physdewarp.networks.layout import OUTSIDE, PICTURE, THUMBNAIL, LayoutNet
from physdewarp.physics.squeeze import centres, sample
from physdewarp.report_entry import Findings
from physdewarp.scan import Scan, Side, luma
from physdewarp.spines import EDGE, HORIZONTAL, SIGNS, spine_named

STEEPEST = math.radians(10)
MAYBE_SPINE = 0.25  # the network's chance from which the evidence is looked at
CERTAIN = 0.9995  # of a vertical spine, after which no horizontal one is looked for
ALL_PICTURE = 0.45  # share of the image; the network takes a picture's even parts for paper or the lid
WORTH_TRYING = 0.4  # of the likeliest column's votes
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


@dataclass(frozen=True)
class View:
    chance: float
    columns: Tensor  # (h, w) chance of the spine's column in each row
    regions: Tensor


def views_of(scan: Scan, network: LayoutNet, where: str) -> dict[bool, View]:
    """The network's views, by whether the scan was transposed for them."""
    views = {}
    for turned in (False, True) if where == "auto" else (where in HORIZONTAL,):
        views[turned] = _look(scan, network, turned)
        if views[turned].chance > CERTAIN:
            break
    return views


def find_layout(scan: Scan, views: dict[bool, View], where: str) -> Layout | Findings:
    """The book, or the findings of a flat page."""
    turned = max(views, key=lambda key: views[key].chance)
    if where == "auto" and views[turned].chance < MAYBE_SPINE:
        return Findings(confidence=round(1 - views[turned].chance, 3))
    return layout_in(scan, views[turned], turned, where)


def picture_layouts(scan: Scan, views: dict[bool, View]) -> list[Layout]:
    """If the scan is one picture, the places where it may have a spine. A tall page is not bound at the top."""
    layouts = []
    for turned, view in views.items():
        if view.chance > MAYBE_SPINE and view.regions[:, PICTURE].mean() > ALL_PICTURE and not scan.one_bit:
            layout = layout_in(scan, view, turned, "auto")
            (sign, *second), width = SIGNS[layout.spine], layout.scan.width
            if second or not (turned and scan.height > scan.width):
                # A picture's own lines may pass for the fold or for slanting print, so the bare edge is tried too.
                edge = replace(layout, x=0.0 if sign > 0 else float(width), skew=0.0)
                layouts += [layout] if second or (edge.x, 0) == (layout.x, layout.skew) else [edge, layout]
    return layouts


def layout_in(scan: Scan, view: View, turned: bool, where: str) -> Layout:
    scan = scan.transposed() if turned else scan
    zone = ZONES.get(AS_VERTICAL.get(where, where), (0, 1))
    x, skew = _best_line(scan, view, zone)
    name = AS_VERTICAL.get(where, where)
    if where == "auto":
        name = _name(x / scan.width, view.regions)
    x, skew = _settle(scan, x, skew, name)
    spine = {vertical: other for other, vertical in AS_VERTICAL.items()}[name] if turned else name
    return Layout(scan, spine, x, skew, view.regions, view.chance if where == "auto" else 1.0)


def given_layout(scan: Scan, network: LayoutNet, findings: Findings) -> Layout:
    """The book where `findings` say it is."""
    turned = findings.spine in HORIZONTAL
    regions = _look(scan, network, turned).regions
    scan = scan.transposed() if turned else scan
    x = (findings.spine_position or 0.0) * scan.width
    return Layout(scan, findings.spine, x, math.radians(findings.skew), regions, 1.0)


def _look(scan: Scan, network: LayoutNet, turned: bool) -> View:
    """The network's view, averaged with that of the mirror image."""
    size = THUMBNAIL if turned else THUMBNAIL[::-1]
    pixels = np.array(scan.grey.resize(size, Image.Resampling.HAMMING, reducing_gap=4))
    thumbnail = torch.from_numpy(pixels.T if turned else pixels).to(scan.device)[None, None] / 255
    aspect = (scan.width / (scan.height * scan.aspect)) ** (-1 if turned else 1)
    both_ways = torch.cat([thumbnail, thumbnail.flip(-1)])
    present, columns, regions, _ = network(both_ways, thumbnail.new_full((2,), aspect))
    columns, regions = ((both[0] + both[1].flip(-1)) / 2 for both in (columns.softmax(-1), regions.softmax(1)))
    return View(float(present.mean().sigmoid()), columns, regions[None])


def _best_line(scan: Scan, view: View, zone: tuple[float, float]) -> tuple[float, float]:
    rows, columns = view.columns.shape
    skews = torch.linspace(-STEEPEST, STEEPEST, 81, device=scan.device)
    starts = torch.linspace(zone[0], zone[1], round(4 * columns * (zone[1] - zone[0])) + 1, device=scan.device)
    mass = dilate(view.columns.sqrt().mean(0)[None, None, None], 1, 9).flatten()
    mass = mass[(starts * columns).long().clamp(max=columns - 1)]
    starts = starts[mass >= WORTH_TRYING * mass.max()]
    y = centres(rows, skews)[None, :, None]
    x = starts * columns + skews.tan()[:, None, None] * (y / rows - 0.5) * scan.height / scan.width * columns
    votes = sample(view.columns.expand(len(skews), 1, -1, -1), x, y, "bilinear").sqrt().mean((1, 2))
    votes = votes * (1 - 2 * skews[:, None] ** 2)  # at an edge, many lines tie
    best = int(votes.argmax())
    return float(starts[best % len(starts)]) * scan.width, float(skews[best // len(starts)])


def _name(position: float, regions: Tensor) -> str:
    """A side with under a quarter of the book on it is a sliver, not a page."""
    book = (1 - regions[0, OUTSIDE]).mean(0)
    share = float(book[: round(position * len(book))].sum() / book.sum().clamp(min=1e-6))
    return spine_named(share, False)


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
        return x + step * (offset + to_fold_from_rule(rows, round(offset) + reach, height)), skew
    fold = _step_or_valley(profile, closeness)
    if fold is not None:
        return x + step * float(offsets[fold]), skew
    edge = 0 if inward > 0 else scan.width
    lean = abs(math.tan(along_print)) * scan.height / 2
    return edge - inward * lean if abs(x - edge) < 0.025 * scan.width + lean else x, along_print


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


def to_fold_from_rule(rows: Tensor, line: int, height: int) -> int:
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
