"""Scenes as the sheet network sees them. A scene is dear, so each use of it is mirrored, toned and cut anew."""

import cv2
import numpy as np
import torch

from physdewarp.networks.sheet import CONTEXT, ONE_PAGE, SIDE_BY_SIDE, STACKED, VIEW, far_view_of, view_of
from training.data.assets import Assets
from training.data.glass.chance import Chance
from training.data.glass.leaf import DEBRIS, FACING, PICTURE, PRINT, TEXT
from training.data.glass.scene import Scene, random_scene, real_scene
from training.data.groups import GROUP, Group

CROP, CROPS = 160, 4  # the side and the number of the parts of a scene that are looked at closely
REAL_SCANS = 0.12  # share of the scenes, where there are any
STRAY_WEIGHT = 5  # of print that stands apart, such as a page number, against that of a word in the text
BESIDE_DEBRIS = 9  # cells within which print counts as much: a tab, or a running head along the page's edge


def sheet_group(assets: Assets, rng: np.random.Generator) -> Group:
    cv2.setNumThreads(1)
    return _stacked([_viewed(_scene(assets, rng), rng) for _ in range(GROUP)])


def _scene(assets: Assets, rng: np.random.Generator) -> Scene:
    longest = int(rng.uniform(950, 1200))
    if assets.real and rng.random() < REAL_SCANS:
        return real_scene(assets.real, rng, longest)
    return random_scene(assets, rng, longest)


def varied(group: Group, rng: np.random.Generator) -> Group:
    chance = Chance(rng.bit_generator)
    return _stacked([_example({key: values[i].numpy() for key, values in group.items()}, chance) for i in range(GROUP)])


def _stacked(examples: list[dict[str, np.ndarray]]) -> Group:
    return {key: torch.from_numpy(np.stack([example[key] for example in examples])) for key in examples[0]}


def _viewed(scene: Scene, rng: np.random.Generator) -> dict[str, np.ndarray]:
    height, width = scene.marks.shape
    transposed = height > width * rng.uniform(0.95, 1.05)

    def sampled(labels: np.ndarray, step: int) -> np.ndarray:
        size = (VIEW[1] // step, VIEW[0] // step)
        return cv2.resize(labels.T if transposed else labels, size, interpolation=cv2.INTER_NEAREST_EXACT)

    inked = cv2.dilate(scene.marks & PRINT, np.ones((3, 3)))  # so that no thin stroke falls between the cells
    marks = sampled(scene.marks & ~(inked.view(np.uint8) * DEBRIS) | inked, 2)
    return {
        "view": view_of(scene.image, transposed),
        "marks": marks,
        "weight": _weights(marks),
        "page": sampled(scene.pages, 8) > 0,
        "second": sampled(scene.right.view(np.uint8), 8) > 0,
        "arrangement": np.array(ONE_PAGE if scene.count == 1 else STACKED if transposed else SIDE_BY_SIDE),
        "gutter": np.array(np.nan if scene.gutter is None else scene.gutter, "f"),
        "aspect": np.array(height / width if transposed else width / height, "f"),
    }


def _weights(marks: np.ndarray) -> np.ndarray:
    """What each cell counts for. The middle of a text block or of a lid is easy, and there is much of it."""
    printed, soiled = (cv2.compare(marks & bits, 0, cv2.CMP_GT) for bits in (PRINT | PICTURE, DEBRIS | FACING))  # type: ignore[call-overload]
    strays = sum((cv2.blur(mask, (31, 31)) < 64) & (mask > 0) for mask in (printed, soiled))
    return (1 + (STRAY_WEIGHT - 1) * ((strays > 0) | _at_risk(marks))).astype(np.uint8)


def _at_risk(marks: np.ndarray) -> np.ndarray:
    """Print so near debris, or the end of the scan, that it may be taken for a part of it."""
    window = np.ones((2 * BESIDE_DEBRIS + 1,) * 2)
    debris = cv2.blur((marks & DEBRIS > 0) * np.uint8(255), (5, 5)) > 200  # dust puts nothing at risk
    near = cv2.dilate(debris.view(np.uint8), window, borderType=cv2.BORDER_CONSTANT, borderValue=(1,))
    return (marks & PRINT > 0) & (near > 0)


def _example(scene: dict[str, np.ndarray], chance: Chance) -> dict[str, np.ndarray]:
    maps = {key: scene[key] for key in ("view", "marks", "weight", "page")} | {"second": scene["second"]}
    maps = {key: values.view(np.uint8) for key, values in maps.items()}
    for axis, reverses in ((0, STACKED), (1, SIDE_BY_SIDE)):
        if chance.happens(0.5):
            maps = {key: cv2.flip(values, axis) for key, values in maps.items()}
            maps["second"] = maps["second"] ^ (scene["arrangement"] == reverses)
    view, marks = _retoned(maps["view"], chance), maps["marks"]
    places = _hard_places(marks, maps["weight"], chance)

    def cut(values: np.ndarray, step: int) -> np.ndarray:
        return np.stack([values[y : y + CROP // step, x : x + CROP // step] for y, x in places * (CONTEXT // step)])

    return {key: scene[key] for key in ("arrangement", "gutter", "aspect")} | {
        "far_view": far_view_of(view),
        "far_marks": marks[2::4, 2::4],
        "page": maps["page"],
        "second": maps["second"],
        "places": places,
        "view": cut(view, 1),
        "marks": cut(marks, 2),
        "weight": cut(maps["weight"], 2),
    }


def _retoned(view: np.ndarray, chance: Chance) -> np.ndarray:
    if chance.happens(0.5):
        soft, amount = cv2.blur(view, (3, 3)), chance.uniform(-0.6, 1.2)
        view = cv2.addWeighted(view, 1 + amount, soft, -amount, 0)
    if chance.happens(0.5):
        black, white = chance.uniform(0, 40), chance.uniform(205, 265)
        curve = black + (white - black) * (np.arange(256) / 255) ** chance.scale(0.75, 1.35)
        view = cv2.LUT(view, curve.clip(0, 255).astype(np.uint8))
    return view


def _hard_places(marks: np.ndarray, weight: np.ndarray, chance: Chance) -> np.ndarray:
    """The top left cells of crops, most of which hold stray print, a tab, or debris near print."""
    rows, columns, side = VIEW[0] // CONTEXT, VIEW[1] // CONTEXT, CROP // CONTEXT

    def holding(mask: np.ndarray) -> np.ndarray:
        return cv2.resize(255 * mask.view(np.uint8), (columns, rows), interpolation=cv2.INTER_AREA) > 0

    printed, soiled = holding(marks & (PRINT | TEXT | PICTURE) > 0), holding(marks & (DEBRIS | FACING) > 0)
    beside = soiled & (cv2.dilate(printed.view(np.uint8), np.ones((5, 5))) > 0)
    stray = holding(weight > 1)
    tabs = holding((weight > 1) & (marks & PRINT > 0) & (marks & PICTURE > 0))
    kinds = (stray & printed, stray & soiled, beside, tabs, np.ones_like(stray))
    odds = sum(kind / (kind.sum() + 4) for kind in kinds).ravel()  # type: ignore[union-attr]
    centres = np.stack(np.divmod(chance.choice(len(odds), CROPS, p=odds / odds.sum()), columns), 1)
    return (centres - chance.integers(1, side - 1, (CROPS, 2))).clip(0, (rows - side, columns - side))
