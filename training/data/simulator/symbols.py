"""Plain solid shapes, which look like blots but are printed. Lengths are in mm."""

import numpy as np

from training.data.assets import Assets
from training.data.simulator.chance import Chance
from training.data.simulator.leaf import PICTURE, PRINT, Box, Leaf, arc, corners
from training.data.simulator.stock import random_face


def random_solid(chance: Chance, largest: float = 7.0) -> np.ndarray:
    """The outline of a dot, a square, a diamond, an arrowhead or a bar, around the origin."""
    radius = chance.scale(0.6, max(0.6, largest)) / 2
    square = corners((-1, -1, 1, 1))
    dot = arc((0, 0), (1, 1))
    arrowhead = np.array([(-1, -1), (1, 0), (-1, 1)])
    bar = square * (chance.uniform(2, 7), chance.uniform(0.15, 0.7))
    shape = radius * chance.one_of([dot, dot, square, dot[::7], arrowhead, bar])
    return shape[:, ::-1] if chance.happens(0.5) else shape


def solids(leaf: Leaf, box: Box, assets: Assets) -> None:
    """One shape many times: in rows, as counters and bullets are, or scattered, as the points of a plan."""
    chance = leaf.chance
    shape = random_solid(chance)
    reach = abs(shape).max(0)
    first, last = np.add(box[:2], reach), np.subtract(box[2:], reach)
    if (last <= first).any():
        return
    if chance.happens(0.5):
        places = chance.uniform(first, last, (chance.integers(3, 30), 2))
    else:
        step = 2 * reach + chance.uniform(3, 25, 2)
        x, y = np.meshgrid(np.arange(first[0], last[0], step[0]), np.arange(first[1], last[1], step[1]))
        places = np.stack([x.ravel(), y.ravel()], 1)
        places = places[chance.random(len(places)) < chance.uniform(0.3, 1)]
    for place in places:
        leaf.fill(place + shape, leaf.ink, PRINT)


def key(leaf: Leaf, box: Box, assets: Assets) -> None:
    """A chart's key: small patches of tint, each with its name."""
    chance = leaf.chance
    side, tint, outlined = chance.uniform(2, 6), chance.one_of([0, 25, 45]), chance.happens(0.6)
    galley = random_face(assets, chance, "prose").galley()
    step = chance.one_of([(chance.uniform(22, 40), 0), (0, side + chance.uniform(1.5, 5))])
    for number in range(chance.integers(2, 7)):
        left, top = np.add(box[:2], np.multiply(step, number))
        patch = (left, top, left + side, top + side)
        if left + side + 14 > box[2] or top + side > box[3]:
            return
        leaf.fill(corners(patch), chance.colour(90, 235, tint), PICTURE)
        if outlined:
            leaf.frame(patch)
        leaf.words(galley, (left + side + 2, top + side), 3, 12)
