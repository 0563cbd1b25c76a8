"""Scenes as the scene network sees them. A scene is dear, so each use of it is turned, toned and cut anew."""

import math

import cv2
import numpy as np
import torch

from physdewarp.masks import grown
from physdewarp.networks.scene import (
    CELL,
    CONTEXT,
    MIRRORED,
    NO_CLUE,
    ONE_PAGE,
    PATCH,
    SIDE_BY_SIDE,
    STACKED,
    far_view_of,
    view_size,
)
from physdewarp.pixels import resized
from training.data.assets import Assets
from training.data.groups import GROUP, UNKNOWN, Group
from training.data.simulator.chance import Chance
from training.data.simulator.exposure import FACING_PAGE, Scene
from training.data.simulator.leaf import DEBRIS, FACING, HIGHLIGHT, PICTURE, PRINT, TEXT
from training.data.simulator.scene import Setup, real_scene, scene_of

CROP, CROPS = 160, 4  # the side and the number of the parts of a scene that are looked at closely
PATCHES, BACKWARD = 4, 0.27  # of its letters, and the share of those that are mirrored
WRITTEN, UNWRITTEN = 0.25, 0.02  # shares of a patch that running text covers, where it gives a clue and where none
CANDIDATES = 40  # setups, of which a group takes those most alike in their proportions
REAL_SCANS, REAL_LENGTHS = 0.22, (1.3, 2.0)  # share of the scenes in groups of those proportions, where there are any
REAL_PHOTOS = 0.35  # share of those that are put under a camera, so that old paper does not mean a scanner
STRAY_WEIGHT = 5  # of print that stands apart, such as a page number, against that of a word in the text
BESIDE_DEBRIS = 9  # cells within which print counts as much: a tab, or a running head along the page's edge
SHORE = 5  # and within which debris does, from where it ends
MAPS = ("view", "marks", "weight", "page", "second", "facing_page", "shadow", "from_spine", "running_text")


def scene_group(assets: Assets, rng: np.random.Generator) -> Group:
    """Return scenes of about the same proportions, as a batch has one size."""
    cv2.setNumThreads(1)
    chance = Chance(rng.bit_generator)
    setups = [Setup.random(assets, chance) for _ in range(CANDIDATES)]
    length = _length(setups[0])
    setups.sort(key=lambda setup: abs(math.log(_length(setup) / length)))
    size = view_size(_length(setups[GROUP // 2]))
    may_be_real = REAL_LENGTHS[0] < length < REAL_LENGTHS[1]
    examples = []
    for setup in setups[:GROUP]:
        longest = int(size[0] * chance.uniform(0.95, 1.2))
        if assets.real and may_be_real and chance.happens(REAL_SCANS):
            examples.append(_viewed(real_scene(assets, chance, longest, chance.happens(REAL_PHOTOS)), size))
        else:
            examples.append(_viewed(scene_of(setup, assets, chance, longest), size))
    return _stacked(examples)


def varied(group: Group, rng: np.random.Generator) -> Group:
    chance = Chance(rng.bit_generator)
    return _stacked([_example({key: values[i].numpy() for key, values in group.items()}, chance) for i in range(GROUP)])


def _length(setup: Setup) -> float:
    return float(setup.extent.max() / setup.extent.min())


def _stacked(examples: list[dict[str, np.ndarray]]) -> Group:
    return {key: torch.from_numpy(np.stack([example[key] for example in examples])) for key in examples[0]}


def _viewed(scene: Scene, size: tuple[int, int]) -> dict[str, np.ndarray]:
    """Return the scene lying on its long side, with its labels at the sizes of the network's answers."""
    height, width = scene.marks.shape
    turn = int(height > width)

    def lying(image: np.ndarray) -> np.ndarray:
        return cv2.rotate(image, cv2.ROTATE_90_COUNTERCLOCKWISE) if turn else image

    def sampled(values: np.ndarray, step: int, method: int = cv2.INTER_NEAREST_EXACT) -> np.ndarray:
        return cv2.resize(lying(values), (size[0] // step, size[1] // step), interpolation=method)

    inked = cv2.dilate(scene.marks & PRINT, np.ones((3, 3)))  # so that no thin stroke falls between the cells
    marks = sampled(scene.marks & ~(inked.view(np.uint8) * DEBRIS) | inked, 2)
    view, pages = resized(lying(scene.image), size), sampled(scene.pages, CELL)
    from_spine = sampled(scene.from_spine.astype("f"), CELL, cv2.INTER_LINEAR)
    real = scene.kind == "real"
    return {
        "view": view if view.ndim == 3 else cv2.cvtColor(view, cv2.COLOR_GRAY2RGB),
        "marks": marks,
        "weight": _weights(marks),
        "page": (pages % FACING_PAGE > 0).astype("f"),
        "second": ((from_spine > 0) != turn).astype("f"),
        "facing_page": (pages == FACING_PAGE).astype("f"),
        "shadow": sampled(scene.shadow.astype("f"), CELL, cv2.INTER_AREA).clip(0, 1),
        "running_text": ((marks[2::4, 2::4] & TEXT > 0) > sampled(scene.tables.view(np.uint8), CELL)).astype("f"),
        "from_spine": abs(from_spine) * np.float32(scene.mm / CELL),
        "simulated": np.array(not real, "f"),
        "arrangement": np.array(ONE_PAGE if scene.count == 1 else STACKED if turn else SIDE_BY_SIDE),
        "binding": np.array(UNKNOWN if scene.binding is None else scene.binding),
        "level_spine": np.array(turn, "f"),
        "camera": np.array(scene.camera, "f"),
        "turn": np.array(UNKNOWN if scene.sideways else turn),
    }


def _weights(marks: np.ndarray) -> np.ndarray:
    """Return what each cell counts for. The middle of a text block or of a lid is easy, and there is much of it."""
    printed, soiled = (cv2.compare(marks & bits, 0, cv2.CMP_GT) for bits in (PRINT | PICTURE, DEBRIS | FACING))  # type: ignore[call-overload]
    strays = sum((cv2.blur(mask, (31, 31)) < 64) & (mask > 0) for mask in (printed, soiled))
    return (1 + (STRAY_WEIGHT - 1) * ((strays > 0) | _at_risk(marks) | _shore(marks))).astype(np.uint8)


def _at_risk(marks: np.ndarray) -> np.ndarray:
    """Return the print and pictures so near debris, or the end of the scan, that they may be taken for a part of it."""
    window = np.ones((2 * BESIDE_DEBRIS + 1,) * 2)
    debris = cv2.blur((marks & DEBRIS > 0) * np.uint8(255), (5, 5)) > 200  # dust puts nothing at risk
    near = cv2.dilate(debris.view(np.uint8), window, borderType=cv2.BORDER_CONSTANT, borderValue=(1,))
    return (marks & (PRINT | PICTURE) > 0) & (near > 0)


def _shore(marks: np.ndarray) -> np.ndarray:
    """Return the debris that lies beside the page, where the lines of a page block may be taken for print."""
    soiled = marks & DEBRIS > 0
    return soiled & grown(~soiled, SHORE)


def _mirrored(scene: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    maps = {key: cv2.flip(scene[key], 1) for key in MAPS}
    return scene | maps | ({} if scene["level_spine"] else {"second": 1 - maps["second"]})


def _upside_down(scene: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    maps = {key: cv2.flip(scene[key], -1) for key in MAPS}
    turn = scene["turn"] if scene["turn"] == UNKNOWN else np.asarray(scene["turn"] + 2)
    return scene | maps | {"second": 1 - maps["second"], "turn": turn}


def _example(scene: dict[str, np.ndarray], chance: Chance) -> dict[str, np.ndarray]:
    scene = _upside_down(scene) if chance.happens(0.5) else scene
    scene = scene | {"view": _retoned(scene["view"], chance)}
    letters = _letters(scene["view"], scene, chance)  # they must never read backward
    scene = _mirrored(scene) if chance.happens(0.5) else scene
    view, marks = scene["view"], scene["marks"]
    places = _hard_places(marks, scene["weight"], chance)

    def cut(values: np.ndarray, step: int) -> np.ndarray:
        return np.stack([values[y : y + CROP // step, x : x + CROP // step] for y, x in places * (CONTEXT // step)])

    return (
        scene
        | letters
        | {
            "far_view": far_view_of(view),
            "far_marks": marks[2::4, 2::4],
            "places": places,
            "view": cut(view, 1),
            "marks": cut(marks, 2),
            "weight": cut(scene["weight"], 2),
        }
    )


def _letters(view: np.ndarray, scene: dict[str, np.ndarray], chance: Chance) -> dict[str, np.ndarray]:
    """Return patches of print or of pictures, each turned once more, and the turns that set them upright."""
    side = PATCH // CELL

    def shares(mask: np.ndarray) -> np.ndarray:
        return cv2.blur(mask.astype("f"), (side, side), anchor=(0, 0))[:-side, :-side]

    text, printed = shares(scene["running_text"]), shares(scene["marks"][2::4, 2::4] & (PRINT | PICTURE) > 0)
    clueless = (text < UNWRITTEN) & (printed > WRITTEN)
    odds = ((text > WRITTEN) / ((text > WRITTEN).sum() + 9) + 0.15 * clueless / (clueless.sum() + 9) + 1e-9).ravel()
    patches, turns = [], []
    for place in chance.choice(len(odds), PATCHES, p=odds / odds.sum()):
        (row, column), more = divmod(place, text.shape[1]), int(chance.integers(4))
        patch = view[CELL * row :, CELL * column :][:PATCH, :PATCH]
        patch = np.rot90(cv2.cvtColor(patch, cv2.COLOR_RGB2GRAY), more)
        known = text[row, column] > WRITTEN and scene["turn"] != UNKNOWN
        turn = NO_CLUE if clueless[row, column] else (scene["turn"] + more) % 4 if known else UNKNOWN
        if known and chance.happens(BACKWARD):
            patch, turn = patch[:, ::-1], MIRRORED
        # Pale print that reads forward is as common here as that which does not, so only its letters tell.
        patches.append(_faded(patch, chance) if chance.happens(0.7 if turn == MIRRORED else 0.3) else patch)
        turns.append(turn)
    return {"patches": np.stack(patches), "turn": np.array(turns)}


def _faded(patch: np.ndarray, chance: Chance) -> np.ndarray:
    soft = cv2.GaussianBlur(patch, (0, 0), chance.uniform(0.2, 0.9))
    faded = 255 - chance.uniform(0.08, 0.3) * (255 - soft) + chance.uniform(0, 2) * chance.grain(patch.shape)
    return (faded * chance.uniform(0.8, 1)).clip(0, 255).astype(np.uint8)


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
    """Return the top left cells of crops, most of which hold what is rare or easily mistaken."""
    rows, columns = (2 * length // CONTEXT for length in marks.shape)
    side = CROP // CONTEXT

    def holding(mask: np.ndarray) -> np.ndarray:
        return cv2.resize(255 * mask.view(np.uint8), (columns, rows), interpolation=cv2.INTER_AREA) > 0

    printed, soiled = holding(marks & (PRINT | TEXT | PICTURE) > 0), holding(marks & (DEBRIS | FACING) > 0)
    beside = soiled & (cv2.dilate(printed.view(np.uint8), np.ones((5, 5))) > 0)
    stray = holding(weight > 1)
    tabs = holding((weight > 1) & (marks & PRINT > 0) & (marks & PICTURE > 0))
    bleeding = holding(marks & PICTURE > 0) & grown(holding((weight > 1) & (marks & PICTURE > 0)), side / 2)
    text, highlighted = holding(marks & TEXT > 0), holding(marks & HIGHLIGHT > 0)
    anywhere = np.ones_like(stray)
    kinds = (stray & printed, *[stray & soiled] * 2, beside, tabs, *[bleeding, highlighted] * 2, text, anywhere)
    odds = sum(kind / (kind.sum() + 4) for kind in kinds).ravel()  # type: ignore[union-attr]
    centres = np.stack(np.divmod(chance.choice(len(odds), CROPS, p=odds / odds.sum()), columns), 1)
    return (centres - chance.integers(1, side - 1, (CROPS, 2))).clip(0, (rows - side, columns - side))
