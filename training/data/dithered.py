"""Patches for the dither network: a gutter as copiers and 1-bit scanners record it."""

import math

import numpy as np
import torch
from PIL import Image
from torch import Tensor

from physdewarp.filters import dilate, odd, resize
from physdewarp.networks.restorers import DitherNet
from physdewarp.physics.light import encode, fade
from physdewarp.physics.squeeze import centres
from training.data.defocus import defocus, random_kernel
from training.data.groups import GROUP, Group
from training.data.gutter import as_image, as_tensor, busy_piece, clouds, log_uniform, piece, softened, through_jpeg
from training.data.pages import Page

ROWS, COLUMNS, MARGIN = 96, 112, 2
BAYER = torch.tensor([[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [15, 7, 13, 5]]) / 16 + 1 / 32
# How the scan reaches the network: as it was made, scaled down, or printed and scanned again in 1 bit or in grey.
HISTORIES = {"direct": 0.51, "reduced": 0.13, "copied": 0.19, "grey copy": 0.17}
ON_THE_FOLD, WITH_A_GAP = 0.12, 0.16  # shares of patches: a narrow band between wide margins; show-through alone
WITH_A_STROKE, WITH_A_RULE = 0.13, 0.09


def dither_group(pages: list[Page], rng: np.random.Generator) -> Group:
    patches = [_patch(pages, rng) for _ in range(GROUP)]
    return {key: torch.cat([one[key] for one in patches])[..., MARGIN:-MARGIN, MARGIN:-MARGIN] for key in patches[0]}


def _patch(pages: list[Page], rng: np.random.Generator) -> Group:
    history = rng.choice(list(HISTORIES), p=list(HISTORIES.values()))
    pitch = rng.uniform(20, DitherNet.LARGEST_PITCH) if history != "reduced" else rng.uniform(28, 42)
    finer = {"direct": 1.0, "reduced": rng.uniform(1.2, 1.9)}.get(history, rng.uniform(0.8, 1.6))
    size = (ROWS + 2 * MARGIN, COLUMNS + 2 * MARGIN)
    rows, columns = (round(count * finer) for count in size)
    gutter = _Gutter(pages, rng, rows, columns, pitch * finer)
    tones = _tones(gutter, rng)
    scan, clean, pictures = (
        resize(part[None, None], *size) for part in (_binarised(tones[0], rng), tones[1], gutter.pictures)
    )
    if history == "copied":
        seen = softened(scan, rng.uniform(0.3, 0.7)) + rng.uniform(0.02, 0.15) * torch.randn(size)
        scan = (seen > rng.uniform(0.4, 0.62)).float()
    elif history == "grey copy":
        scan = _grey_copy(scan[0, 0], rng)[None, None]

    ink = ((0.6 - clean) / 0.4 + 0.5).clamp(0, 1)
    paper = 1 - dilate((pictures > 0.2).float(), 5, 5)
    dirt = (scan < 0.65) * (1 - dilate((clean < 0.8).float(), 3, 3)) * paper
    shaded = dilate(dirt, odd(0.7 * pitch), odd(0.5 * pitch)) * paper
    guess = resize(gutter.lines[None, None, None], 1, size[1]) * rng.lognormal(0, 0.15) + rng.normal(0, 0.35)
    return {"inputs": DitherNet.inputs(scan, guess), "ink": ink, "shaded": shaded, "paper": paper}


class _Gutter:
    """The front's `reflectance`, and the `light` that it returns from the shadow. `lines` is signed, from the fold."""

    def __init__(self, pages: list[Page], rng: np.random.Generator, rows: int, columns: int, pitch: float) -> None:
        self.pitch, end = pitch, int(rng.choice([-1, 1]))
        self.gamma, self.white = rng.uniform(1.3, 2.3), rng.uniform(0.6, 0.92)
        self.black = self.white * rng.uniform(0.2, 0.75)
        x = centres(columns, torch.zeros(1))
        margin = rng.uniform(0.3, 4)  # from the fold to the print, in lines
        start = margin - rng.uniform(-0.05, 0.55 if rng.random() < 0.75 else 1.5) * columns / pitch
        on_the_fold = rng.random() < ON_THE_FOLD
        if on_the_fold:
            margin, start = rng.uniform(1.2, 4), -rng.uniform(0.25, 0.75) * columns / pitch
        self.lines = start + (x if end > 0 else x.flip(0)) / pitch + 2 * (rng.random() < 0.05)
        lift = torch.exp(-(self.lines.abs() - margin) / log_uniform(rng, 0.5, 4)).clamp(max=6)
        stretch = 1 / torch.cos((rng.uniform(0, 0.9) * lift.sqrt()).clamp(max=1.25))
        s = (stretch if end > 0 else stretch.flip(0)).cumsum(0)
        s = s if end > 0 else s.flip(0)
        nearest = (self.lines - margin).abs().argmin()
        s = s - s[nearest] + (self.lines[nearest] - margin) * pitch
        drop = s * rng.normal(0, rng.choice([0.01, 0.05])) + pitch * lift.clamp(max=2) * rng.normal(0, 0.15)

        back, facing = (pages[index] for index in rng.integers(len(pages), size=2))
        page, self.pictures = busy_piece(pages, rng, rows, s, drop, pitch, end)
        beyond = self.lines < 0
        if beyond.any():
            inside = (-self.lines - rng.uniform(0.2, 2)) * pitch * 1.4
            other, pictures = piece(facing, rng, rows, inside, -drop, pitch, -end)
            page, self.pictures = torch.where(beyond, other, page), torch.where(beyond, pictures, self.pictures)
        page = softened(page, pitch * rng.uniform(0.006, 0.022)) ** rng.uniform(1.6, 4.5)  # ink spreads
        gap = rng.random() < WITH_A_GAP and not self.pictures.any()
        if gap:
            page = _with_a_gap(page, rng)
        self.reflectance = light = fade(page, torch.tensor(1 - log_uniform(rng, 0.015, 0.12)))
        strokes = [self._stroke(rng, rows, margin)] if rng.random() < WITH_A_STROKE else []
        if rng.random() < (3 if gap else 1) * WITH_A_RULE:
            strokes.append(self._rule(rng, rows, margin, drop))
        for stroke in strokes:
            self.reflectance = self.reflectance * (1 - 0.9 * stroke)
            light = light * (1 - rng.uniform(0.45, 0.95) * stroke)
        if gap or rng.random() < 0.7:
            strength = rng.uniform(0.25, 0.5) if gap else rng.uniform(0.03, 0.42)
            light = light * self._show_through(back, rng, s, drop, end, strength)
        if rng.random() < 0.35:
            sigma = lift.clamp(max=2) * pitch * rng.uniform(0, 0.05)
            light = defocus(light, random_kernel(rng, False), *(sigma * share for share in rng.uniform(0.4, 1.2, 2)))
        self.light = light * (self._band(rng, rows) if on_the_fold else self._shade(rng, margin, rows))
        if rng.random() < 0.13:
            self._end_the_spine(rng, rows)

    def _stroke(self, rng: np.random.Generator, rows: int, margin: float) -> Tensor:
        """1 on a reader's line down the margin or on a printed rule, which lie clear of the fold's own stripes."""
        like, ruled = self.reflectance, rng.random() < 0.25
        y = (centres(rows, like)[:, None] - rows / 2) / self.pitch
        x = float(self.lines[rng.integers(len(self.lines))].clamp(max=margin - 0.2).clamp(min=1.2 if ruled else 0.9))
        waver = (
            rng.uniform(0.03, 0.3) * torch.sin(y * rng.uniform(0.3, 1.5) + rng.uniform(0, 7)) + rng.normal(0, 0.1) * y
        )
        apart = (self.lines - x - (rng.normal(0, 0.01) * y if ruled else waver)).abs()
        if rng.random() < 0.3:  # it ends here
            apart = torch.hypot(apart, (rng.choice([-1, 1]) * y - rng.uniform(-0.5, 1)).clamp(min=0))
        return ((rng.uniform(0.025, 0.08) - apart) * self.pitch + 0.5).clamp(0, 1)

    def _rule(self, rng: np.random.Generator, rows: int, margin: float, drop: Tensor) -> Tensor:
        """1 on a rule that runs towards the fold, alone or as the corner of a box."""
        y = (centres(rows, drop)[:, None] - rng.uniform(0.1, 0.9) * rows + drop - drop.mean()) / self.pitch
        x = self.lines - max(0.7, margin + rng.normal(0, 0.4))
        apart = torch.hypot(y, x.clamp(max=0))
        if rng.random() < 0.45:
            apart = torch.minimum(apart, torch.hypot(x, (rng.choice([-1, 1]) * y).clamp(max=0)))
        return ((rng.uniform(0.02, 0.07) - apart) * self.pitch + 0.5).clamp(0, 1)

    def _end_the_spine(self, rng: np.random.Generator, rows: int) -> None:
        """The head or foot: a blank margin, a shadow that flares, the page's edge, and then the lid or nothing."""
        like, distance = self.light, self.lines.abs()
        inside = (centres(rows, like)[:, None] - rng.uniform(0.1, 0.9) * rows) * rng.choice([-1, 1]) / self.pitch
        cut = inside + self.lines * rng.normal(0, 0.05)
        inside = cut - rng.uniform(0, 1.2) * torch.exp(-distance / rng.uniform(0.4, 3))
        flare = rng.uniform(0, 4) * torch.exp(-inside.clamp(min=0) / log_uniform(rng, 0.1, 2))
        edge = rng.uniform(0, 3) * torch.exp(-((inside / rng.uniform(0.03, 0.2)) ** 2))
        shade = self._shade(rng, rng.uniform(0.3, 2.5), rows)
        light = shade * torch.exp(-(flare + edge) * torch.exp(-distance / rng.uniform(0.7, 4)))
        notch = [torch.ones(1), torch.full((1,), 0.01), shade**2][rng.integers(3)]
        light = torch.where(inside > 0, light, notch)
        self.light = torch.where(cut > rng.choice([-9, 0]), light, 1.0)
        self.reflectance, self.pictures = torch.ones_like(like), torch.zeros_like(like)

    def _show_through(
        self, page: Page, rng: np.random.Generator, s: Tensor, drop: Tensor, end: int, strength: float
    ) -> Tensor:
        """The back of the leaf, mirrored, or the front of the next one, which is not."""
        s, rows = s + rng.normal(0.2, 0.6) * self.pitch, len(self.reflectance)
        if rng.random() < 0.6:
            behind = piece(page, rng, rows, s.flip(0), drop.flip(0), self.pitch, -end, 1)[0].flip(1)
        else:
            behind = piece(page, rng, rows, s, drop, self.pitch, end, 1)[0]
        behind = softened(behind, self.pitch * rng.uniform(0.015, 0.06)) ** 2
        return fade(behind, torch.tensor(strength))

    def _band(self, rng: np.random.Generator, rows: int) -> Tensor:
        """A narrow, solid shadow that may end abruptly, split by hairline glints."""
        like = self.reflectance
        lines = self.lines + rng.normal(0, 0.15) + centres(rows, like)[:, None] / self.pitch * rng.normal(0, 0.02)
        left, right = ((rng.uniform(0.05, 0.7) + sign * lines) / log_uniform(rng, 0.015, 0.5) for sign in (1, -1))
        darkness = rng.uniform(2, 6) * left.sigmoid() * right.sigmoid()
        for _ in range(rng.integers(4)):
            glint = torch.exp(-(((lines - rng.normal(0, 0.25)) / log_uniform(rng, 0.02, 0.1)) ** 2))
            strength = rng.uniform(0.6, 1.1) + rng.uniform(0, 0.15) * clouds(like, log_uniform(rng, 3, 60), 500)
            darkness = darkness * (1 - strength * glint).clamp(min=0)
        return torch.exp(rng.uniform(0, 0.03) * clouds(like, 3, 3) - darkness)

    def _shade(self, rng: np.random.Generator, margin: float, rows: int) -> Tensor:
        like = self.reflectance
        wander = centres(rows, like)[:, None] / self.pitch * rng.normal(0, 0.04) + 0.03 * clouds(like, 40, 500)
        lines = self.lines + wander
        # The shadow is drawn by the share of white that it leaves where the print begins.
        share = rng.choice([rng.uniform(0.15, 0.8), rng.uniform(-0.15, 1.4)], p=[0.65, 0.35])
        depth = -self.gamma * math.log(np.clip(self.black + share * (self.white - self.black), 0.1, 1))
        near = depth * torch.exp(((margin - lines) / log_uniform(rng, 0.7, 5)).clamp(max=1.5))
        facing = rng.uniform(0.3, 4) * torch.exp(lines.clamp(max=0) / log_uniform(rng, 0.2, 2))
        crease = rng.choice([0, rng.uniform(0, 5), -rng.uniform(0, 1)], p=[0.3, 0.6, 0.1])
        darkness = torch.where(lines > 0, near, facing) + crease * torch.exp(
            -((lines / log_uniform(rng, 0.03, 0.6)) ** 2)
        )
        # The edges of other leaves, and glints between them, stripe the fold.
        for _ in range(rng.choice([0, 1, 3], p=[0.65, 0.2, 0.15])):
            stripe = (lines - min(margin - 0.2, rng.normal(0, 0.4))) / log_uniform(rng, 0.03, 0.15)
            darkness = darkness + rng.normal(0, 3) * (1 + 0.5 * clouds(like, 30, 500)) * torch.exp(-(stripe**2))
        blotches = rng.choice([0, 0.12], p=[0.75, 0.25]) * rng.random() * clouds(like, self.pitch / 2, self.pitch)
        texture = rng.uniform(0, 0.03) * (clouds(like, 3, 3) + clouds(like, 14, 14)) + blotches * darkness.clamp(0, 1.5)
        return torch.exp(texture - darkness.clamp(min=0))


def _with_a_gap(page: Tensor, rng: np.random.Generator) -> Tensor:
    """Blank above or below the emptiest row, as beside a heading, or else all over."""
    rows = torch.arange(len(page))[:, None] - page.mean(1).argmax()
    return torch.where(rows * int(rng.integers(-1, 2)) >= 0, 1.0, page)


def _tones(gutter: _Gutter, rng: np.random.Generator) -> Tensor:
    """The tones sent to be binarised, in the gutter and as they would be on the glass. White is 1 and beyond."""
    values = encode(torch.stack([gutter.light, gutter.reflectance]), gutter.gamma)
    grain = torch.randn_like(values[0]) + rng.uniform(0, 1) * clouds(values, 1.7, 1.7)
    streaks = rng.choice([0, 0, 1.5]) * clouds(values, 1, rng.uniform(4, 30))
    values[0] += log_uniform(rng, 0.003, 0.04) * (grain + streaks)
    if rng.random() < 0.7:
        values = values + rng.uniform(0, 2.2) * (values - softened(values, rng.uniform(0.7, 1.8)))
    return (values - gutter.black) / (gutter.white - gutter.black)


def _binarised(tone: Tensor, rng: np.random.Generator) -> Tensor:
    method = rng.choice(["diffusion", "threshold", "ordered", "screen", "adaptive"], p=[0.56, 0.3, 0.04, 0.05, 0.05])
    rows, columns = tone.shape
    if method == "diffusion":
        # Some copiers jitter the threshold, which clumps the dots.
        jitter = rng.choice([0, rng.uniform(0, 1.2)]) * (tone * (1 - tone)).clamp(min=0) * torch.randn_like(tone)
        image, turn = as_image(tone + jitter), 90 * int(rng.integers(4))
        dots = image.rotate(turn, expand=True).convert("1", dither=Image.Dither.FLOYDSTEINBERG)
        return as_tensor(dots.rotate(-turn, expand=True))
    if method == "ordered":
        level = BAYER.tile(rows // 4 + 2, columns // 4 + 2)[rng.integers(4) :, rng.integers(4) :][:rows, :columns]
    elif method == "screen":
        y, x = (centres(count, tone) * (2 * math.pi / period) for period in [rng.uniform(4, 9)] for count in tone.shape)
        level = 0.5 + (torch.cos(x + y[:, None]) + torch.cos(x - y[:, None])) / 4.2
    elif method == "adaptive":
        level = torch.lerp(softened(tone, rng.uniform(3, 7)) - 0.12, torch.tensor(0.5), rng.uniform(0.2, 0.7))
    else:
        level = 0.5 + rng.uniform(0, 0.15) * torch.randn_like(tone)
    return (tone > level).float()


def _grey_copy(dots: Tensor, rng: np.random.Generator) -> Tensor:
    """Toner on paper, which is uneven where it lies solid."""
    toner = (rng.uniform(0, 0.22) + rng.uniform(0, 0.07) * (clouds(dots, 3, 3) + clouds(dots, 25, 12))).clamp(min=-0.05)
    grey = softened(dots, rng.uniform(0.4, 1.3)) ** rng.uniform(0.6, 1.5)
    grey = torch.lerp(toner, torch.tensor(rng.uniform(0.92, 1.05)), grey) + rng.uniform(0, 0.02) * torch.randn_like(
        grey
    )
    return through_jpeg(grey, rng.uniform(40, 95))
