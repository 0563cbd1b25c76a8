"""Split, level, crop, whiten and turn a restored scan, as the options ask."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import torch
from torch import Tensor

from physdewarp.errors import UsageError
from physdewarp.estimate.lines import text_angle
from physdewarp.findings import CAMERA_PHOTO, SIGNS, Box, Polygon
from physdewarp.finish.fill import fill_beyond, fill_with_paper
from physdewarp.finish.frames import Placement
from physdewarp.finish.miniature import Miniature, spine_in
from physdewarp.finish.windows import Window, apply, corners, quarter_turns, split
from physdewarp.options import Options
from physdewarp.render.redraw import affine, resampled
from physdewarp.scan import Scan
from physdewarp.stages import Page, Piece, Restored

if TYPE_CHECKING:
    from physdewarp.finish.outline import Outline

TRANSPOSE = np.array([[0, 1, 0], [1, 0, 0], [0, 0, 1.0]])
WHOLE = 0.004  # share of its side that is not worth cutting from a page which needs nothing else


class _Finished(NamedTuple):
    piece: Piece
    outline: Polygon | None
    doubtful: list[Box]


def finish_pages(page: Page, restored: Restored, options: Options, regions: Tensor | None, detail: int) -> Restored:
    """Cropping and whitening need the layout network's `regions` over the scan, and a miniature `detail` long."""
    findings, height, width = restored.findings, *restored.whole.shape[:2]
    windows = [Window(np.eye(3), (width, height), SIGNS.get(findings.spine, ()))]
    if options.split and len(windows[0].signs) == 2:
        windows = split(windows[0], spine_in(restored), math.radians(findings.skew), restored.horizontal)
    alone = findings.outline == () or (options.crop and CAMERA_PHOTO in findings.notes)
    if options.crop and findings.outline and len(findings.outline) != len(windows):
        raise UsageError(f'"outline" has {len(findings.outline)} pages, but this scan makes {len(windows)}')
    finisher = _Finisher(page, restored, Options(device=options.device) if alone else options, regions, detail)
    done = [finisher.finished(*pair) for pair in zip(windows, findings.outline or [None] * 2, strict=False)]

    pieces, turn = [one.piece for one in done], findings.turn or 0
    backward = turn in ((90, 180) if restored.horizontal else (180, 270))
    pieces = pieces[::-1] if backward != (options.split == "rtl") else pieces
    findings = replace(
        findings,
        status="unchanged" if pieces[0].pixels is page.pixels else "restored",
        outline=tuple(one.outline for one in done if one.outline) if options.crop or alone else None,
        doubtful=(*findings.doubtful, *(box for one in done for box in one.doubtful)),
    )
    return replace(restored, pieces=pieces, findings=findings)


class _Finisher:
    def __init__(self, page: Page, restored: Restored, options: Options, regions: Tensor | None, detail: int) -> None:
        self.page, self.restored, self.options, self.regions = page, restored, options, regions
        self.detail = detail
        self.whole = Scan(restored.whole[..., : page.picture.shape[2]], page.aspect, options.device)

    def finished(self, window: Window, given: Polygon | None) -> _Finished:
        options, uncut = self.options, window
        window = window.levelled(self._tilt(window), self.page.aspect) if options.deskew else window
        whitened = options.whiten and not self.whole.one_bit
        if self.regions is None or not (options.crop or whitened):
            pixels, doubtful = self._drawn(window)
            if window.is_tilted:
                fill_beyond(pixels, apply(window.transform @ uncut.back, corners(0, 0, *uncut.size)))
            return _Finished(self._turned(pixels, window, None), None, doubtful)

        small = Miniature.of(self.page, self.restored, self.whole.eight_bit(), self.regions, window, self.detail)
        zoom = np.divide(window.size, small.own.shape[:1:-1])
        polygon, found, box = None, None, (0, 0, *window.size)
        if options.crop:
            from physdewarp.finish.outline import find_outline

            found = find_outline(small, bool(window.signs))
            polygon = given or self._in_scan(corners(*found.page) * zoom, window)
            points = apply(window.transform, self.restored.move(np.array(polygon, float)))
            box = _box_around(points, window.size)
        cut = window.cut(*box)
        pixels, doubtful = self._drawn(cut)
        area = np.reshape(box, (2, 2)) / zoom
        if found:
            pixels = fill_with_paper(pixels, self.page, small, area, found, points / zoom, self.whole.one_bit)
        elif window.is_tilted:
            fill_beyond(pixels, apply(window.transform @ uncut.back, corners(0, 0, *uncut.size)))
        if whitened:
            from physdewarp.finish.whiten import whiten

            pixels = pixels.copy() if pixels is self.restored.whole else pixels
            picture = np.ascontiguousarray(pixels[..., : self.whole.channels])
            whiten(picture, small, _slices(area))
            pixels[..., : self.page.colours] = picture
        placement = self._placement(small, found, zoom, box, window.signs, whitened) if found else None
        return _Finished(self._turned(pixels, cut, placement), polygon, doubtful)

    def _tilt(self, window: Window) -> float:
        """Degrees by which the lines fall. A cropped page without lines goes by its spine."""
        left, top = (-window.transform[:2, 2]).astype(int).tolist()
        angle = text_angle(self.whole.grey.crop((left, top, left + window.size[0], top + window.size[1])))
        if angle is None and self.options.crop:
            return self.restored.findings.skew * (1 if self.restored.horizontal else -1)
        return angle or 0.0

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
            picture, boxes = np.ascontiguousarray(picture.swapaxes(0, 1)), [(b, a, d, c) for a, b, c, d in boxes]
        else:
            picture, boxes = redraw.window(window.back, window.size)
        others = page.others
        if others is not None:
            source = affine(window.back, restored.source)
            others = resampled(Scan(others, device=self.options.device), source, window.size, False)
        return page.with_all_channels(picture, others), boxes

    def _placement(
        self, small: Miniature, found: "Outline", zoom: np.ndarray, box: Box, signs: tuple[int, ...], white: bool
    ) -> Placement:
        size = (box[2] - box[0], box[3] - box[1])
        ink, block = (
            one and tuple((np.multiply(one, np.tile(zoom, 2)) - box[:2] * 2).clip(0, size * 2).tolist())
            for one in (found.ink, found.block)
        )
        tone = small.tones[0][(0, slice(None), *_slices(np.reshape(found.page, (2, 2))))].mean((1, 2))
        paper = (1.0,) if white or self.whole.one_bit else tuple(tone.clamp(0, 1).tolist())
        return Placement(size, ink, block, paper, sum(signs))

    def _turned(self, pixels: np.ndarray, window: Window, placement: Placement | None) -> Piece:
        turn = self.restored.findings.turn or 0
        if not turn:
            return Piece(pixels, window.transform, placement)
        matrix, pixels = quarter_turns(turn, window.size), np.ascontiguousarray(np.rot90(pixels, -turn // 90))
        if placement:
            ink, block = (
                one and tuple(np.sort(apply(matrix, np.reshape(one, (2, 2))), 0).ravel().tolist())
                for one in (placement.ink, placement.block)
            )
            side = placement.side * (-1 if turn in (90, 180) else 1)
            placement = Placement((pixels.shape[1], pixels.shape[0]), ink, block, placement.paper, side)
        return Piece(pixels, matrix @ window.transform, placement)


def _box_around(points: np.ndarray, size: tuple[int, int]) -> Box:
    """In whole pixels, inside an image of `size`."""
    (left, top), (right, bottom) = points.min(0).clip(0, np.subtract(size, 1)), points.max(0).clip(1, size)
    box = round(left), round(top), max(round(left) + 1, round(right)), max(round(top) + 1, round(bottom))
    whole = (0, 0, *size)
    return whole if (abs(np.subtract(box, whole)) <= WHOLE * np.tile(size, 2)).all() else box


def _slices(area: np.ndarray) -> tuple[slice, slice]:
    (left, top), (right, bottom) = area.round().astype(int).tolist()
    left, top = min(left, max(0, right - 1)), min(top, max(0, bottom - 1))
    return slice(top, max(top + 1, bottom)), slice(left, max(left + 1, right))
