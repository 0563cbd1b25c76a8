"""Thumbnails of whole scans, with lids, page blocks and decoys, and of camera photos, for the layout network."""

import functools
import math
from collections.abc import Callable

import numpy as np
import torch
from PIL import Image
from torch import Tensor
from torch.nn.functional import avg_pool2d

from physdewarp.networks.layout import OUTSIDE, PAPER, PICTURE, THUMBNAIL
from physdewarp.parameters import Parameters
from physdewarp.physics.light import power
from physdewarp.physics.squeeze import sample
from physdewarp.physics.surface import Surface
from physdewarp.priors.target import draw_target
from training.data.groups import GROUP, Group
from training.data.pages import Page
from training.data.scene_kinds import LIFTS, Kind, random_kind
from training.data.surrounds import COLUMNS, X, Y, lid, pale_lid, ragged_border, smooth_noise, white_rim

UNIT = 1000.0  # "pixels" to a page's height; all other lengths here are in page heights


def layout_group(pages: list[Page], rng: np.random.Generator) -> Group:
    """Each scene four times over, flipped and toned anew, as a scene costs more than the network does."""
    scenes = [_Scene(random_kind(rng), pages, rng) for _ in range(GROUP // 4)]
    samples = [scene.develop(flips) for scene in scenes for flips in ([], [-1], [-2], [-1, -2])]
    return {key: torch.stack([one[key] for one in samples]) for key in samples[0]}


def _miniature(page: Page) -> Tensor:
    if "miniature" not in page.image.info:
        size = (260, 140)
        layers = [np.asarray(image.resize(size, reducing_gap=2)) for image in (page.image, page.pictures)]
        page.image.info["miniature"] = torch.tensor(np.stack(layers))
    return page.image.info["miniature"][None] / 255


def _pictured(page: Page) -> float:
    return float(_miniature(page)[0, 1].mean())


def _divided(page: Page) -> float:
    """How sharp a rule, a frame or a gap runs down the page's middle."""
    profile = _miniature(page)[0, 0].mean(0)
    return float(profile[len(profile) * 2 // 5 : len(profile) * 3 // 5].diff().abs().max())


def _most(measure: Callable[[Page], float], pages: list[Page], rng: np.random.Generator, among: int) -> Page:
    return max((pages[i] for i in rng.integers(len(pages), size=among)), key=measure)


def _choose(kind: Kind, pages: list[Page], rng: np.random.Generator) -> list[Page]:
    """The left page and the right."""
    if kind.print == "divided":
        return [_most(_divided, pages, rng, 12)] * 2
    if kind.print == "paired":
        return [_most(lambda page: -_pictured(page), pages, rng, 3) for _ in range(2)]
    if kind.print == "illustrated":
        return [_most(lambda page: -abs(_pictured(page) - 0.3), pages, rng, 5) for _ in range(2)]
    return [_most(_pictured, pages, rng, 12 if kind.print == "plate" else 1) for _ in range(2)]


def _paired(pages: list[Page], rng: np.random.Generator) -> Tensor:
    """Two pages side by side, with trimmed margins and perhaps a rule between that stops short of the edges."""
    both = torch.cat([_miniature(page) for page in pages])
    rows, columns = both.shape[-2:]
    top, left, right = (round(size * rng.uniform(0, 0.1)) for size in (rows, columns, columns))
    both = both[..., top : rows - top, left : columns - right]
    gap = torch.zeros(1, 2, both.shape[-2], 2 * int(rng.integers(1, 20)))
    gap[:, 0] = 1
    if rng.random() < 0.5:
        middle, short = gap.shape[-1] // 2, int(rng.integers(2, 12))
        gap[:, 0, short:-short, middle - 1 : middle + 1] = rng.uniform(0, 0.7)
    return torch.cat([both[:1], gap, both[1:]], 3)


@functools.cache
def _target() -> Page:
    image = Image.fromarray(draw_target(148, 210, 100))
    return Page(image, Image.new("L", image.size), 0)


def _sides(rng: np.random.Generator, kind: Kind) -> list[Parameters]:
    """The two pages of an open book, from a deep gutter to a journal's crease."""
    lift = LIFTS[kind.shadow]
    shortest = rng.choice(list(lift.shortest), p=list(lift.shortest.values()))
    length = UNIT * math.exp(rng.uniform(math.log(shortest), math.log(lift.longest)))
    tilt, power, matte = rng.normal(0, 0.6), rng.choice([1, 2]), rng.choice([0, rng.uniform(0, 1.5)])
    lamp = math.exp(rng.uniform(-1.7, lift.farthest_lamp))
    lens = rng.choice([0, rng.uniform(0.3, 1.2)])
    growth, taper, axis = rng.normal(0, [0.5, 0.45, 0.25]).clip(-1.8, 1.8)
    return [
        Parameters(
            theta0=rng.uniform(0.4, 1.35),
            length_px=length * rng.uniform(0.7, 1.4),
            lamp_distance=lamp,
            lamp_power=power,
            contact=rng.choice([0, rng.uniform(0.1, 0.8)]),
            bulge=rng.uniform(-0.2, 0.2),
            taper=taper,
            perspective=lens * length / UNIT,
            lens_axis=axis,
            lamp_tilt=float(np.clip(sign * tilt, -0.7, 2)),
            matte=matte,
            shade_growth=growth,
            tint_blue=rng.uniform(0, 0.3),
        )
        for sign in (-1, 1)
    ]


class _Scene:
    """An open book or a loose sheet on the glass, in linear light."""

    def __init__(self, kind: Kind, pages: list[Page], rng: np.random.Generator) -> None:
        self.kind, self.rng = kind, rng
        self.sideways = rng.random() < 0.17
        self.camera = rng.random() < (0.03 if kind.lies == "sheet" else 0.11)
        self.bare = kind.lies == "sheet" or kind.lies == "single" and rng.random() < 0.25  # no facing page
        self.across_fold = not self.bare and rng.random() < 0.07  # one design over both pages
        self.chosen = [_most(_pictured, pages, rng, 5)] * 2 if self.across_fold else _choose(kind, pages, rng)
        self.width = self.chosen[0].image.width / self.chosen[0].image.height
        if rng.random() < (0.3 if kind.shadow == "pressed" else 0.15):
            self.width = rng.uniform(0.42, 1.05)
        if self.kind.lies == "sheet" and rng.random() < (0.7 if kind.print in ("divided", "paired") else 0.25):
            self.width = rng.uniform(1, 1.6)
        self.across, self.along = self._frame()
        paper = rng.uniform(0.55, 1) if rng.random() < 0.75 else rng.uniform(0.2, 0.55)
        self.light = pale_lid(rng, paper) if kind.frame == "rimmed" and not self.camera else lid(rng, self.camera)
        self.regions = torch.full_like(self.light, OUTSIDE)
        self.shade = torch.ones_like(self.light)
        self.ground = math.exp(rng.uniform(-4.5, -1.8))  # of reversed print, as a share of `paper`
        self.lit_side = rng.choice([-1, 1])
        # A copier turns a shadow into a black band, which tapers and wanders.
        self.burnt = [sign for sign in (-1, 1) if rng.random() < 0.8] if rng.random() < 0.1 else []
        self.band = rng.uniform(0.005, 0.045) * torch.exp(self.along * rng.normal(0, 1) + 0.15 * smooth_noise(9, 2))
        # A pressed fold opens here and there, mostly at its ends, and may close in between.
        ends = rng.uniform(0, 1) * ((2 * self.along).square().clamp(max=1) - 0.7)
        self.opening = (1 + 2 * ends + rng.uniform(0, 0.5) * smooth_noise(6, 2)).clamp(0.02, 2)
        self.flips = [axis for axis in (2, 3) if rng.random() < 0.5]
        # A tight binding swallows the inner margins: this share of a page's width.
        self.bound = rng.uniform(0.03, 0.12) if kind.lies != "sheet" and rng.random() < 0.25 else 0
        sides = [None, None] if kind.lies == "sheet" else _sides(rng, kind)
        for sign, page, parameters in zip((-1, 1), self.chosen, sides, strict=True):
            if sign > 0 or not self.bare:
                self._lay(sign, page, parameters, paper)
        self._decoys()
        self.spine = self.across[0, ::2].abs().argmin(1) / COLUMNS * (THUMBNAIL[1] // 2)
        distance = self.across.abs().masked_fill(self.regions == OUTSIDE, 9)
        near = distance < distance.min() + 0.03
        self.darkest = (self.shade / self.uneven).masked_fill(~near, 9)[0].amin(1)[near[0].any(1)]

    def _frame(self) -> tuple[Tensor, Tensor]:
        """Book coordinates of each pixel. The spine, or a sheet's left edge, is at across = 0."""
        rng = self.rng

        roomy = rng.random() < 0.18  # a small book on a large glass
        cornered = rng.random() < 0.15  # and one pushed into its corner

        def slack() -> float:
            if self.camera:
                return rng.uniform(-0.06, 0.14)
            if self.kind.frame == "trimmed":
                return rng.uniform(-0.04, 0)
            if self.kind.frame == "rimmed":
                return rng.uniform(0.005, 0.045)
            if roomy or self.kind.frame == "steep":
                return rng.uniform(0.01, 0.25)
            if cornered:
                return rng.choice([rng.uniform(-0.1, 0.02), rng.uniform(0.1, 0.55)])
            return rng.choice([rng.uniform(-0.07, 0), rng.uniform(0, 0.05), rng.uniform(0, 0.4)], p=[0.5, 0.38, 0.12])

        if self.kind.lies != "single":
            left = -slack() - (self.width if self.kind.lies == "spread" else 0)
        elif self.kind.shadow == "mild" or (self.kind.frame != "any" and rng.random() < 0.6):
            left = rng.uniform(0, 0.012)  # the scan ends before the fold
        else:
            left = rng.choice(
                [rng.uniform(-0.012, 0.02), rng.uniform(-0.09, 0), rng.uniform(-0.4, 0)], p=[0.5, 0.4, 0.1]
            )
        right, top, bottom = self.width + slack(), -0.5 - slack(), 0.5 + slack()
        skew = math.radians(np.clip(rng.normal(0, rng.choice([0.2, 1, 4], p=[0.3, 0.42, 0.28])), -9, 9))
        skew *= 1 if self.kind.frame == "any" else 0.3
        if self.kind.frame == "steep":
            skew = math.radians(rng.choice([-1, 1]) * rng.uniform(8, 33))
        self.aspect = (right - left) / (bottom - top)
        x, y = X, Y
        if self.sideways:
            x, y, self.aspect = y, x, 1 / self.aspect
        x, y = left + (right - left) * x, top + (bottom - top) * y
        x, y = x * math.cos(skew) - y * math.sin(skew), y * math.cos(skew) + x * math.sin(skew)
        return self._photographed(x, y) if self.camera else (x, y)

    def _photographed(self, x: Tensor, y: Tensor) -> tuple[Tensor, Tensor]:
        """Seen from aslant, with the pages arching toward the camera."""
        rng = self.rng
        keystone, arch = rng.normal(0, [0.12, 0.2]), rng.choice([-1, 1]) * rng.uniform(0.02, 0.09)
        depth = (1 + keystone[0] * (x - x.mean()) + keystone[1] * y).clamp(min=0.4)
        x, y = x / depth, y / depth
        s = (x.abs() / self.width).clamp(max=1.2)
        height = 1 - torch.exp(-s / rng.uniform(0.06, 0.3)) - rng.uniform(0, 0.9) * s**2
        return x, y * (1 - rng.uniform(0.03, 0.16) * height) + arch * (height - 0.5)

    def _lay(self, sign: int, page: Page, parameters: Parameters | None, paper: float) -> None:
        rng, u, v = self.rng, sign * self.across, self.along
        if parameters is None:
            s, log_shade = u, torch.zeros_like(u)
            if self.kind.shadow == "ramp":  # straight in pixel values, or in light
                log_shade = rng.uniform(1, 2.4) * torch.log1p(
                    -rng.uniform(0.15, 0.7) * (1 - u / self.width).clamp(0, 1)
                )
        else:
            surface = Surface.of(parameters)
            point = surface.under_scan(u.clamp(min=0) * UNIT, v)
            log_shade = (surface.log_shade(point, v) * surface.tint(3)[0, rng.integers(3)]).clamp(max=0.15)
            s, v = point.s / UNIT, surface.printed_at(v, point.z)
            if sign == self.lit_side and not self.bare and rng.random() < 0.4:
                log_shade = log_shade * rng.uniform(0, 0.4)  # a lamp to one side leaves one page nearly unshaded
            if self.kind.shadow == "mild":
                log_shade = log_shade * rng.uniform(0.25, 0.8) / float(-log_shade.min().clamp(max=-0.5))
            if self.kind.shadow == "pressed":
                log_shade = log_shade * rng.uniform(0, 0.25) / float(-log_shade.min().clamp(max=-0.5))
                log_shade = log_shade - (rng.random() < 0.25) * rng.uniform(0, 0.5)  # one page is the greyer
            if self.camera:
                log_shade = log_shade * rng.uniform(0, 0.8) - rng.uniform(-0.2, 0.7) * torch.exp(-u.abs() / 0.15)
            elif sign in self.burnt:
                log_shade = log_shade - 6 * torch.sigmoid((self.band - u) / rng.uniform(0.0005, 0.004))
            log_shade = log_shade + self._crease(u)
        grey, picture = self._print(page, sign * s, v)
        ink = torch.where(picture > 0.5, power(grey, rng.uniform(1.2, 3.5)), power(grey, rng.uniform(0.7, 4)))
        if rng.random() < 0.25:  # grass, bark or drapery, whose streaks hide a shadow or pass for a fold
            streaks = smooth_noise(*rng.permutation([rng.integers(4, 30), rng.integers(25, 130)]).tolist())
            ink = torch.where(picture > 0.5, (ink * torch.exp(rng.uniform(0.1, 0.6) * streaks)).clamp(max=1), ink)
        beyond, over = s - self.width, v.abs() - 0.5
        if parameters is None:  # the top sheet of a pile, whose edges may show on both sides
            beyond = torch.maximum(beyond, -s)
        on_page = (u >= 0) & (beyond < 0) & (over < 0)
        if rng.random() < 0.1:  # a wide inner margin
            ink = torch.where((s < rng.uniform(0, 0.12)) & (picture < 0.5), 1.0, ink)
        if self.kind.print == "reversed":
            ink = torch.where(picture > 0.5, ink, 1 - (1 - self.ground) * ink)
        if rng.random() < 0.3:  # foxed or browned edges
            ink = ink * (
                1
                - rng.uniform(0, 0.25) * torch.exp(torch.maximum(beyond, over).clamp(max=0) / rng.uniform(0.005, 0.05))
            )
        block = rng.uniform(0.04, 0.35) ** 2 * (rng.random() < (0.3 if self.kind.lies == "sheet" else 0.6))
        gap = torch.maximum(torch.maximum(beyond - block, over), -u if self.bare else over).clamp(min=0)
        mine = (u >= 0) | self.bare
        if self.kind.frame != "rimmed" and rng.random() < 0.5:  # the book's own shadow on the lid
            self.light = self.light * (1 - mine * rng.uniform(0, 0.9) * torch.exp(-gap / rng.uniform(0.002, 0.03)))
        stripes = 1 + rng.uniform(0, 0.4) * torch.sin(beyond * rng.uniform(200, 1200))
        stripes = stripes * (1 + 0.5 * (rng.random() < 0.3) * smooth_noise(14, 3)).clamp(min=0)
        edge = paper * rng.uniform(0.1, 1.1) * stripes * torch.exp(-beyond.clamp(min=0) * rng.uniform(0, 60))
        self.light = torch.where((beyond >= 0) & (beyond < block) & (over < 0), edge, self.light)
        self.light = torch.where(on_page, paper * ink * log_shade.exp(), self.light)
        self.shade = torch.where(on_page, paper * log_shade.exp(), self.shade)
        self.regions = torch.where(on_page, torch.where(picture > 0.5, PICTURE, PAPER), self.regions)
        self.paper = paper

    def _crease(self, u: Tensor) -> Tensor:
        """The log shade of the fold's own line, at distances `u` from it."""
        rng, width = self.rng, self.rng.uniform(0.0008, 0.004)
        if self.kind.shadow == "pressed":
            depth = math.exp(rng.uniform(-1.2, 1.6)) * self.opening
            return -depth * torch.exp(-((u / (width * (0.5 + self.opening))) ** 2))
        height = rng.choice([0, -rng.uniform(0, 2), rng.uniform(0, 0.8)], p=[0.35, 0.55, 0.1])
        return height * torch.exp(-((u / width) ** 2)) * (self.kind.shadow != "mild")

    def _print(self, page: Page, s: Tensor, v: Tensor) -> Tensor:
        """The page's grey and its picture mask, at signed distances from the spine."""
        rng = self.rng
        if self.across_fold:
            print_, x = _miniature(page).flip(self.flips), 0.5 + s / (2 * self.width)
        elif self.kind.print == "paired":
            print_, x = _paired(self.chosen, rng), s.abs() / self.width
        else:
            print_ = _miniature(page if rng.random() > 0.015 else _target())
            print_ = print_.flip([axis for axis in (2, 3) if rng.random() < 0.5])
            x = self.bound + (1 - self.bound) * s.abs() / self.width
            print_ = print_.transpose(2, 3) if rng.random() < 0.07 else print_
        return sample(print_, x * print_.shape[3], (v + 0.5) * print_.shape[2], "bilinear")[0]

    def _decoys(self) -> None:
        """Dark bands and lines that are not gutters."""
        rng = self.rng
        if rng.random() < (0.4 if self.kind.lies == "sheet" else 0.15):
            sideways = self.kind.lies == "sheet" and rng.random() < 0.6
            position = (self.across / self.width - 0.5) if sideways else self.along
            start, level = rng.uniform(0.4, 0.5), rng.uniform(0, 0.45)
            for sign in rng.permutation([-1, 1])[: rng.integers(1, 3)]:
                band = (sign * position > start) & (self.across > rng.choice([-9, 0, 0.15]) - 9 * sideways)
                self.light = torch.where(band, level * (1 + 0.2 * smooth_noise(40, 60)).abs(), self.light)
                self.regions = torch.where(band, OUTSIDE, self.regions)
        if not self.camera and rng.random() < (0.18 if self.kind.lies == "sheet" else 0.07):
            border = ragged_border(rng) & ((self.across.abs() > 0.08) | (self.kind.lies == "sheet"))
            self.light = torch.where(border, rng.uniform(0, 0.25) ** 2, self.light)
            self.regions = torch.where(border, OUTSIDE, self.regions)
        if rng.random() < 0.25:  # the rim of the glass, or of a copy's sheet
            inset, side = rng.integers(0, 14), rng.choice([-1, 1])
            line = slice(inset, inset + rng.integers(1, 4))
            rim = torch.ones(COLUMNS)
            rim[line] = rng.uniform(0, 0.8)
            self.light = self.light * (rim if side > 0 else rim.flip(0))
        unevenness = rng.uniform(0.08, 0.35) if self.camera else rng.uniform(0, 0.04 if rng.random() < 0.8 else 0.16)
        uneven = torch.exp(smooth_noise(3, 3) * unevenness)
        self.light, self.shade = self.light * uneven, self.shade * uneven
        self.uneven = uneven

    def develop(self, flips: list[int]) -> Group:
        """The scanner's tone curve, and the labels."""
        rng = self.rng
        one_bit = rng.random() < (0.03 if self.camera else 0.12 if self.kind.print == "plate" else 0.36)
        white = self.paper * (
            rng.uniform(0.45, 1) if one_bit or rng.random() < 0.3 else rng.uniform(1, 1 / self.paper + 0.2)
        )
        if one_bit and rng.random() < 0.12:  # the paper itself comes out dotted
            white = self.paper * rng.uniform(1, 1.4)
        gamma = rng.uniform(1, 2.2) if one_bit else rng.uniform(1.5, 2.6)
        black = (
            rng.choice([0, rng.uniform(0, 0.5), rng.uniform(0.5, 0.9)], p=[0.3, 0.45, 0.25])
            if one_bit
            else rng.uniform(-0.15, 0.1)
        )

        def tone(light: Tensor) -> Tensor:
            return ((power(light / white, 1 / gamma) - black) / (1 - black)).clamp(0, 1)

        # Small print keeps its grey on clipped paper, because each stroke is clipped apart from it.
        reflectance = (self.light / self.shade).clamp(0, 1.2)
        printed = tone(self.shade) * power(reflectance, rng.uniform(0.35, 0.8))
        image = torch.where(self.regions == PAPER, printed, tone(self.light))
        grain = rng.uniform(0, 0.2) * image * (1 - image) if one_bit else rng.uniform(0, 0.012)
        image, regions = (image + grain * torch.randn_like(image)).clamp(0, 1), self.regions
        if not self.camera and rng.random() < 0.2:
            rim = white_rim(rng) & ((self.across.abs() > 0.05) | (self.kind.lies != "single"))
            image, regions = image.masked_fill(rim, 1), regions.masked_fill(rim, OUTSIDE)
        image = avg_pool2d(image, (1, 2))

        depth = float(1 - tone(self.darkest).mean() / tone(torch.tensor(self.paper)))
        present = self.kind.lies != "sheet" and not self.sideways and (self.kind.lies == "spread" or depth > 0.03)
        # A single page whose shadow has all but vanished is neither a gutter nor a flat page.
        certain = not (self.kind.lies == "single" and not self.sideways and 0.01 < depth < 0.07)
        # Nor is a spread that shows no trace of its fold: it may as well be one sheet.
        certain = certain and not self.camera and not (present and self.kind.lies == "spread" and depth < 0.03)
        regions = regions[0, 1::2, 2::4].long()
        image, regions = image.flip(flips), regions.flip(flips)
        spine = THUMBNAIL[1] // 2 - 0.25 - self.spine if -1 in flips else self.spine
        spine = spine.flip(0) if -2 in flips else spine
        return {
            "thumbnail": image,
            "aspect": torch.tensor(float(self.aspect)),
            "present": torch.tensor(float(present)),
            "camera": torch.tensor(float(self.camera)),
            "certain": torch.tensor(float(certain)),
            "spine": spine + 0.125,
            "regions": regions,
        }
