"""A book or a sheet put on the glass, framed and scanned, with the truth about every pixel. Lengths are in mm."""

import math
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from training.data.assets import Assets
from training.data.glass import machine
from training.data.glass.chance import Chance
from training.data.glass.compositor import Design
from training.data.glass.leaf import COLOURED, DEBRIS, FACING, PICTURE, PRINT, WHITE, Leaf
from training.data.glass.stock import random_face
from training.data.glass.volume import RIM, Binder, Volume, printed
from training.data.real.labelling import PAGE_HEIGHT
from training.data.real.scenes import random_real, reframed

KINDS = {"spread": 42, "flat spread": 13, "one side": 16, "first page": 6, "loose": 14, "wide": 12}
FRAMINGS: dict[
    str, dict[str, float]
] = {  # how often each edge of the scan lies at the print, in the margin, just beyond the page, and far from it
    "cropped": {"print": 3, "margin": 6, "edge": 1},
    "trimmed": {"print": 1, "margin": 3, "edge": 5, "far": 0.5},
    "glass": {"print": 0.5, "margin": 2, "edge": 3, "far": 4},
}
MOSTLY = 0.5  # share of a facing page's width from which it counts as a page
VISIBLE = (24, 48)  # grey levels from the paper at which what is not print is debris: beside the page, and on it
FAINTEST = 7  # grey levels; print that the machine's tones leave fainter than this is gone
BROAD, EVEN = 0.14, 0.2  # shares of the bound books: with a wide, gentle curl; with a plateau of shadow
SEEN_IN_COLOUR = 0.7  # share of the pages with coloured drawings that surely get a colour scan
RECOPIED = 0.14  # share of the scans that are of an earlier copy, with white paper around it
COARSE = 4  # pixels to a cell of the maps that vary slowly


@dataclass(frozen=True)
class Scene:
    image: np.ndarray  # 8 bits, grey or RGB; upright
    marks: np.ndarray  # the bits of `leaf`
    pages: np.ndarray  # at a quarter of the size: 0 beside the pages, 1 on the first and 2 on the second
    right: np.ndarray  # at that size too: true to the right of the spine
    count: int
    gutter: bool | None  # None for a book that shows no sign of one
    tilt: float  # degrees
    kind: str
    one_bit: bool
    mm: float


@dataclass(frozen=True)
class _Curl:
    """How the two pages leave the glass; a rough likeness is enough to tell pages and marks apart."""

    reach: np.ndarray  # of each page
    depth: np.ndarray  # of each page's shadow; above 1 it is black before the fold
    squeeze: float
    bend: float
    blur: float
    plateau: tuple[float, float, float]  # a shadow that stays even under the print: its depth, width and fall

    @classmethod
    def random(cls, chance: Chance) -> "_Curl":
        broad = chance.happens(BROAD)
        reach = (chance.uniform(18, 40) if broad else chance.scale(1.5, 20)) * np.exp(chance.normal(0, 0.3, 2))
        deepest = 0.55 if broad else chance.one_of([0.08, 0.4, 0.8, 1, 1.5])
        depth = deepest * chance.uniform(0.4, 1.1) * np.exp(chance.normal(0, 0.25, 2))
        reach = reach / depth.clip(1)
        bend = chance.normal(0.01, 0.02) * chance.happens(0.5)
        plateau = chance.uniform(0.15, 0.65) * chance.happens(EVEN), chance.uniform(10, 42), chance.scale(1.2, 6)
        return cls(reach, depth, chance.uniform(0, 0.8), bend, chance.scale(0.1, 0.7) * chance.happens(0.5), plateau)


def random_scene(assets: Assets, rng: np.random.Generator, longest: int, kind: str | None = None) -> Scene:
    """A scan whose longer side has about `longest` pixels."""
    chance = Chance(rng.bit_generator)
    kind = kind or chance.weighted(KINDS)
    design, bound = Design.random(assets, chance, kind == "wide"), kind in ("spread", "one side", "first page")
    sides = (-1, 1) if bound or kind == "flat spread" else (chance.one_of([-1, 1]),)
    main = int(chance.integers(2)) if kind in ("one side", "first page") else None
    width, height = design.size
    framing = FRAMINGS[chance.weighted({"cropped": 3, "trimmed": 4, "glass": 3})]
    places = [chance.weighted(framing) for _ in range(4)]
    beyond = np.array([chance.scale(12, 0.9 * height) if place == "far" else chance.uniform(0, 14) for place in places])
    shown = _facing_shown(kind, chance)
    across = width * (len(sides) if main is None else 1 + shown)
    mm = 1.05 * longest / max(across + beyond[0] + beyond[2], height + beyond[1] + beyond[3])

    leaf, block = printed(design, sides, assets, mm, chance)
    binder = Binder(leaf, len(sides), chance)
    if bound:
        binder.bound(1 - main if main is not None and kind == "first page" else None)
    else:
        binder.loose()
    volume, tilt = binder.volume(block), _tilt(bound, chance)
    frame = _frame(volume, places, beyond, chance)
    if main is not None:
        frame[2 - 2 * main] = width * (1 + shown * (1 - 2 * main))
    if abs(tilt) > 6:
        frame += np.array([-1, -1, 1, 1]) * abs(math.sin(math.radians(tilt))) * 0.45 * np.array([height, across] * 2)
    if kind == "one side" and shown > MOSTLY:
        main = None
    return _Exposure(volume, frame, tilt, longest, _Curl.random(chance) if bound else None).scene(kind, main, assets)


def real_scene(folder: Path, rng: np.random.Generator, longest: int) -> Scene:
    """A library's scan of one page, perhaps on paler paper or in grey."""
    chance = Chance(rng.bit_generator)
    image, labels, page = reframed(random_real(folder / "scans", chance), longest, chance)
    paper = np.quantile(image[::8, ::8][page[::8, ::8] > 0], 0.7, axis=0)
    gain = (245 / paper) ** (chance.random() * chance.happens(0.6))
    image = cv2.multiply(image, np.resize(gain, 4))
    image = cv2.cvtColor(image, cv2.COLOR_RGB2GRAY) if chance.happens(0.35) else image
    pages = page[COARSE // 2 :: COARSE, COARSE // 2 :: COARSE]
    return Scene(image, labels, pages, np.zeros(pages.shape, bool), 1, None, 0.0, "real", False, longest / PAGE_HEIGHT)


def _facing_shown(kind: str, chance: Chance) -> float:
    """The share of the facing page's width that is in the scan; below 0 the fold itself is cut off."""
    if kind == "first page":
        return chance.uniform(0.1, 1)
    ranges = {
        (-0.12, -0.04): 1.2,
        (-0.06, 0.02): 4,
        (0.02, 0.16): 4,
        (0.16, 0.42): 2.5,
        (0.42, 0.58): 0.3,
        (0.58, 0.9): 1.6,
    }
    return chance.uniform(*chance.weighted(ranges))


def _tilt(bound: bool, chance: Chance) -> float:
    if not bound and chance.happens(0.1):
        return chance.uniform(-32, 32)
    return chance.normal(0, chance.weighted({0.15: 3, 0.8: 5, 2.8: 1.5}))


def _frame(volume: Volume, places: list[str], beyond: np.ndarray, chance: Chance) -> np.ndarray:
    """The scan's left, top, right and bottom on the volume."""
    page, outward = np.array([0, 0, *volume.size]), np.array([-1, -1, 1, 1])
    left, top, width, height = np.divide(cv2.boundingRect(volume.leaf.labels), volume.leaf.mm)
    inked = np.array([left, top, left + width, top + height]) if width else np.array(volume.block)
    inked = outward * np.maximum(outward * inked, outward * volume.block)
    options = {
        "print": inked + outward * chance.triangular(-2, 0.7, 4, 4),
        "margin": inked + (page - inked) * chance.uniform(0.2, 1, 4),
        "edge": page + outward * beyond,
        "far": page + outward * beyond,
    }
    return np.array([options[place][edge] for edge, place in enumerate(places)])


class _Exposure:
    def __init__(self, volume: Volume, frame: np.ndarray, tilt: float, longest: int, curl: _Curl | None) -> None:
        self.volume, self.tilt, self.curl, self.chance = volume, tilt, curl, volume.leaf.chance
        extent = frame[2:] - frame[:2]
        self.mm = longest / extent.max()
        columns, rows = np.maximum(extent * self.mm / COARSE, 24).round().astype(int).tolist()
        self.size = (COARSE * columns, COARSE * rows)
        x, y = np.meshgrid(
            *((np.arange(n, dtype="f") + 0.5 - n / 2) * float(COARSE / self.mm) for n in (columns, rows))
        )
        cos, sin = math.cos(math.radians(tilt)), math.sin(math.radians(tilt))
        centre = ((frame[:2] + frame[2:]) / 2).tolist()
        self.x, self.y = centre[0] + cos * x + sin * y, centre[1] - sin * x + cos * y
        self.from_spine = self.x - volume.size[0] / 2
        self.right = self.from_spine > 0
        self.lift = np.zeros_like(x)
        if curl:
            self._bend(curl)

    def _bend(self, curl: _Curl) -> None:
        height = self.volume.size[1]
        reach = np.where(self.right, *curl.reach.astype("f"))
        self.lift = np.exp(-abs(self.from_spine) / reach)
        self.x = self.x + np.sign(self.from_spine) * curl.squeeze * 0.5 * reach * (1 - self.lift)
        self.y = self.y + curl.bend * self.lift * (self.y - height * self.chance.uniform(0, 1))

    def _light(self) -> np.ndarray:
        chance, shape, (width, height) = self.chance, self.x.shape, self.volume.size
        light = 1 - chance.scale(0.004, 0.07) * abs(chance.clouds(shape, chance.integers(2, 9, 2).tolist()))
        if curl := self.curl:
            along = (self.y / height).clip(0, 1)
            widening = 1 + chance.normal(0, 0.4) * (along - 0.5) + chance.uniform(0, 0.8) * abs(2 * along - 1) ** 6
            widening += chance.uniform(0, 0.15) * chance.wander(shape[0], 6)[:, None]
            depth = np.where(self.right, *curl.depth.astype("f")) * widening.clip(0.5, 1.4)
            light *= 1 - (depth * self.lift ** (chance.uniform(0.8, 2) / widening.clip(0.3))).clip(0, 0.97)
            even, extent, fall = curl.plateau
            extent *= widening.clip(0.6, 1.3) ** chance.random() * np.where(self.right, *chance.uniform(0.6, 1.2, 2))
            light = np.minimum(light, 1 - even * (0.5 + 0.5 * np.tanh((extent - abs(self.from_spine)) / (2 * fall))))
            if chance.happens(0.25):  # the fore edge lifts too
                light *= 1 - chance.uniform(0.1, 0.7) * np.exp((abs(self.from_spine) - width / 2).clip(None, 0) / 5)
        elif chance.happens(0.3):  # uneven light, or the slope beside a crease
            at = chance.one_of([0, width, width / 2]) + chance.normal(0, 3)
            # A broad one between two blocks of text would be a gutter.
            crossed = (
                self.volume.leaf.labels[:, self.volume.leaf.labels.shape[1] // 2 - 6 :][:, :12].any(1).mean() > 0.3
            )
            reach = chance.scale(0.6, 9 if crossed else 1.8) if 0.2 < at / width < 0.8 else chance.scale(20, 120)
            light *= 1 - chance.uniform(0.1, 0.5) * np.exp(-abs(self.x - at) / reach)
        return light

    def _layers(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The scan with and without its print, the print's labels, and the page numbers."""
        volume, chance, scale = self.volume, self.chance, self.volume.leaf.mm
        x, y = (cv2.resize((values * scale - 0.5).astype("f"), self.size) for values in (self.x, self.y))
        ink = cv2.remap(volume.leaf.image, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        labels = cv2.remap(volume.leaf.labels, x, y, cv2.INTER_NEAREST)
        x, y = x + round(RIM * scale), y + round(RIM * scale)
        book, pages = cv2.remap(volume.bare, x, y, cv2.INTER_LINEAR), cv2.remap(volume.pages, x, y, cv2.INTER_NEAREST)
        off = cv2.compare(pages, 0, cv2.CMP_EQ)  # type: ignore[call-overload]
        ink, labels = cv2.max(ink, cv2.cvtColor(off, cv2.COLOR_GRAY2RGB)), labels * (off == 0)
        if chance.happens(0.1):  # a copy of a copy, or a dark setting: strokes swell until letters clog
            spread = cv2.GaussianBlur(ink, (0, 0), chance.uniform(0.5, 1.1))
            ink = cv2.min(ink, cv2.LUT(spread, (255 * np.linspace(0, 1, 256) ** chance.uniform(1.5, 5)).astype("u1")))
        if self.curl and self.curl.blur:
            share = cv2.resize((1.6 * self.lift).clip(0, 1), self.size)
            side = 2 * round(1.5 * self.curl.blur * self.mm) + 1
            ink = cv2.blendLinear(cv2.blur(ink, (side, side)), ink, share, 1 - share)
        covered = cv2.extractChannel(book, 3)
        behind = cv2.multiply(
            machine.lid(covered, self.mm, chance), cv2.merge([cv2.bitwise_not(covered)] * 3), scale=1 / 255
        )
        bare = cv2.add(machine.multiplied(cv2.cvtColor(book, cv2.COLOR_RGBA2RGB), self._light()), behind)
        return cv2.multiply(bare, ink, scale=1 / 255), bare, labels, pages

    def _soil(self, image: np.ndarray, bare: np.ndarray, labels: np.ndarray) -> np.ndarray:
        """Where the page is hidden by what is drawn over both images. It comes up to the print, but not over it."""
        chance, glass = self.chance, machine.Glass(image, bare, self.mm, self.chance)
        left, top, width, height = cv2.boundingRect(labels)
        rooms = (top, self.size[0] - left - width, self.size[1] - top - height, left) if width else (60,) * 4
        dirty, copied = chance.one_of([0, 0.1, 0.5]), chance.happens(0.2)
        for edge, room in enumerate(rooms):
            room -= self.mm * chance.uniform(0.3, 2)
            if room > 1 and chance.happens(dirty):
                glass.border(edge, room, chance.colour(-120, 170, 2))
            if room > 2 * self.mm and chance.happens(0.04 + dirty / 2):
                glass.rim(edge, room - self.mm)
            if min(room, rooms[edge - 1]) > 4 * self.mm and chance.happens(0.02 + dirty / 4):
                glass.corner(edge, room - self.mm, rooms[edge - 1] - 2 * self.mm)
            if room > 8 * self.mm and chance.happens(0.02):
                glass.finger(edge, room)
            if room > 1 and copied and chance.happens(0.7):
                glass.border(edge, room, WHITE, ragged=False)
        if self.curl and chance.happens(0.15):
            on_book = (self.y > 0) & (self.y < self.volume.size[1])
            glass.smudge(np.where(on_book, abs(self.from_spine), np.inf), self.curl.reach.mean(), labels)
        if chance.happens(0.1):
            glass.streaks()
        if chance.happens(0.4):
            glass.dust()
        return glass.hidden

    def _notice(self, image: np.ndarray, bare: np.ndarray, labels: np.ndarray, assets: Assets) -> None:
        """A library's line of print at the foot of the scan, on the page or beside it."""
        chance = self.chance
        strip = Leaf((self.size[0] / self.mm, chance.uniform(6, 14)), self.mm, chance)
        rows = slice(-len(strip.labels), None)
        if strip.labels.shape == labels[rows].shape and not labels[rows].any():
            if bare[rows].mean() < 200:
                image[rows] = bare[rows] = 255
            galley, room = random_face(assets, chance, "prose").galley(), strip.width * chance.uniform(0.3, 0.9)
            strip.words(galley, (strip.width / 2, 4.5), chance.uniform(2.2, 3.5), room, 0.5)
            image[rows], labels[rows] = cv2.multiply(image[rows], strip.image, scale=1 / 255), strip.labels

    def scene(self, kind: str, main: int | None, assets: Assets) -> Scene:
        """With a `main` page, the other is no page of the result."""
        chance = self.chance
        image, bare, labels, pages = self._layers()
        hidden = self._soil(image, bare, labels)
        if main is not None:
            facing = pages == 2 - main
            labels[facing] = FACING * (labels[facing] > 0).view(np.uint8)
            pages = (pages == main + 1).view(np.uint8)
        if chance.happens(0.05):
            self._notice(image, bare, labels, assets)
        right, mode = self.right, None
        if chance.happens(RECOPIED):
            cells = (chance.uniform(0, 0.16, (2, 2)) * np.array(right.shape)[:, None]).astype(int)
            image, bare = (np.pad(layer, [*COARSE * cells, (0, 0)], constant_values=255) for layer in (image, bare))
            labels, pages, hidden = (np.pad(layer, COARSE * cells) for layer in (labels, pages, hidden))
            right, mode = np.pad(right, cells, "edge"), chance.one_of(["threshold", "threshold", "dither", None])
        paper = float(np.dot(self.volume.paper, (0.299, 0.587, 0.114)))
        coloured = labels & COLOURED > 0
        mode = "colour" if coloured.any() and chance.happens(SEEN_IN_COLOUR) else mode
        tones = machine.Tones(labels.shape, paper, chance, mode)
        if tones.mode == "colour":
            labels[coloured] |= PICTURE
        labels &= ~np.uint8(COLOURED)
        bare = tones.of(bare, grey=True)
        scan = tones.of(image)
        seen = (
            cv2.dilate(cv2.absdiff(tones.of(image, grey=True) if scan.ndim == 3 else scan, bare), np.ones((9, 9)))
            > FAINTEST
        )
        labels &= PICTURE | (seen.view(np.uint8) * np.uint8(255))
        contrast = cv2.absdiff(bare, tones.level(0.98 * paper))  # type: ignore[call-overload]
        soiled = (contrast > VISIBLE[1]) | ((contrast > VISIBLE[0]) & (pages == 0))
        debris = cv2.morphologyEx(soiled.view(np.uint8), cv2.MORPH_CLOSE, np.ones((5, 5)))
        labels |= DEBRIS * (debris & (labels & (PRINT | PICTURE | FACING) == 0))
        pages = (pages * (1 - hidden))[COARSE // 2 :: COARSE, COARSE // 2 :: COARSE]
        count = 2 if main is None and kind not in ("loose", "wide") else 1
        shadow = max(self.curl.depth.max() * self.lift.max(), self.curl.plateau[0]) if self.curl else 0
        gutter = bool(shadow > 0.15) or (None if self.curl else False)
        return Scene(scan, labels, pages, right, count, gutter, self.tilt, kind, tones.one_bit, self.mm)
