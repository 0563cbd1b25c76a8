"""Paper to draw on, which keeps a label for all that is drawn. Lengths are in mm."""

from collections.abc import Sequence

import cv2
import numpy as np

from training.data.simulator import stock
from training.data.simulator.chance import Chance, Colour
from training.data.simulator.stock import Galley

PRINT, TEXT, PICTURE, DEBRIS, FACING, HIGHLIGHT = (1 << bit for bit in range(6))  # the network's marks
COLOURED = 1 << 7  # a picture to a scanner that sees colour, and only strokes to any other
Box = tuple[float, float, float, float]
Points = Sequence[Sequence[float]] | np.ndarray
BLACK, WHITE = (0, 0, 0), (255, 255, 255)
SHIFT = 4  # bits of a coordinate that OpenCV takes for a fraction of a pixel


class Leaf:
    def __init__(self, size: Sequence[float], mm: float, chance: Chance) -> None:
        """`mm` is the number of pixels in a millimetre."""
        self.width, self.height = size
        self.mm, self.chance = mm, chance
        self.image: np.ndarray = np.full(
            (max(2, round(self.height * mm)), max(2, round(self.width * mm)), 3), 255, np.uint8
        )
        self.labels = np.zeros(self.image.shape[:2], np.uint8)
        self.ink: Colour = BLACK
        self.weight = 1.0  # of type: above 1 it is bolder
        self.sideways = False  # whether any of its text is
        self.tables: list[Box] = []

    def window(self, box: Box) -> tuple[slice, slice]:
        left, top, right, bottom = (max(0, round(edge * self.mm)) for edge in box)
        return slice(top, max(top, bottom)), slice(left, max(left, right))

    def words(
        self,
        galley: Galley,
        at: Sequence[float] | np.ndarray,
        em: float,
        room: float,
        anchor: float = 0.0,
        fill: bool = False,
    ) -> float:
        """The width of as many words as fit in `room`, set on the baseline `at`. An `anchor` of 1 ends them there."""
        wanted = room / em * stock.EM
        first = self.chance.integers(max(1, np.searchsorted(galley.starts, galley.ends[-1] - wanted)))
        last = max(first, int(np.searchsorted(galley.ends, galley.starts[first] + wanted)) - 1)
        ink = galley.ink[:, galley.starts[first] : galley.ends[last]]
        width = ink.shape[1] * em / stock.EM
        if room and (width > room or (fill and width > 0.6 * room)):
            width = room
        size = max(1, round(width * self.mm)), max(2, round(em * stock.HEIGHT / stock.EM * self.mm))
        left, top = at[0] - anchor * width, at[1] - em * stock.BASELINE / stock.EM
        cover = cv2.resize(ink, size, interpolation=cv2.INTER_AREA if size[1] < stock.HEIGHT else cv2.INTER_LINEAR)
        self._stamp(cover, round(left * self.mm), round(top * self.mm))
        self.labels[self.window((left, at[1] - 0.75 * em, left + width, at[1] + 0.2 * em))] |= PRINT | TEXT
        return width

    def _stamp(self, cover: np.ndarray, left: int, top: int) -> None:
        area = self.image[max(0, top) : max(0, top + len(cover)), max(0, left) : max(0, left + cover.shape[1])]
        cover = cover[max(0, -top) :, max(0, -left) :][: area.shape[0], : area.shape[1]]
        if cover.size:
            share = np.minimum(cover * np.float32(self.weight / 255), 1)
            area[:] = cv2.blendLinear(cv2.add(area & 0, self.ink), area, share, 1 - share)  # type: ignore[call-overload]

    def line(self, points: Points, width: float = 0.2, closed: bool = False, colour: Colour | None = None) -> None:
        path, pixels, colour = [self._fixed(points)], width * self.mm, colour or self.ink
        if pixels < 1 and sum(colour) < 400:  # a hairline is drawn paler, as it cannot be drawn thinner
            colour = tuple(round(255 - (255 - part) * max(pixels, 0.45)) for part in colour)
        cv2.polylines(self.image, path, closed, colour, max(1, round(pixels)), cv2.LINE_AA, SHIFT)
        self._label(path[0], PRINT, closed, max(1, round(pixels)) + 1)

    def frame(self, box: Box, width: float = 0.2) -> None:
        self.line(corners(box), width, closed=True)

    def fill(self, points: Points, colour: Colour, label: int = PICTURE) -> None:
        path = self._fixed(points)
        cv2.fillPoly(self.image, [path], colour, cv2.LINE_AA, SHIFT)
        self._label(path, label, True, 0)

    def _fixed(self, points: Points) -> np.ndarray:
        return (np.asarray(points) * (self.mm * 2**SHIFT)).astype(np.int32)

    def _label(self, path: np.ndarray, label: int, closed: bool, thickness: int) -> None:
        left, top = np.maximum((path.min(0) >> SHIFT) - thickness - 1, 0)
        right, bottom = np.maximum((path.max(0) >> SHIFT) + thickness + 2, 0)
        area = self.labels[top:bottom, left:right]
        if area.size:
            drawn, paths = np.zeros_like(area), [path - (np.array([left, top], np.int32) << SHIFT)]
            if thickness:
                cv2.polylines(drawn, paths, closed, (label,), thickness, cv2.LINE_8, SHIFT)
            else:
                cv2.fillPoly(drawn, paths, (label,), cv2.LINE_8, SHIFT)
            area |= drawn

    def overlay(self, other: "Leaf", centre: Sequence[float], degrees: float, keep: int = 255) -> None:
        """Print another leaf over this one, turned about its centre, with those of its labels that `keep` has."""
        reach = np.hypot(other.width, other.height) / 2
        rows, columns = self.window((centre[0] - reach, centre[1] - reach, centre[0] + reach, centre[1] + reach))
        image, labels = self.image[rows, columns], self.labels[rows, columns]
        if labels.size:
            middle = np.array(other.labels.shape[::-1]) / 2
            matrix, size = cv2.getRotationMatrix2D(middle.tolist(), degrees, 1), labels.shape[::-1]
            matrix[:, 2] += np.multiply(centre, self.mm) - (columns.start, rows.start) - middle
            image[:] = cv2.multiply(image, cv2.warpAffine(other.image, matrix, size, borderValue=WHITE), scale=1 / 255)
            labels |= cv2.warpAffine(other.labels, matrix, size, flags=cv2.INTER_NEAREST).view(np.uint8) & keep


def corners(box: Box) -> np.ndarray:
    left, top, right, bottom = box
    return np.array([(left, top), (right, top), (right, bottom), (left, bottom)])


def arc(
    centre: Sequence[float] | np.ndarray, radii: Sequence[float] | np.ndarray, turns: Sequence[float] = (0, 1)
) -> np.ndarray:
    angles = 2 * np.pi * np.linspace(turns[0], turns[1], 28)
    return np.stack([np.cos(angles), np.sin(angles)], 1) * radii + centre
