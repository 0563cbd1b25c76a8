"""What the scanner or copier adds: its lid, its dirt, a hand, and its way with tones."""

import cv2
import numpy as np

from training.data.simulator.chance import Chance, Colour
from training.data.simulator.leaf import arc

LIDS = {"white": 4, "black": 4, "grey": 1.5, "desk": 0.5}
MODES = {"colour": 3, "grey": 2.4, "threshold": 2.8, "dither": 1.8}


def multiplied(image: np.ndarray, factor: np.ndarray) -> np.ndarray:
    """An 8-bit colour image times a field of 0 to 1, which may be smaller, and grey or in colour."""
    light = cv2.resize(cv2.convertScaleAbs(np.maximum(factor, 0), alpha=255), image.shape[1::-1])
    return cv2.multiply(image, light if light.ndim == 3 else cv2.cvtColor(light, cv2.COLOR_GRAY2RGB), scale=1 / 255)


def lid(covered: np.ndarray, mm: float, chance: Chance, kind: str | None = None) -> np.ndarray:
    """What lies behind the book, with the shadow that the `covered` pixels cast on it."""
    kind, (height, width) = kind or chance.weighted(LIDS), covered.shape
    ranges = {"white": (225, 290, 2), "black": (-10, 45, 3), "grey": (60, 215, 5), "desk": (50, 190, 35)}
    image = cv2.add(np.zeros((height, width, 3), np.uint8), chance.colour(*ranges[kind]))  # type: ignore[call-overload]
    small = (height // 4, width // 4)
    light = 1 - chance.scale(0.003, 0.04 if kind == "white" else 0.25) * abs(chance.clouds(small, (4, 4)))
    if chance.happens(0.3):
        light -= chance.scale(0.01, 0.12) * abs(chance.clouds(small, chance.one_of([(2, 90), (90, 2), (70, 70)])))
    if chance.happens(0.55):
        reach = chance.scale(0.5, 14) * mm / 4
        shift = np.array([[1, 0, chance.normal(0, reach)], [0, 1, chance.normal(0, reach)]])
        shadow = cv2.warpAffine(cv2.resize(covered, small[::-1]), shift, small[::-1], borderMode=cv2.BORDER_REPLICATE)
        light *= 1 - chance.uniform(0.2, 1.8) / 255 * cv2.GaussianBlur(shadow, (0, 0), reach)
    return multiplied(image, light)


class Glass:
    """Things that lie over the scan. Each is drawn on the image, and on its twin without print."""

    def __init__(self, image: np.ndarray, bare: np.ndarray, mm: float, chance: Chance) -> None:
        self.layers, self.mm, self.chance = (image, bare), mm, chance
        self.height, self.width = image.shape[:2]
        self.hidden = np.zeros(image.shape[:2], np.uint8)  # 1 where the page cannot be seen

    def _cover(self, points: np.ndarray, colour: Colour) -> None:
        path = [(points * 16).astype(np.int32)]
        for layer in self.layers:
            cv2.fillPoly(layer, path, colour, cv2.LINE_AA, 4)
        cv2.fillPoly(self.hidden, path, (1,), cv2.LINE_8, 4)

    def _along(self, edge: int, along: np.ndarray, depth: np.ndarray) -> np.ndarray:
        """Points at shares `along` the top, right, bottom or left edge, and `depth` pixels in from it."""
        x, y = along * self.width, along * self.height
        return np.stack([(x, depth), (self.width - depth, y), (x, self.height - depth), (depth, y)][edge], 1)

    def border(self, edge: int, room: float, colour: Colour, ragged: bool = True) -> None:
        """A bar or a wedge along an edge, at most `room` pixels deep."""
        chance, count = self.chance, 120
        first, last = (0, 1) if not ragged or chance.happens(0.6) else np.sort(chance.uniform(-0.4, 1.4, 2))
        deepest = min(room, chance.scale(0.6, 25) * self.mm)
        near, far = chance.permutation([1, chance.uniform(-0.6, 1) if ragged else 1])
        depth = deepest * np.linspace(near, far, count)
        if ragged and chance.happens(0.4):
            depth -= chance.scale(0.1, 0.8) * self.mm * abs(chance.wander(count, chance.integers(5, count)))
        along, outer = np.linspace(first, last, count), np.full(count, -2.0)
        if ragged and chance.happens(0.35):  # the edge of an earlier copy, with white beyond it
            outer = depth - chance.scale(0.3, 6) * self.mm * (1 + 0.3 * chance.wander(count, 6)).clip(0.1)
        self._cover(np.concatenate([self._along(edge, along, depth), self._along(edge, along, outer)[::-1]]), colour)

    def finger(self, edge: int, room: float) -> None:
        """Fingers or a thumb, with nails, which come at most `room` pixels in from an edge."""
        chance, mm = self.chance, self.mm
        skin = np.array(chance.one_of([(225, 170, 145), (215, 160, 140), (170, 115, 85), (95, 62, 48), (25, 22, 22)]))
        skin = skin * chance.uniform(0.5, 1.05) + chance.normal(0, 6, 3)
        place, tip = chance.uniform(0.1, 0.9), room * chance.triangular(0.4, 1, 1)
        length, lean = (self.width, self.height)[edge % 2], chance.normal(0, 0.5)
        radius, lit = chance.uniform(6, 12) * mm, chance.uniform(-0.3, 0.3)
        angles = np.linspace(0, np.pi, 13)
        outline = np.stack([np.r_[1.3, np.cos(angles), -1.3], np.r_[-20, 1.3 * np.sin(angles), -20]], 1)
        layers = [(outline * share + (lit * (1 - share), 0), 1.2 - 0.65 * share**2) for share in np.linspace(1, 0.3, 9)]
        layers += [(arc((0, 0.2), (0.55, 0.8)), chance.uniform(0.95, 1.3))] if chance.happens(0.6) else []
        for number in range(chance.one_of([1, 1, 1, 2, 3])):
            for shape, tone in layers:
                depth = tip + radius * (shape[:, 1] - 1.3 - 0.5 * number)
                along = place + (radius * (shape[:, 0] + 2.2 * number) + lean * (depth - tip)) / length
                self._cover(self._along(edge, along, depth), tuple((skin * tone).tolist()))

    def rim(self, edge: int, room: float) -> None:
        """The broken lines that a threshold leaves of a page block or of a sheet's edge."""
        chance, count = self.chance, 240
        depth, lean = chance.uniform(0, min(room, 20 * self.mm)), chance.normal(0, 1.2 * self.mm)
        for _ in range(int(chance.scale(1, 9))):
            depths = (depth + lean * np.linspace(-1, 1, count) + 0.2 * self.mm * chance.wander(count, 9)).clip(
                None, room
            )
            points = 16 * self._along(edge, np.linspace(0, 1, count), depths)
            shown = chance.wander(count, 5) + chance.uniform(0.3, 1.5) * chance.standard_normal(count) > chance.normal(
                0.3
            )
            shares, colour = chance.uniform(0.1, 1.3, (count - 1, 1)), chance.colour(0, 150, 0)
            dashes = np.stack([points[:-1], points[:-1] + shares * np.diff(points, axis=0)], 1)[shown[1:]]
            thick = max(1, round(chance.scale(0.1, 0.5) * self.mm))
            for layer in self.layers:
                cv2.polylines(layer, list(dashes.astype(np.int32)), False, colour, thick, cv2.LINE_AA, 4)
            depth -= self.mm * chance.uniform(0.3, 1.6)

    def corner(self, edge: int, room: float, room_before: float) -> None:
        """The hook that an earlier copy left of a page's corner: a ragged blot, with an arm along each side."""
        chance, count, length = self.chance, 40, (self.width, self.height)[edge % 2]
        deep, start = (chance.uniform(0, max(0, space - 3 * self.mm)) for space in (room, room_before))
        colour, step = chance.colour(-60, 90, 0), np.linspace(0, 1, count)
        for turned, space in ((False, room - deep), (True, room_before - start)):
            thick = min(space, chance.scale(0.6, 6) * self.mm) * (1 - step) ** chance.scale(0.7, 6)
            thick = (thick * (1 + chance.uniform(0, 0.4) * chance.wander(count, 25))).clip(0.15 * self.mm, space)
            reach = step * chance.scale(5, 70) * self.mm
            arm = np.stack([np.r_[reach, reach[::-1]], np.r_[thick, np.zeros(count)]])
            along, depth = arm[::-1] if turned else arm
            along = (start + along) / length
            self._cover(self._along(edge, along if edge < 2 else 1 - along, deep + depth), colour)

    def smudge(self, from_spine: np.ndarray, reach: float, labels: np.ndarray) -> None:
        """A shadow that ends in tongues and dashes, as where the paper cockles. `from_spine` is a coarse map in mm."""
        chance = self.chance
        ripples = chance.clouds(from_spine.shape, chance.integers((4, 8), (40, 90)).tolist())
        shade = np.exp(-from_spine / (reach * chance.uniform(0.4, 1.2) + 1)) * (ripples - chance.uniform(0, 1)).clip(0)
        clear = cv2.resize(labels, from_spine.shape[::-1], interpolation=cv2.INTER_AREA) == 0
        light = 1 - (chance.uniform(0.4, 1.5) * shade * cv2.blur(clear.astype("f"), (5, 5)) ** 2).clip(0, 0.9)
        for layer in self.layers:
            layer[:] = multiplied(layer, light)

    def streaks(self) -> None:
        """Dirt on the sensor or the drum draws lines from edge to edge."""
        chance, upright = self.chance, self.chance.happens(0.5)
        for _ in range(chance.integers(1, 4)):
            length, across = (self.height, self.width) if upright else (self.width, self.height)
            at, thick = chance.integers(across - 4), max(1, round(chance.scale(0.15, 0.8) * self.mm))
            kept = 1 - chance.uniform(0.15, 0.9) * (0.7 + 0.4 * chance.wander(length, chance.integers(3, 90))).clip(
                0, 1
            )
            for layer in self.layers:
                strip = (layer.swapaxes(0, 1) if upright else layer)[at : at + thick]
                strip[:] = strip * kept[:, None]

    def dust(self) -> None:
        chance, size = self.chance, np.array([self.width, self.height])
        centre, spread = chance.random(2) * size, chance.one_of([size, size, size * (0.004, 0.3), size * (0.3, 0.004)])
        stretch = chance.uniform(0.1, 0.4) * (spread / spread.min()) ** 0.4  # a trail's dots run together
        for point in chance.normal(centre, spread, (int(chance.scale(5, 250)), 2)):
            thick, colour = max(1, round(self.mm * chance.scale(0.1, 0.7))), chance.colour(0, 190, 0)
            start, end = (16 * (point + np.outer((0, 1), self.mm * chance.normal(0, stretch)))).astype(int).tolist()
            for layer in self.layers:
                cv2.line(layer, start, end, colour, thick, cv2.LINE_AA, 4)


class Tones:
    """One machine's response. A copier's 1-bit dots are finer than these pixels, and so show as grain."""

    def __init__(self, shape: tuple[int, ...], paper: float, chance: Chance, mode: str | None, camera: bool) -> None:
        self.mode, self.chance = mode or chance.weighted(MODES), chance
        self.one_bit = self.mode in ("threshold", "dither")
        levels = np.arange(256, dtype=np.float32)
        self.grain = chance.grain(shape, chance.one_of([0, 0, 0.5, 0.8]))
        if self.mode == "threshold":
            curve = 0.5 + (levels / paper - chance.uniform(0.5, 0.8)) * chance.uniform(2.6, 5)
            self.noise = chance.scale(0.02, 0.35)
        elif self.mode == "dither":
            black, white = chance.uniform(0.05, 0.45), chance.uniform(0.75, 0.97)
            curve, self.noise = (levels / paper - black) / (white - black), chance.scale(0.05, 0.28)
        else:
            white = paper * chance.uniform(0.85, 1) if chance.happens(0.15 if camera else 0.45) else 255
            black = chance.uniform(-35, 40)
            curve = ((levels - black) / (white - black)).clip(0) ** chance.scale(0.7, 1.5)
            self.noise = chance.scale(0.002, 0.025)
        self.curve = curve.astype(np.float32)
        # Toner runs thin over large black areas, and a copy that is scanned again is neither black nor white.
        self.range = (chance.uniform(0, 70), chance.uniform(225, 255)) if chance.happens(0.25) else (0, 255)
        self.floor = chance.uniform(-0.3, 0.15)
        self.specks = self._specks(shape, levels / paper) if self.one_bit and chance.happens(0.6) else None

    def _specks(self, shape: tuple[int, ...], tones: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A field of grain, and for each grey level the grain from which a pixel flips: pale greys turn into stray
        dots, and black into pinholes."""
        chance, grain = self.chance, self.chance.grain(shape, self.chance.one_of([0, 0.5, 0.8]))
        dots = np.interp(tones, [0.55, chance.uniform(0.7, 0.85), 0.96, 1], [0.3, chance.uniform(1, 2.2), 3.6, 6])
        holes = np.interp(tones, [0, 0.4], [chance.uniform(1.6, 4), chance.uniform(1, 2.5)])
        return grain, np.where(self.curve > 0.5, dots, holes).astype(np.float32)

    def of(self, image: np.ndarray, grey: bool = False) -> np.ndarray:
        """8 bits, with three channels only for a machine that sees colour."""
        if self.mode != "colour" or grey:
            image = cv2.cvtColor(image, cv2.COLOR_RGB2GRAY)
        if not self.one_bit:
            toned = cv2.LUT(image, (255 * self.curve.clip(0, 1)).astype(np.uint8))
            noise = (self.grain * (255 * self.noise)).astype(np.int8)
            return cv2.add(toned, noise if toned.ndim == 2 else cv2.merge([noise] * 3), dtype=cv2.CV_8U)
        curve = self.curve.clip(self.floor)
        spread = self.noise * np.exp(-(((curve - 0.5) / 0.55) ** 4))
        values = (cv2.LUT(image, curve) + cv2.LUT(image, spread) * self.grain).clip(0, 1)
        if self.specks:
            grain, least = self.specks
            flipped = ((grain - cv2.LUT(image, least)) * 2.5).clip(0, 0.9)
            values += flipped * (1 - 2 * values) * (cv2.morphologyEx(image, cv2.MORPH_GRADIENT, np.ones((3, 3))) < 70)
        return cv2.convertScaleAbs(values, alpha=self.range[1] - self.range[0], beta=self.range[0])

    def level(self, value: float) -> float:
        """What an even tone becomes."""
        low, high = self.range if self.one_bit else (0, 255)
        return low + (high - low) * float(self.curve[round(value)].clip(0, 1))
