"""Level, crop, whiten and turn one output page, and audit what became of its marks."""

import functools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import torch

from physdewarp.analyse.sight import Sight
from physdewarp.attention import TILT_UNSURE, Attention, Box, transposed
from physdewarp.masks import within
from physdewarp.options import Options
from physdewarp.page import Page
from physdewarp.page_size import ASSUMED_DPI, INCH
from physdewarp.pixels import as_eight_bit
from physdewarp.render.gutter.restored import Restored
from physdewarp.render.pages import doubts
from physdewarp.render.pages.fill import beyond, enlarged, fill_beyond, painted
from physdewarp.render.pages.finished import Piece
from physdewarp.render.pages.frames import Placement
from physdewarp.render.pages.marks import is_blank, sort_marks
from physdewarp.render.pages.miniature import Miniature
from physdewarp.render.pages.outline import Outline, find_outline, with_drawn_edges
from physdewarp.render.pages.separation import Contents
from physdewarp.render.pages.tilt import has_much_text, measure_tilt
from physdewarp.render.pages.tones import Tones, measure_tones
from physdewarp.render.pages.whiten import has_paper, whitened
from physdewarp.render.pages.windows import Window, apply, corners, quarter_turns
from physdewarp.report_entry import Polygon
from physdewarp.resample import affine, resampled
from physdewarp.scan import Scan

TRANSPOSE = np.array([[0, 1, 0], [1, 0, 0], [0, 0, 1.0]])
LIKELY_SIZE = (0.6, 1.8)  # times that of a typical page
NARROW = 0.45  # share of a spread
WHOLE = 0.006  # share of its side that is not worth cutting from a page which needs nothing else


class FinishedPage(NamedTuple):
    piece: Piece
    blank: bool
    tilt: float
    outline: Polygon | None
    doubtful: list[Box]
    attention: list[Attention]


class Finisher:
    def __init__(self, page: Page, sight: Sight, restored: Restored, options: Options, detail: int) -> None:
        self.page, self.sight, self.restored, self.options, self.detail = page, sight, restored, options, detail
        self.whole = Scan(restored.whole[..., : page.picture.shape[2]], page.aspect, options.device)

    @functools.cached_property
    def _eight_bit(self) -> np.ndarray:
        return np.ascontiguousarray(as_eight_bit(self.whole.pixels))

    def _miniature(self, window: Window) -> Miniature:
        return Miniature(self._eight_bit, self.restored, self.sight, window, self.detail)

    def finished(self, level: Window, tilt: float | None, outline: Polygon | None) -> FinishedPage:
        options = self.options
        attention = list[Attention]()
        if options.deskew and tilt is None and not self.restored.findings.pose:  # a pose has levelled it
            tilt, attention = self._tilt(self._miniature(level))
        tilt = tilt if options.deskew and tilt else 0.0
        window = level.levelled(tilt, self.page.aspect)
        small = self._miniature(window)
        whiten = options.whiten and not self.whole.one_bit
        erasing = bool(self.restored.findings.erased)
        tones = measure_tones(small) if options.crop or whiten or options.drop_blank or erasing else None
        marks = sort_marks(small, tones) if tones and (options.crop or options.drop_blank) else None
        found = None
        box = (0, 0, *window.size)
        if tones and marks and options.crop:
            found = find_outline(small, tones, marks)
            outline = outline or self._in_scan(corners(*found.page) * small.zoom, window)
            points = apply(window.transform, self.restored.move(np.array(outline, float)))
            box = _box_around(points, window.size)
            found = with_drawn_edges(found, box / np.tile(small.zoom, 2), small.mm)
        cut = window.cut(*box)
        area = np.reshape(box, (2, 2)) / small.zoom
        placement = None
        pixels, doubtful = self._drawn(cut)
        if not found and window.is_tilted:
            fill_beyond(pixels, apply(window.transform @ level.back, corners(0, 0, *level.size)))
        whiten = whiten and tones is not None and has_paper(tones)
        wiped = small.erased
        if found and tones and marks:
            # Debris goes only inside the outline that was found, so one that is drawn wider brings back what was cut.
            debris = marks.debris & within(tuple(np.add(found.page, (-2, -2, 2, 2))), marks.debris.shape)
            wiped = ~small.own | beyond(points / small.zoom, small.size, 1) | debris | small.erased
            pixels = painted(pixels, self.page.colours, area, wiped, tones.close, self.whole.one_bit)
            attention.append(doubts.blots_left(small, tones, marks, ~wiped))
            attention.append(doubts.dropped_facing_page(small, ~wiped))
            narrow = math.prod(level.size) < NARROW * self.whole.width * self.whole.height
            attention.append(doubts.text_at_the_edge(small, narrow))
            if self.restored.findings.cut:  # lines may well run into a spine
                attention.append(doubts.text_at_the_cut(small))
            placement = self._placement(small, tones, found, box, window.side, whiten)
        elif tones and erasing:
            pixels = painted(pixels, self.page.colours, area, small.erased, tones.close, self.whole.one_bit)
        if whiten and tones:
            picture = whitened(np.ascontiguousarray(pixels[..., : self.whole.channels]), small, tones, area, wiped)
            others = None if self.page.others is None else pixels[..., self.page.colours :]
            pixels = self.page.with_all_channels(picture, others)
        if found or whiten:
            attention.append(doubts.removed_print(small, pixels[..., : self.whole.channels], area))
        dpi = self.page.dpi or (ASSUMED_DPI, ASSUMED_DPI)
        piece = Piece(
            pixels,
            cut.transform,
            placement,
            dpi,
            self.whole.one_bit,
            contents=lambda: self._contents(small, tones, area),
        )
        blank = bool(options.drop_blank and marks and is_blank(small, marks))
        return FinishedPage(self._turned(piece), blank, tilt, outline if found else None, doubtful, attention)

    def _contents(self, small: Miniature, tones: Tones | None, area: np.ndarray) -> Contents:
        """Of the finished page, which shows that `area` of the miniature."""
        size = np.ptp(area, axis=0)
        turn = self.restored.findings.turn or 0
        cells = tuple(np.maximum(2, size).astype(int).tolist())
        panels = (tones or measure_tones(small)).panels
        marks, shown = small.marks, small.own & ~small.erased
        chances = (marks.print, marks.text, np.maximum(marks.picture, panels), marks.highlight, small.show_through)
        printed, text, picture, highlight, show_through = (
            np.rot90(enlarged((one * shown).astype("f"), area, cells), -turn // 90).copy() for one in chances
        )
        # A resolution tag is believed if it gives the page a likely size.
        tagged = small.zoom[0] * INCH / self.page.dpi[0] * small.mm if self.page.dpi else math.inf
        width, height = (size / small.mm * (tagged if LIKELY_SIZE[0] < tagged < LIKELY_SIZE[1] else 1)).tolist()
        upright = (height, width) if turn % 180 else (width, height)
        return Contents(printed, text, picture, upright, highlight, show_through)

    def _tilt(self, small: Miniature) -> tuple[float, list[Attention]]:
        """Degrees by which the lines fall, rounded as in the report. A cropped page with none goes by its spine."""
        tilt = measure_tilt(small)
        findings = self.restored.findings
        if tilt is not None:
            return round(tilt, 2), []
        skew = math.tan(math.radians(findings.skew)) * self.page.aspect ** (1 if self.restored.horizontal else -1)
        tilt = math.degrees(math.atan(skew)) * (1 if self.restored.horizontal else -1) * self.options.crop
        unsure = small.in_scan(np.array([0, 0, *small.size])) if has_much_text(small) else ()
        return round(tilt, 2) + 0.0, [Attention(TILT_UNSURE, unsure)]

    def _in_scan(self, points: np.ndarray, window: Window) -> Polygon:
        """Rounded as the report will have them, so that feeding a report back gives the same pixels."""
        x, y = torch.tensor(apply(window.back, points), dtype=torch.float32, device=self.options.device).T
        x, y = (values.flatten().tolist() for values in self.restored.source(x[None, None], y[None, None]))
        return tuple((round(a, 1), round(b, 1)) for a, b in zip(x, y, strict=True))

    def _drawn(self, window: Window) -> tuple[np.ndarray, list[Box]]:
        restored, page, redraw = self.restored, self.page, self.restored.redraw
        if not redraw:
            if not window.is_tilted:
                return window.of(restored.whole), []
            whole = Scan(restored.whole, device=self.options.device)
            return resampled(whole, affine(window.back), window.size, self.whole.one_bit), []
        if restored.horizontal:
            picture, boxes = redraw.window(TRANSPOSE @ window.back @ TRANSPOSE, window.size[::-1])
            picture = np.ascontiguousarray(picture.swapaxes(0, 1))
            boxes = transposed(boxes)
        else:
            picture, boxes = redraw.window(window.back, window.size)
        others = page.others
        if others is not None:
            source = affine(window.back, restored.source)
            others = resampled(Scan(others, device=self.options.device), source, window.size, False)
        return page.with_all_channels(picture, others), boxes

    def _placement(self, small: Miniature, tones: Tones, found: Outline, box: Box, side: int, white: bool) -> Placement:
        size = (box[2] - box[0], box[3] - box[1])
        ink, block = (
            one and tuple((np.multiply(one, np.tile(small.zoom, 2)) - box[:2] * 2).clip(0, size * 2).tolist())
            for one in (found.ink, found.block)
        )
        left, top, right, bottom = found.page
        tone = tones.wide[top:bottom:4, left:right:4].mean((0, 1)) / 255
        return Placement(size, ink, block, (1.0,) if white or self.whole.one_bit else tuple(tone.tolist()), side)

    def _turned(self, piece: Piece) -> Piece:
        turn = self.restored.findings.turn or 0
        placement = piece.placement
        if not turn:
            return piece
        matrix = quarter_turns(turn, piece.size)
        pixels = np.ascontiguousarray(np.rot90(piece.pixels, -turn // 90))
        if placement:
            ink, block = (
                one and tuple(np.sort(apply(matrix, np.reshape(one, (2, 2))), 0).ravel().tolist())
                for one in (placement.ink, placement.block)
            )
            side = placement.side * (-1 if turn in (90, 180) else 1)
            placement = Placement((pixels.shape[1], pixels.shape[0]), ink, block, placement.paper, side)
        dpi = piece.dpi[:: -1 if turn % 180 else 1]
        return replace(piece, pixels=pixels, transform=matrix @ piece.transform, placement=placement, dpi=dpi)


def _box_around(points: np.ndarray, size: tuple[int, int]) -> Box:
    """In whole pixels, inside an image of `size`."""
    (left, top), (right, bottom) = points.min(0).clip(0, np.subtract(size, 1)), points.max(0).clip(1, size)
    box = round(left), round(top), max(round(left) + 1, round(right)), max(round(top) + 1, round(bottom))
    whole = (0, 0, *size)
    return whole if (abs(np.subtract(box, whole)) <= WHOLE * np.tile(size, 2)).all() else box
