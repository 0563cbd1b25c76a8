"""Part a finished page into print, paper and pictures. Lengths are in mm; darkness is a share of the paper."""

import functools
import math
from typing import NamedTuple

import cv2
import numpy as np

from physdewarp.analyse.show_through import DARKEST_SHOW_THROUGH
from physdewarp.audit import pale_print
from physdewarp.audit.inventory import FULL_STOP, ROUND, Inventory, darkness_of, edge_of
from physdewarp.masks import Parts, bridged, grown, shrunk, spread, within
from physdewarp.pixels import grey_of, resized

COARSE = 4.0  # pixels to a mm, at which paper and pictures are mapped
STROKE, LETTERING = 2.5, 14.0  # widths of the thickest stroke of text, and of a title
BARE = 0.85  # of the lightest nearby
MAYBE, LIKELY = 0.25, 0.5  # the scene network's chances
SMALLEST_PICTURE, HOLE, PALE_PART = 3.0, 10.0, 40.0
NEARLY_WHOLE = 0.8  # share of its box that a picture fills, from which the rest is a pale corner of it
# A drawing in colour is so wide and tall, and its marks fill that share of its box; that share of them is coloured.
DRAWING, DENSE, COLOURFUL = 20.0, 0.12, 0.2
COLOURED = 22  # grey levels between channels, against the paper's hue
TINT, TINT_TEXT, TINT_EDGES = 0.6, 0.15, 0.12  # a tint is that light, bears that much text, and has no more steps in it
# A pixel is ink from this darkness: anywhere, on what the network takes for print, and where all of that is pale.
DARK, PRINTED, PALE = 0.24, 0.11, 0.055
# It must also have these shares of the darkness of its own stroke, and of the darkest one within that reach.
OF_ITS_STROKE, OF_THOSE_NEAR = (0.56, 0.25), (0.22, 0.7)
HAIRLINE = (0.35, 0.12, 0.7)  # its greatest width; its least height and darkness, as shares of those two thresholds
CREST = 0.65  # share of a ridge's height above which it is drawn
SMOOTHING = 0.05
SHARPENING = (0.11, 3.0)  # a radius and an amount, which open the gaps that a coarse scan has half closed
SPECK, DUST, BESIDE_PRINT = 0.16, 0.8, 1.2  # a speck goes anywhere; the longest dust goes where no print is near
SHORTEST_STROKE = 2.0  # that is print by its crisp edge alone; the fibres of rough paper are shorter
ALONE = 5.0  # from every other mark, as no full stop is


class Contents(NamedTuple):
    """The scene network's chances over an output page, in maps of any size."""

    print: np.ndarray
    text: np.ndarray
    picture: np.ndarray
    size: tuple[float, float]  # of the page, as nearly as is known
    highlight: np.ndarray = np.zeros((1, 1), "f")
    show_through: np.ndarray = np.zeros((1, 1), "f")


def _square(side: float) -> np.ndarray:
    return np.ones((max(3, round(side) | 1),) * 2, np.uint8)


def _squared(mask: np.ndarray) -> np.ndarray:
    """With the corners of each part that is nearly a rectangle."""
    parts = Parts(mask)
    boxes = parts.boxes[parts.areas > NEARLY_WHOLE * parts.sizes.prod(1)]
    return functools.reduce(np.logical_or, (within(tuple(box), mask.shape) for box in boxes), mask)


class Separation:
    """Maps are coarse, with square pixels, unless they are asked for at a size."""

    def __init__(self, pixels: np.ndarray, contents: Contents) -> None:
        """`pixels` are (H, W, 1 or 3), in 8 bits."""
        self.pixels, self.contents = pixels, contents
        self._inks: dict[tuple[int, int], np.ndarray] = {}
        self.coarse_size = self.size_at(COARSE)
        self.coarse = np.atleast_3d(resized(pixels, self.coarse_size))
        self.printed, self._text, self._pictured = (cv2.resize(one, self.coarse_size) for one in contents[:3])

    def size_at(self, resolution: float) -> tuple[int, int]:
        """With that many pixels to a mm."""
        return max(2, round(self.contents.size[0] * resolution)), max(2, round(self.contents.size[1] * resolution))

    @property
    def resolution(self) -> float:
        return math.sqrt(self.pixels[..., 0].size / math.prod(self.contents.size))

    @functools.cached_property
    def inventory(self) -> Inventory:
        return Inventory(self.coarse, edge_of(self.coarse.shape), COARSE)

    @functools.cached_property
    def paper(self) -> np.ndarray:
        """The colour of the page's bare paper."""
        bare = np.maximum(self.printed, self._pictured)[::3, ::3] < MAYBE
        colours = self.coarse[::3, ::3][bare | (bare.mean() < 0.02)]
        return np.median(colours[colours.mean(1) >= np.quantile(colours.mean(1), 0.5)], 0)

    @functools.cached_property
    def ground(self) -> np.ndarray:
        """The page without its print."""
        near, far = (
            np.atleast_3d(cv2.blur(cv2.morphologyEx(self.coarse, cv2.MORPH_CLOSE, _square(width * COARSE)), (3, 3)))
            for width in (STROKE, LETTERING)
        )
        lettering = (self.printed > LIKELY) & (self._pictured < LIKELY) & (grey_of(near) < 0.7 * grey_of(far))
        lightest = np.where(grown(lettering, 2)[..., None], far, near)
        # That is too light where a scanner's sharpening has put a halo around the print.
        bare = (grey_of(self.coarse) > BARE * grey_of(lightest)).astype("f")[..., None]
        sums, total = (np.atleast_3d(cv2.GaussianBlur(one, (0, 0), COARSE / 2)) for one in (self.coarse * bare, bare))
        return np.minimum(lightest, (sums + 0.02 * lightest) / (total + 0.02)).round().astype(np.uint8)

    @functools.cached_property
    def _areas(self) -> tuple[np.ndarray, np.ndarray]:
        ground, reach = grey_of(self.ground), SMALLEST_PICTURE * COARSE / 2
        seen = (self._pictured > MAYBE) & ~self._highlighted
        parts = Parts(grown(grown(shrunk(seen, reach / 2), reach) & seen, 2), 2 * reach)
        inner = shrunk(seen, reach)
        steps = inner & (cv2.morphologyEx(ground, cv2.MORPH_GRADIENT, _square(5)) > 12)
        tint = (parts.mean(ground < TINT * self.paper.mean()) < 0.02) & (parts.mean(self._text > LIKELY) > TINT_TEXT)
        tint &= parts.mean(steps) <= TINT_EDGES * parts.mean(inner)
        real = (parts.sizes.min(1) > 2 * reach) & (parts.mean(self._pictured > LIKELY) > 0.1)
        pictures = parts.where(real & ~tint) | self._coloured_drawings()
        # A picture's pale parts may pass for paper, but lie between its other parts, and bear no text.
        between = _squared(bridged(pictures, PALE_PART * COARSE)) & ~grown(self._text > LIKELY, COARSE)
        pictures = bridged(pictures | between, HOLE * COARSE) | self._patches()
        return pictures, parts.where(real & tint) | self._highlighted

    @functools.cached_property
    def _highlighted(self) -> np.ndarray:
        """True on a highlighter's stripes, each of them whole."""
        chance = cv2.resize(self.contents.highlight, self.coarse_size)
        if chance.max() < MAYBE:
            return np.zeros(chance.shape, bool)
        stripes = Parts(self._is_coloured(self.ground))
        return grown(stripes.where(stripes.mean(chance) > MAYBE), COARSE)

    @functools.cached_property
    def coloured(self) -> np.ndarray:
        return self._is_coloured(cv2.GaussianBlur(self.coarse, (0, 0), 1).reshape(self.coarse.shape))

    def _is_coloured(self, picture: np.ndarray) -> np.ndarray:
        return np.ptp(picture * (self.paper.mean() / self.paper.clip(1)), axis=2) > COLOURED

    def _patches(self) -> np.ndarray:
        """They are sought in a finer copy, as a word is an even patch in a coarse one."""
        size = self.size_at(2 * COARSE)
        darkness = darkness_of(resized(self.pixels, size), cv2.resize(self.inventory.bare, size))
        patches = Parts(spread(pale_print.patches(darkness, 2 * COARSE), self.coarse_size) & ~self.inventory.foreign)
        lettering = (self.printed > LIKELY) & (self.inventory.darkness > 1 - TINT)
        return patches.where(patches.mean(lettering) < 0.25)

    def _coloured_drawings(self) -> np.ndarray:
        """The scene network takes those in a dark blue for plain strokes, but one black would lose their ink."""
        marks = Parts(grey_of(self.coarse) < BARE * grey_of(self.ground), STROKE * COARSE)
        drawn = (marks.sizes.min(1) > DRAWING * COARSE) & (marks.areas > DENSE * marks.sizes.prod(1))
        drawn &= marks.mean(self._text) < LIKELY
        if drawn.any():
            drawn &= marks.mean(self.coloured) > COLOURFUL
        return grown(marks.where(drawn), 2)

    @property
    def pictures(self) -> np.ndarray:
        """True on what has tones of its own, which no threshold may touch. A dark panel is one too."""
        return self._areas[0]

    @property
    def tints(self) -> np.ndarray:
        """True on pale panels and highlighting."""
        return self._areas[1]

    def ink(self, size: tuple[int, int]) -> np.ndarray:
        """True on print, pictures aside. The page is enlarged to `size` first, so that thin strokes survive."""
        if size not in self._inks:
            self._inks[size] = self._thresholded(size)
        return self._inks[size].copy()

    def against_ground(self, size: tuple[int, int]) -> np.ndarray:
        """The page in grey, with paper and tints at 255."""
        page, ground = (self._grey_without_highlighting(one) for one in (self.pixels, self.ground))
        ground = cv2.max(ground, round(0.45 * self.paper.mean()))  # type: ignore[call-overload]
        return cv2.divide(scaled(page, size), cv2.resize(ground, size), scale=255)

    def _grey_without_highlighting(self, picture: np.ndarray) -> np.ndarray:
        """A highlighter lets one channel's light through."""
        if not self._highlighted.any():
            return grey_of(picture)
        brightest = functools.reduce(cv2.max, cv2.split(picture))
        return np.where(spread(self._highlighted, brightest.shape[::-1]), brightest, grey_of(picture))

    def _thresholded(self, size: tuple[int, int]) -> np.ndarray:
        mm = math.sqrt(math.prod(size) / math.prod(self.contents.size))
        smooth = cv2.GaussianBlur(255 - self.against_ground(size), (0, 0), SMOOTHING * mm)
        radius, amount = SHARPENING
        around = cv2.GaussianBlur(smooth, (0, 0), max(radius, 0.8 / self.resolution) * mm)
        sharp = cv2.addWeighted(smooth, 1 + amount, around, -amount, 0)
        least = cv2.resize(self._least_darkness(smooth, mm), size)
        own, near = (
            cv2.convertScaleAbs(cv2.dilate(smooth, _square(2 * reach * mm)), alpha=share)
            for share, reach in (OF_ITS_STROKE, OF_THOSE_NEAR)
        )
        # A hairline between two stems, as in an e, is paler than what lies around it, but is still a ridge.
        span = max(3, round(max(HAIRLINE[0], 2.2 / self.resolution) * mm) | 1)
        ridges = cv2.max(
            *(cv2.morphologyEx(smooth, cv2.MORPH_TOPHAT, np.ones(line)) for line in ((span, 1), (1, span)))
        )
        crests = ridges > cv2.convertScaleAbs(cv2.dilate(ridges, _square(3)), alpha=CREST)
        hairlines = crests & (ridges > cv2.convertScaleAbs(own, alpha=HAIRLINE[1], beta=2))
        ink = (
            (sharp > own) & (smooth > near) | hairlines & (smooth > cv2.convertScaleAbs(near, alpha=HAIRLINE[2]))
        ) & (smooth > least)
        return self.without_specks(ink & ~spread(self.pictures, size))

    def _least_darkness(self, dark: np.ndarray, mm: float) -> np.ndarray:
        darkest = cv2.dilate(cv2.resize(cv2.dilate(dark, _square(3)), self.coarse_size), _square(STROKE * COARSE))
        on_print = np.clip(0.4 * darkest / 255, PALE, PRINTED)
        crisp = cv2.resize(pale_print.crisp(dark, mm) * np.uint8(255), self.coarse_size, interpolation=cv2.INTER_AREA)
        edges = Parts(crisp > 0)
        printed = (self.printed > MAYBE) | edges.where(edges.sizes.max(1) > SHORTEST_STROKE * COARSE)
        least = np.where(grown(printed, 1), on_print, DARK)
        least[cv2.resize(self.contents.show_through, self.coarse_size) > LIKELY] = DARKEST_SHOW_THROUGH
        least[pale_print.ruling(self.inventory.darkness, COARSE)] = pale_print.PALEST_RULE
        return (255 * least).astype(np.uint8)

    def without_specks(self, ink: np.ndarray) -> np.ndarray:
        """Less its dust: what is smaller than the page's full stop, and is no part of its print."""
        parts = Parts(ink)
        mm = math.sqrt(ink.size / math.prod(self.contents.size))
        length, pictured = parts.sizes.max(1) / mm, parts.touching(self.pictures)
        inked = cv2.resize(ink * np.uint8(255), self.coarse_size, interpolation=cv2.INTER_AREA) > 0
        groups = Parts(grown(inked, ALONE * COARSE / 2))
        accompanied = groups.where(groups.sizes.max(1) > (ALONE + 2 * DUST) * COARSE)
        near_print = parts.touching(accompanied & grown(self.printed > MAYBE, BESIDE_PRINT * COARSE))
        in_print = parts.touching(accompanied & (self.printed > LIKELY))
        dots = in_print & (length < DUST) & (parts.areas > ROUND * parts.sizes.max(1) ** 2)
        no_dust = (length > DUST) | (parts.areas > _smallest_stop(parts.areas[dots] / mm**2) * mm**2)
        return parts.where(pictured | no_dust | (near_print & (length > SPECK)) | (in_print & (parts.areas > 2)))


def _smallest_stop(dots: np.ndarray) -> float:
    """The least area of a full stop, given those of the round `dots` in a page's print."""
    dots = dots[dots > FULL_STOP / 2]
    return 0.8 * float(np.median(dots)) if len(dots) else FULL_STOP


def scaled(image: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    """Resampled to `size`, as sharply as can be done without aliasing."""
    if size == image.shape[1::-1]:
        return image
    reducing = size[0] * size[1] < 0.6 * image.shape[0] * image.shape[1]
    result = cv2.resize(image, size, interpolation=cv2.INTER_AREA if reducing else cv2.INTER_CUBIC)
    return result.reshape(*size[::-1], *image.shape[2:])
