"""A book or a sheet, printed, bound, framed and put on the glass or under a camera. Lengths are in mm."""

import math
from dataclasses import dataclass, replace

import cv2
import numpy as np

from physdewarp.masks import grown
from physdewarp.pixels import grey_of
from training.data.assets import Assets
from training.data.real.labelling import PAGE_HEIGHT
from training.data.real.scenes import random_real, reframed
from training.data.simulator.chance import Chance
from training.data.simulator.compositor import Design
from training.data.simulator.exposure import Scene, exposed
from training.data.simulator.leaf import DEBRIS, PICTURE
from training.data.simulator.machine import Tones
from training.data.simulator.photo import photographed, under_camera
from training.data.simulator.placement import COARSE, lifting, lying_flat
from training.data.simulator.ruler import lay_ruler
from training.data.simulator.volume import Binder, Volume, printed

KINDS = {"spread": 31, "flat spread": 8, "one side": 32, "first page": 4, "loose": 22, "wide": 11, "strip": 1.5}
PHOTOGRAPHED = {"spread": 25, "flat spread": 2, "one side": 58, "first page": 4, "loose": 9, "wide": 2}
BOUND = ("spread", "one side", "first page")
# How often each edge of the scan lies at the print, in the margin, just beyond the page, and far from it.
FRAMINGS: dict[str, dict[str, float]] = {
    "cropped": {"print": 2.5, "margin": 7, "edge": 0.7},
    "trimmed": {"print": 1, "margin": 3, "edge": 5, "far": 0.5},
    "glass": {"print": 0.5, "margin": 2, "edge": 3, "far": 4},
    "close-up": {"print": 2, "margin": 4, "edge": 4},
    "desk": {"margin": 1, "edge": 5, "far": 3},
    "cradle": {"edge": 1.5, "far": 5},
}
# Shares of the facing page's width that are in the scan of one side; below 0 the fold itself is cut off.
FACING_SHOWN = {(-0.06, -0.02): 1, (-0.02, 0.005): 6, (0.005, 0.16): 4, (0.16, 0.42): 2, (0.42, 0.58): 0.3}
FACING_SHOWN |= {(0.58, 0.9): 1.2}
MOSTLY = 0.5  # share of a facing page's width from which it counts as a page
PHOTOS, PLATES, CREASED = 0.18, 0.15, 0.25  # shares of the scenes; the last of those of one wide sheet
TOP_BOUND = 0.12  # share of the books, such as pads, whose lines run along the spine
COPIED = 0.35  # share of the real scans that go through a copier
FILMED = 0.4  # share of those that lie in a white frame, as on a microfilm
WITH_RULER = 0.2  # share of the real scans that get a ruler beside them
OUTWARD = np.array([-1, -1, 1, 1])


@dataclass(frozen=True)
class Setup:
    """All that is chosen before anything is drawn."""

    kind: str
    design: Design
    places: list[str]  # of the scan's left, top, right and bottom edge
    beyond: np.ndarray  # how far each lies from the page, if it is beyond it
    main: int | None  # the page that the scan is of, if it is of one of two
    facing_shown: float
    camera: bool
    cradle: bool  # a pane of glass presses the photographed pages flat
    content: str | None

    @classmethod
    def random(cls, assets: Assets, chance: Chance, kind: str | None = None, camera: bool | None = None) -> "Setup":
        camera = chance.happens(PHOTOS) if camera is None else camera
        kind = kind or chance.weighted(PHOTOGRAPHED if camera else KINDS)
        design = Design.random(assets, chance, kind)
        content = "photograph" if chance.happens(PLATES / 2 if camera else PLATES) else None
        if kind in BOUND and not camera and chance.happens(TOP_BOUND):
            content = "sideways"
            design = replace(design, size=design.size[::-1]) if chance.happens(0.7) else design
        on_glass = {"cropped": 16 if content else 4, "trimmed": 3.7, "glass": 2.5}
        framing = chance.weighted({"close-up": 4.5, "desk": 4, "cradle": 2} if camera else on_glass)
        places = [chance.weighted(FRAMINGS[framing]) for _ in range(4)]
        farthest = (0.3 if framing == "desk" else 0.9) * min(design.size[1], 2 * design.size[0])
        beyond = [chance.scale(12, farthest) if place == "far" else chance.uniform(0, 14) for place in places]
        main = int(chance.integers(2)) if kind in ("one side", "first page") else None
        shown = chance.uniform(0.1, 1) if kind == "first page" else chance.uniform(*chance.weighted(FACING_SHOWN))
        return cls(kind, design, places, np.array(beyond), main, shown, camera, framing == "cradle", content)

    @property
    def pages(self) -> int:
        return 2 if self.kind in (*BOUND, "flat spread") else 1

    @property
    def extent(self) -> np.ndarray:
        """The scan's width and height, roughly."""
        _, top, outer, bottom = self.design.margins
        inset = np.array([{"print": 1, "margin": 0.4}.get(place, 0) for place in self.places])
        reach = np.where(inset, -inset * (outer, top, outer, bottom), self.beyond)
        if self.main is not None:
            reach[2 - 2 * self.main] = (self.facing_shown - 1) * self.design.size[0]
        return np.multiply(self.design.size, (self.pages, 1)) + reach[:2] + reach[2:]


def random_scene(assets: Assets, rng: np.random.Generator, longest: int, kind: str | None = None) -> Scene:
    """Return a flatbed's scan whose longer side has about `longest` pixels."""
    chance = Chance(rng.bit_generator)
    return scene_of(Setup.random(assets, chance, kind, camera=False), assets, chance, longest)


def scene_of(setup: Setup, assets: Assets, chance: Chance, longest: int) -> Scene:
    bound, main = setup.kind in BOUND, setup.main
    sides = (-1, 1) if setup.pages == 2 else (chance.one_of([-1, 1]),)
    leaf, block = printed(setup.design, sides, assets, 1.05 * longest / setup.extent.max(), chance, setup.content)
    binder = Binder(leaf, setup.pages, chance)
    if bound:
        binder.bound(1 - main if main is not None and setup.kind == "first page" else None)
    else:
        binder.loose()
    volume, tilt = binder.volume(block), _tilt(setup, chance)
    frame = _frame(volume, setup, tilt, chance)
    if setup.camera:
        placement = under_camera(volume.size, frame, tilt, longest, _posture(setup), chance)
    elif bound:
        placement = lifting(volume, frame, tilt, longest)
    else:
        placement = lying_flat(volume, frame, tilt, longest, setup.kind == "wide" and chance.happens(CREASED))
    if setup.kind == "one side" and setup.facing_shown > MOSTLY:
        main = None
    return replace(exposed(volume, placement, setup.kind, main, assets), tilt=tilt)


def real_scene(assets: Assets, rng: np.random.Generator, longest: int, camera: bool = False) -> Scene:
    """Return a library's scan of one page, perhaps on paler paper or in grey, or a `camera`'s photo of it."""
    chance = Chance(rng.bit_generator)
    assert assets.real
    image, labels, page = reframed(random_real(assets.real / "scans", chance), longest, chance)
    if not camera and chance.happens(WITH_RULER):
        image, labels, page = _with_ruler(image, labels, page, assets, chance)
    paper = np.quantile(image[::8, ::8][page[::8, ::8] > 0], 0.7, axis=0)
    gain = (245 / paper) ** (chance.random() * chance.happens(0.6))
    image = cv2.multiply(image, np.resize(gain, 4))
    image = cv2.cvtColor(image, cv2.COLOR_RGB2GRAY) if chance.happens(0.35) else image
    if camera:
        image, labels, page = photographed([image, labels, page], chance)
    elif chance.happens(COPIED):
        image, labels = _copied(image, labels, page, chance)
        if chance.happens(FILMED):
            image, labels, page = _on_white(image, labels, page, chance)
    pages = page[COARSE // 2 :: COARSE, COARSE // 2 :: COARSE]
    unknown = np.zeros(pages.shape, "f")
    mm = longest / PAGE_HEIGHT
    return Scene(image, labels, pages, unknown, unknown, unknown > 0, 1, None, camera, False, "real", False, mm)


def _with_ruler(
    image: np.ndarray, labels: np.ndarray, page: np.ndarray, assets: Assets, chance: Chance
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return a real scan and its masks with more dark cloth on one side, and a ruler on that."""
    mm = len(image) / PAGE_HEIGHT
    sides = chance.permutation([0, 0, 0, round(mm * chance.uniform(20, 70))]).reshape(2, 2)
    image = np.pad(image, [*sides, (0, 0)], constant_values=chance.integers(5, 50))
    scanned = np.pad(np.ones_like(page), sides)
    lay_ruler([image], scanned, mm, assets, chance)
    return image, np.pad(labels, sides, constant_values=DEBRIS), np.pad(page, sides)


def _copied(image: np.ndarray, labels: np.ndarray, page: np.ndarray, chance: Chance) -> tuple[np.ndarray, np.ndarray]:
    """Return a real scan and its labels as a copier shows them. What it leaves white is no longer debris."""
    image = np.dstack([image] * 3)[..., :3].copy()
    paper = float(np.quantile(grey_of(image)[::8, ::8][page[::8, ::8] > 0], 0.7))
    copy = Tones(labels.shape, paper, chance, chance.one_of(["threshold", "threshold", "dither"]), False).of(image)
    shown = grown(cv2.blur(copy, (2, 2)) < 0.8 * copy.max(), 1)
    beyond = shown & grown(page == 0, 2) & (labels == 0)
    return copy, labels * (grown(shown, 3) | (labels & PICTURE > 0)) | DEBRIS * beyond.view(np.uint8)


def _on_white(
    image: np.ndarray, labels: np.ndarray, page: np.ndarray, chance: Chance
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return a copy and its masks on more white paper. Only scraps are left of the black around its page."""
    scraps = chance.clouds(page.shape, chance.integers(3, 9, 2).tolist()) + 0.1 * chance.grain(page.shape, 2)
    bleached = (page == 0) & (scraps < chance.uniform(-0.5, 1))
    white = image.max()
    sides = (chance.uniform(0, 0.2, (2, 2)) * np.array(page.shape)[:, None]).astype(int)
    image = np.pad(np.where(bleached, white, image), sides, constant_values=white)
    return image, np.pad(labels * ~bleached, sides), np.pad(page, sides)


def _posture(setup: Setup) -> str:
    if setup.kind not in BOUND:
        return "loose"
    return "pressed" if setup.cradle else "open"


def _tilt(setup: Setup, chance: Chance) -> float:
    if setup.kind not in BOUND and chance.happens(0.1):
        return chance.uniform(-32, 32)
    if "far" in setup.places and chance.happens(0.25):  # nothing held it square
        return chance.normal(0, 4.5)
    return chance.normal(0, chance.weighted({0.15: 3, 0.8: 5, 2.8: 1.5, 5: 0.4}))


def _frame(volume: Volume, setup: Setup, tilt: float, chance: Chance) -> np.ndarray:
    """Return the scan's left, top, right and bottom on the volume."""
    page = np.array([0, 0, *volume.size])
    left, top, width, height = np.divide(cv2.boundingRect(volume.leaf.labels), volume.leaf.mm)
    inked = np.array([left, top, left + width, top + height]) if width else np.array(volume.block)
    inked = OUTWARD * np.maximum(OUTWARD * inked, OUTWARD * volume.block)
    options = {
        "print": inked + OUTWARD * chance.triangular(-2, 0.7, 4, 4),
        "margin": inked + (page - inked) * chance.uniform(0.2, 1, 4),
        "edge": page + OUTWARD * setup.beyond,
        "far": page + OUTWARD * setup.beyond,
    }
    frame = np.array([options[place][edge] for edge, place in enumerate(setup.places)])
    if setup.camera and setup.places[1] == "print":  # a photo of one passage
        frame[[1, 3]] += (frame[3] - frame[1]) * chance.uniform(0, 0.15, 2) * (1, -1)
    if setup.main is not None:
        frame[2 - 2 * setup.main] = setup.design.size[0] * (1 + setup.facing_shown * (1 - 2 * setup.main))
    if abs(tilt) > 6:
        frame += OUTWARD * abs(math.sin(math.radians(tilt))) * 0.45 * np.tile(setup.extent[::-1], 2)
    return frame
