"""The scan of a placed book, with the truth about every pixel. Lengths are in mm."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from physdewarp.networks.scene import FLAT
from training.data.assets import Assets
from training.data.simulator import machine
from training.data.simulator.chance import Chance
from training.data.simulator.leaf import (
    COLOURED,
    DEBRIS,
    FACING,
    HIGHLIGHT,
    PICTURE,
    PRINT,
    TEXT,
    WHITE,
    Box,
    Leaf,
)
from training.data.simulator.photo import desk
from training.data.simulator.placement import COARSE, Placement
from training.data.simulator.ruler import lay_ruler
from training.data.simulator.stock import random_face
from training.data.simulator.volume import RIM, Volume

VISIBLE = (24, 48)  # grey levels from the paper at which what is not print is debris: beside the page, and on it
FAINTEST = 7  # grey levels; print that the machine's tones leave fainter than this is gone
SEEN_IN_COLOUR = 0.7  # share of the pages with coloured drawings that surely get a colour scan
SET_FOR_TONES = 0.45  # share of the pages of tints or pictures for which the machine is set to keep tones
NOTICED = 0.25  # share of the scans that get a notice, where there is room
MEASURED = 0.4  # share of the scans and photos that get a ruler, where there is room
RECOPIED = 0.2  # share of the scans that are of an earlier copy, with white paper around it
NO_TRACE, FAINT_TRACE, PLAIN_TRACE = 0.01, 0.03, 0.07  # shares of the paper's brightness that a spine takes
FACING_PAGE = 3  # in `Scene.pages`


@dataclass(frozen=True)
class Scene:
    """What is None is not known, or cannot be told from the scan."""

    image: np.ndarray  # 8 bits, grey or RGB; upright
    marks: np.ndarray  # the bits of `leaf`
    pages: np.ndarray  # for each cell: 0 beside the pages, 1 on the first, 2 on the second, or FACING_PAGE
    from_spine: np.ndarray  # for each cell, negative on the left
    shadow: np.ndarray  # for each cell, the share of the paper's brightness that the gutter takes
    tables: np.ndarray  # for each cell, whether it lies in one
    count: int
    binding: int | None
    camera: bool
    sideways: bool  # some of its text is not upright
    kind: str
    one_bit: bool
    mm: float
    tilt: float = 0.0  # degrees


@dataclass
class _Layers:
    image: np.ndarray
    bare: np.ndarray  # the same without its print
    labels: np.ndarray
    pages: np.ndarray


def exposed(volume: Volume, placement: Placement, kind: str, main: int | None, assets: Assets) -> Scene:
    """Return the scene. With a `main` page, the other is no page of the result."""
    chance = volume.leaf.chance
    layers = _layers(volume, placement, assets)
    darkest = _darkest_at_spine(layers, placement)
    if chance.happens(MEASURED):
        lay_ruler([layers.image, layers.bare], layers.pages, placement.mm, assets, chance)
    hidden = _soil(layers, volume, placement)
    if main is not None:
        facing = layers.pages == 2 - main
        layers.labels[facing] = FACING * (layers.labels[facing] > 0).view(np.uint8)
        layers.pages = np.where(facing, np.uint8(FACING_PAGE), layers.pages == main + 1)
    layers.pages *= 1 - hidden
    mode = chance.weighted({"colour": 19, "grey": 1}) if placement.camera else None
    if not placement.camera and chance.happens(NOTICED):
        _add_notice(layers, placement.mm, assets, chance)
    if not placement.camera and chance.happens(RECOPIED):
        layers, placement = _on_white_paper(layers, placement, chance)
        mode = chance.one_of(["threshold", "threshold", "dither", None])
    if not placement.camera and (layers.labels & PICTURE > 0).mean() > 0.3 and chance.happens(SET_FOR_TONES):
        is_text_on_tint = (layers.labels & (TEXT | PICTURE) == TEXT | PICTURE).mean() > 0.1
        mode = "dither" if is_text_on_tint else "colour"
    if (layers.labels & COLOURED).any() and chance.happens(SEEN_IN_COLOUR):
        mode = "colour"
    paper = float(np.dot(volume.paper, (0.299, 0.587, 0.114)))
    tones = machine.Tones(layers.labels.shape, paper, chance, mode, placement.camera)
    scan = tones.of(layers.image)
    count = 2 if main is None and volume.count == 2 else 1
    trace = 1 - float(np.mean([tones.level(value) for value in darkest] or [255])) / max(1, tones.level(paper))
    return Scene(
        image=scan,
        marks=_labels(layers, scan, tones, paper, placement),
        pages=layers.pages[COARSE // 2 :: COARSE, COARSE // 2 :: COARSE],
        from_spine=placement.from_spine,
        shadow=placement.shadow,
        tables=_inside(volume.leaf.tables, placement),
        count=count,
        binding=_binding_shown(placement, trace, count),
        camera=placement.camera,
        sideways=volume.leaf.sideways,
        kind=kind,
        one_bit=tones.one_bit,
        mm=placement.mm,
    )


def _layers(volume: Volume, placement: Placement, assets: Assets) -> _Layers:
    chance, scale, size = volume.leaf.chance, volume.leaf.mm, placement.size
    x, y = (cv2.resize((values * scale - 0.5).astype("f"), size) for values in (placement.x, placement.y))
    ink = cv2.remap(volume.leaf.image, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    labels = cv2.remap(volume.leaf.labels, x, y, cv2.INTER_NEAREST)
    x, y = x + round(RIM * scale), y + round(RIM * scale)
    book = cv2.remap(volume.bare, x, y, cv2.INTER_LINEAR)
    pages = cv2.remap(volume.pages, x, y, cv2.INTER_NEAREST)
    off_page = cv2.compare(pages, 0, cv2.CMP_EQ)  # type: ignore[call-overload]
    ink = cv2.max(ink, cv2.cvtColor(off_page, cv2.COLOR_GRAY2RGB))
    labels = labels * (off_page == 0)
    if chance.happens(0.1):  # a copy of a copy, or a dark setting: strokes swell until letters clog
        spread = cv2.GaussianBlur(ink, (0, 0), chance.uniform(0.5, 1.1))
        ink = cv2.min(ink, cv2.LUT(spread, (255 * np.linspace(0, 1, 256) ** chance.uniform(1.5, 5)).astype("u1")))
    if side := round(min(1.2 * placement.blur.max(), 1.2) * placement.mm):
        share = cv2.resize((1.4 * placement.blur / placement.blur.max()).clip(0, 1).astype("f"), size)
        ink = cv2.blendLinear(cv2.blur(ink, (2 * side + 1,) * 2), ink, share, 1 - share)
    covered = cv2.extractChannel(book, 3)
    around = (
        desk(covered, placement.mm, assets, chance) if placement.camera else machine.lid(covered, placement.mm, chance)
    )
    around = cv2.multiply(around, cv2.merge([cv2.bitwise_not(covered)] * 3), scale=1 / 255)
    bare = cv2.add(machine.multiplied(cv2.cvtColor(book, cv2.COLOR_RGBA2RGB), placement.light), around)
    return _Layers(cv2.multiply(bare, ink, scale=1 / 255), bare, labels, pages)


def _darkest_at_spine(layers: _Layers, placement: Placement) -> np.ndarray:
    """Return the darkest bare paper in each row of cells, as near the spine as the scan goes."""
    cells = np.s_[COARSE // 2 :: COARSE, COARSE // 2 :: COARSE]
    darkest = cv2.erode(cv2.extractChannel(layers.bare, 1), np.ones((COARSE, COARSE)))[cells]
    on_page = cv2.erode(np.minimum(layers.pages[cells], 1), np.ones((3, 1))) > 0
    distance = np.where(on_page, abs(placement.from_spine), np.inf)
    near = on_page & (distance < distance.min() + 4)
    return np.where(near, darkest, 255).min(1)[near.any(1)]


def _binding_shown(placement: Placement, trace: float, count: int) -> int | None:
    """Return None where the spine's `trace` is too faint to tell. One page without any is a flat page."""
    if placement.camera or placement.binding == FLAT or trace > (FAINT_TRACE if count == 2 else PLAIN_TRACE):
        return placement.binding
    return FLAT if trace < NO_TRACE and count == 1 else None


def _soil(layers: _Layers, volume: Volume, placement: Placement) -> np.ndarray:
    """Return where the page is hidden by what is drawn over the scan. Only in a photo may that cover print."""
    chance, mm, size = volume.leaf.chance, placement.mm, placement.size
    glass = machine.Glass(layers.image, layers.bare, mm, chance)
    left, top, width, height = cv2.boundingRect(layers.labels)
    rooms = (top, size[0] - left - width, size[1] - top - height, left) if width else (60,) * 4
    for edge, to_print in enumerate(rooms):
        if to_print > 8 * mm and chance.happens(0.15 if placement.camera else 0.025):
            over_print = placement.camera and chance.happens(0.25)
            glass.finger(edge, to_print + (chance.uniform(3, 30) if over_print else -1) * mm)
    if placement.camera:
        layers.labels *= 1 - glass.hidden
        return glass.hidden
    dirty, copied = chance.one_of([0, 0.1, 0.5]), chance.happens(0.2)
    for edge, to_print in enumerate(rooms):
        room = to_print - mm * chance.uniform(0.3, 2)
        if room > 1 and chance.happens(dirty):
            glass.border(edge, room, chance.colour(-120, 170, chance.one_of([2, 2, 45])))
        if room > 2 * mm and chance.happens(0.08 + dirty / 2):
            glass.rim(edge, room - mm)
        if min(room, rooms[edge - 1]) > 4 * mm and chance.happens(0.02 + dirty / 4):
            glass.corner(edge, room - mm, rooms[edge - 1] - 2 * mm)
        if room > 1 and copied and chance.happens(0.7):
            glass.border(edge, room, WHITE, ragged=False)
    if placement.binding != FLAT and chance.happens(0.15):
        on_book = (placement.y > 0) & (placement.y < volume.size[1])
        glass.smudge(np.where(on_book, abs(placement.from_spine), np.inf), chance.scale(1.5, 20), layers.labels)
    if chance.happens(0.1):
        glass.streaks()
    if chance.happens(0.4):
        glass.dust()
    return glass.hidden


def _add_notice(layers: _Layers, mm: float, assets: Assets, chance: Chance) -> None:
    """A library's or a fax's line of print along an edge of the scan, on the page or beside it."""
    turns = chance.one_of([0, 0, 0, 0, 1, 2, 3])
    image, bare, labels = (np.rot90(one, turns) for one in (layers.image, layers.bare, layers.labels))
    strip = Leaf((labels.shape[1] / mm, chance.uniform(5, 14)), mm, chance)
    rows = slice(-len(strip.labels), None)
    if strip.labels.shape != labels[rows].shape or labels[rows].any():
        return
    if bare[rows].mean() < 200:
        image[rows] = bare[rows] = 255
    galley = random_face(assets, chance, "prose").galley()
    baseline = (strip.width * chance.uniform(0.35, 0.65), chance.uniform(3.5, strip.height - 0.5))
    strip.words(galley, baseline, chance.uniform(1.2, 3.5), strip.width * chance.uniform(0.15, 0.7), 0.5)
    upright = np.s_[::-1, ::-1] if turns == 2 else np.s_[:]
    image[rows] = cv2.multiply(image[rows], strip.image[upright], scale=1 / 255)
    labels[rows] = strip.labels[upright]


def _on_white_paper(layers: _Layers, placement: Placement, chance: Chance) -> tuple[_Layers, Placement]:
    """Return both as a second copy shows them."""
    cells = (chance.uniform(0, 0.16, (2, 2)) * np.array(placement.x.shape)[:, None]).astype(int)
    images = (np.pad(one, [*COARSE * cells, (0, 0)], constant_values=255) for one in (layers.image, layers.bare))
    masks = (np.pad(one, COARSE * cells) for one in (layers.labels, layers.pages))
    places = (placement.x, placement.y, placement.from_spine)
    x, y, from_spine = (np.pad(one, cells, "reflect", reflect_type="odd") for one in places)
    shadow = np.pad(placement.shadow, cells)
    return _Layers(*images, *masks), replace(placement, x=x, y=y, from_spine=from_spine, shadow=shadow)


def _inside(boxes: list[Box], placement: Placement) -> np.ndarray:
    x, y, inside = placement.x, placement.y, np.zeros(placement.x.shape, bool)
    for left, top, right, bottom in boxes:
        inside |= (x > left) & (x < right) & (y > top) & (y < bottom)
    return inside


def _labels(layers: _Layers, scan: np.ndarray, tones: machine.Tones, paper: float, placement: Placement) -> np.ndarray:
    """Return the labels of what the machine's tones leave to be seen."""
    labels = layers.labels
    if tones.mode == "colour":
        labels[labels & COLOURED > 0] |= PICTURE
    labels &= ~np.uint8(COLOURED)
    bare = tones.of(layers.bare, grey=True)
    departure = cv2.absdiff(tones.of(layers.image, grey=True) if scan.ndim == 3 else scan, bare)
    visible = cv2.compare(cv2.dilate(departure, np.ones((9, 9))), FAINTEST, cv2.CMP_GT)  # type: ignore[call-overload]
    labels &= visible | (PICTURE | HIGHLIGHT)
    contrast = cv2.absdiff(bare, tones.level(0.98 * paper))  # type: ignore[call-overload]
    soiled = (contrast > VISIBLE[1]) | ((contrast > VISIBLE[0]) & (layers.pages % FACING_PAGE == 0))
    if placement.camera:  # its light is never even, and that is no debris
        soiled = layers.pages == 0
    debris = cv2.morphologyEx(soiled.view(np.uint8), cv2.MORPH_CLOSE, np.ones((5, 5)))
    unprinted = labels & (PRINT | PICTURE | FACING) == 0
    return labels | DEBRIS * debris * unprinted
