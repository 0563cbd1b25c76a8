"""The tones of a printed photograph. Whatever it shows is picture, even if it looks like print or like the lid."""

import cv2
import numpy as np

from training.data.assets import Assets
from training.data.simulator.chance import Chance
from training.data.simulator.leaf import Leaf, arc, corners
from training.data.simulator.stock import random_face, random_photograph

FURNISHED = 0.4  # share of the photographs that get windows, shelves or signs
WIRED = 0.35  # and cables, rails or twigs
FLOORED = 0.18  # and a floor, a ceiling or a sky that is as pale as paper
OVERCAST = 0.1  # and a sky of one even tone, down to a ridge
CLOSE_UP = 0.2  # share of the photographs that are out of focus but for their subject


def random_tones(assets: Assets, chance: Chance, shape: tuple[int, ...]) -> np.ndarray:
    """An 8-bit RGB image of that many rows and columns."""
    source = random_photograph(assets, chance) if chance.happens(0.8) else None
    if source is None:
        source = _collage(chance)
    share = chance.uniform(0.4, 1, 2) * (chance.scale(0.06, 0.5) if chance.happens(0.15) else 1)  # some are a blur
    top, left = (chance.random(2) * (1 - share) * source.shape[:2]).astype(int)
    source = source[top : top + int(share[0] * len(source)) + 2, left : left + int(share[1] * source.shape[1]) + 2]
    source = cv2.resize(cv2.transpose(source) if chance.happens(0.3) else source, (shape[1], shape[0]))
    if min(shape[:2]) > 16 and chance.happens(CLOSE_UP):
        return _close_up(source, chance)
    for _ in range(chance.integers(1, 5) * chance.happens(FURNISHED)):
        _stand_in(source, _lattice(chance) if chance.happens(0.7) else _sign(assets, chance), chance)
    for _ in range(chance.integers(1, 4) * chance.happens(WIRED)):
        _wire(source, chance)
    if chance.happens(0.5):
        source = cv2.cvtColor(cv2.cvtColor(source, cv2.COLOR_RGB2GRAY), cv2.COLOR_GRAY2RGB)
    curve = ((np.arange(256) / 255) ** chance.scale(0.4, 2) - 0.45) * chance.scale(0.8, 2.5) + 0.5
    palest = chance.uniform(0.4, 0.8) if chance.happens(0.1) else 0
    lightest = chance.uniform(0.3, 0.7) if not palest and chance.happens(0.15) else 1
    tones = cv2.LUT(source, (255 * (palest + (lightest - palest) * curve.clip(0.02, 1))).astype(np.uint8))
    if min(shape[:2]) > 16 and chance.happens(FLOORED):
        _floor(tones[:: chance.one_of([1, 1, -1])], chance)
    if chance.happens(OVERCAST):
        _overcast(tones, chance)
    return tones


def _close_up(view: np.ndarray, chance: Chance) -> np.ndarray:
    """Return the `view` in strong colours, and blurred all around one subject."""
    knots = chance.integers(4, 18, 2).tolist()
    blurred = cv2.resize(view, knots, interpolation=cv2.INTER_AREA)
    blurred = cv2.resize(blurred, view.shape[1::-1], interpolation=cv2.INTER_CUBIC)
    subject = silhouette(chance, view.shape[:2], stout=chance.happens(0.5))
    mixed = cv2.blendLinear(view, blurred, subject, 1 - subject)
    gain = chance.uniform(90, 190) / (mixed.mean() + 1) * np.exp(chance.normal(0, chance.uniform(0, 0.4), 3))
    return cv2.multiply(mixed, np.resize(gain, 4))


def _overcast(view: np.ndarray, chance: Chance) -> None:
    height, width = view.shape[:2]
    ridge = height * (chance.uniform(0.25, 0.75) + chance.uniform(0, 0.08) * chance.wander(width, 7))
    view[np.arange(height)[:, None] < ridge] = chance.colour(200, 242, chance.one_of([0, 6]))


def low_key(assets: Assets, chance: Chance, shape: tuple[int, ...]) -> np.ndarray:
    """A photograph that is black but for its glints, like a lid with a few scraps on it."""
    grey = cv2.cvtColor(random_tones(assets, chance, shape), cv2.COLOR_RGB2GRAY).astype("f")
    glints = (grey - grey.mean()) / (grey.std() + 1) + chance.clouds(shape, (int(chance.integers(3, 12)), 24))
    tones = chance.uniform(0, 50) + 0.1 * grey + ((glints - chance.uniform(0.8, 2.2)) * chance.scale(100, 900)).clip(0)
    return cv2.cvtColor(tones.clip(0, 250).astype(np.uint8), cv2.COLOR_GRAY2RGB)


def silhouette(chance: Chance, shape: tuple[int, ...], stout: bool = False) -> np.ndarray:
    """The share of each pixel that a body with jointed limbs covers."""
    cover, size = np.zeros(shape, np.uint8), np.array(shape[::-1])
    for _ in range(chance.integers(1, 4)):
        centre, radii = size * chance.uniform(0.3, 0.7, 2), size * chance.uniform(0.06, 0.2, 2) * (1 + stout)
        cv2.fillPoly(cover, [arc(centre, radii).astype(np.int32)], (255,), cv2.LINE_AA)
        for _ in range(chance.integers(2, 8)):
            joint, heading = centre + radii * chance.uniform(-0.6, 0.6, 2), chance.uniform(0, 2 * np.pi)
            thick = size.min() * chance.scale(0.02, 0.12) * (1 + stout)
            for _ in range(3):
                end = joint + size * chance.uniform(0.08, 0.22) * np.array([np.cos(heading), np.sin(heading)])
                cv2.line(cover, joint.astype(int), end.astype(int), (255,), max(2, round(thick)), cv2.LINE_AA)
                joint, heading, thick = end, heading + chance.normal(0, 0.6), thick * chance.uniform(0.55, 0.9)
    return cv2.GaussianBlur(cover, (0, 0), chance.scale(0.5, 6 if stout else 1)) / np.float32(255)


def hatched(assets: Assets, chance: Chance, shape: tuple[int, ...]) -> np.ndarray:
    """A photograph's tones, rendered in wavering lines that are crossed in its darks."""
    tones = cv2.cvtColor(random_tones(assets, chance, shape), cv2.COLOR_RGB2GRAY) / np.float32(255)
    x, y = np.arange(shape[1], dtype="f"), np.arange(shape[0], dtype="f")[:, None]
    heading, period, bend = chance.uniform(0, np.pi), chance.uniform(2.6, 6), chance.uniform(0, 8)
    white = np.ones(shape, "f")
    for turn, below in ((0, chance.uniform(0.8, 1.1)), (chance.uniform(0.6, 1.5), chance.uniform(0.3, 0.6))):
        across = x * float(np.cos(heading + turn)) + y * float(np.sin(heading + turn))
        wave = np.sin((across + bend * chance.clouds(shape, (9, 9))) * (2 * np.pi / period))
        white *= (0.5 + 1.5 * (tones - below) + 0.5 + 0.5 * wave).clip(0, 1)
    darkest = chance.uniform(0, 130)
    return cv2.cvtColor((darkest + (250 - darkest) * white).astype(np.uint8), cv2.COLOR_GRAY2RGB)


def _collage(chance: Chance) -> np.ndarray:
    """Boxes, discs and beams of all sizes, as in a poster or a photograph of a building."""
    tint, leaf = chance.uniform(0, 60), Leaf((100, 100), 3.5, chance)
    leaf.image[:] = chance.colour(0, 240, tint)
    for size in sorted((chance.scale(1.5, 50) for _ in range(chance.integers(4, 50))), reverse=True):
        centre, half = chance.uniform(0, 100, 2), size * np.exp(chance.normal(0, 0.6, 2))
        shapes = corners((*(centre - half), *(centre + half))), arc(centre, half), chance.uniform(0, 100, (3, 2))
        leaf.fill(chance.one_of(shapes), chance.colour(0, 255, tint), 0)
    texture = chance.grain(leaf.labels.shape, 1.2)[..., None] * chance.uniform(0, 22)
    return (cv2.GaussianBlur(leaf.image, (0, 0), chance.scale(0.3, 3)) + texture).clip(0, 255).astype(np.uint8)


def _floor(view: np.ndarray, chance: Chance) -> None:
    """Make the foot of the `view` a pale plane, whose joints run to a vanishing point."""
    height, width = view.shape[:2]
    top = int(height * chance.uniform(0.5, 0.88))
    light = chance.uniform(195, 250) + chance.scale(2, 14) * chance.clouds((height - top, width), (3, 6))
    plane = Leaf((width, height - top), 1, chance)
    plane.image[:], plane.ink = light.clip(0, 255).astype(np.uint8)[..., None], chance.colour(60, 190, 3)
    if chance.happens(0.7):
        vanishing = (width * chance.uniform(0.2, 0.8), -plane.height * chance.uniform(0.5, 3))
        for x in np.arange(-width, 2 * width, width * chance.uniform(0.08, 0.4)):
            plane.line([vanishing, (x, plane.height)], 1)
        for y in plane.height * np.linspace(0, 1.1, chance.integers(2, 8)) ** 1.6:
            plane.line([(0, y), (width, y + chance.normal(0, 0.01 * width))], 1)
    view[top:] = plane.image


def _lattice(chance: Chance) -> np.ndarray:
    """Rows of windows, books, keys or cables, which are as regular as lines of text."""
    rows, columns = int(chance.scale(3, 30)), int(chance.scale(4, 70))
    tall, wide = max(4, 256 // rows), max(3, 256 // columns)
    wall = np.array(chance.colour(20, 250, 10))
    pane = wall + chance.uniform(50, 200) * (1 if wall.mean() < 120 else -1)
    cells = pane + chance.normal(0, chance.scale(5, 70), (rows, columns, 1))
    cells[chance.random((rows, columns)) < chance.uniform(0, 0.4)] = wall
    image = cells.clip(0, 255).astype(np.uint8).repeat(tall, 0).repeat(wide, 1)
    image[np.arange(len(image)) % tall < tall * chance.uniform(0.2, 0.7)] = wall
    image[:, np.arange(image.shape[1]) % wide < wide * chance.uniform(-0.1, 0.6)] = wall
    return image


def _wire(view: np.ndarray, chance: Chance) -> None:
    """Draw a bundle of fine lines into the `view`, as sharp as a pen's."""
    size, count = np.array(view.shape[1::-1]), int(chance.scale(3, 60))
    first, last = chance.uniform(-0.1, 1.1, (2, 2, 2)) if chance.happens(0.5) else _rails(chance)
    sag, scatter = chance.normal(0, 0.1, 2) * chance.happens(0.4), chance.one_of([0, 0.003, 0.03])
    along, drawn = np.linspace(0, 1, 12)[:, None], view.copy()
    light, thick = chance.happens(0.5), chance.one_of([1, 1, 2, 3])
    for start, end in np.linspace(first, last, count) + chance.normal(0, scatter, (count, 2, 2)):
        points = size * (start + along * (end - start) + 4 * along * (1 - along) * sag)
        colour = chance.colour(170, 255, 8) if light else chance.colour(0, 70, 8)
        cv2.polylines(drawn, [(16 * points).astype(np.int32)], False, colour, thick, cv2.LINE_AA, 4)
    share = chance.uniform(0.4, 1)
    view[:] = cv2.addWeighted(drawn, share, view, 1 - share, 0)


def _rails(chance: Chance) -> np.ndarray:
    """The ends of the first and the last of some lines that lie nearly level or upright, like those of text."""
    (left, top), (right, bottom) = np.sort(chance.uniform(-0.1, 1.1, (2, 2)), 0)
    ends = corners((left, top, right, bottom))[[0, 1, 3, 2]].reshape(2, 2, 2) + chance.normal(0, 0.02, (2, 2, 2))
    return ends[..., :: chance.one_of([1, -1])]


def _sign(assets: Assets, chance: Chance) -> np.ndarray:
    """A shop's board, a label or a screen."""
    lines, ground = int(chance.scale(1, 9)), chance.colour(0, 250, 25)
    leaf = Leaf((chance.uniform(25, 70), 7 * lines + 3), 4, chance)
    leaf.image[:], leaf.ink = ground, chance.colour(190, 255, 10) if sum(ground) < 380 else chance.colour(0, 70, 10)
    galley = random_face(assets, chance, "prose").galley(chance.one_of(["text", "capitals"]))
    for line in range(lines):
        leaf.words(galley, (leaf.width / 2, 7 * line + 7), 5.5, leaf.width * chance.uniform(0.5, 0.95), 0.5)
    return leaf.image


def _stand_in(view: np.ndarray, face: np.ndarray, chance: Chance) -> None:
    """Draw a flat thing into the `view`, in perspective and in the view's own light."""
    size, own = np.array(view.shape[1::-1]), np.array(face.shape[1::-1])
    half = own / own.max() * size.mean() * chance.scale(0.08, 0.6) * np.exp(chance.normal(0, 0.2, 2))
    quad = corners((*-half, *half)) * (1 + chance.normal(0, chance.uniform(0.02, 0.2), (4, 2)))
    lean = chance.one_of([-1, 1]) * chance.scale(0.02, 0.45)
    quad = quad @ np.array([[1, lean], [-lean * chance.random(), 1]]) + chance.uniform(0.1, 0.9, 2) * size
    matrix = cv2.getPerspectiveTransform(corners((0, 0, own[0], own[1])).astype("f"), quad.astype("f"))
    face = cv2.cvtColor(cv2.GaussianBlur(face, (0, 0), chance.scale(0.5, 1.6)), cv2.COLOR_RGB2RGBA)
    seen = cv2.warpPerspective(face, matrix, size.tolist())
    share = cv2.extractChannel(seen, 3) * np.float32(chance.uniform(0.5, 1) / 255)
    view[:] = cv2.blendLinear(cv2.cvtColor(seen, cv2.COLOR_RGBA2RGB), view, share, 1 - share)
