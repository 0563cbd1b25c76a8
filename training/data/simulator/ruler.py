"""The ruler, chart or card that an archive lays beside a page. It has print, but is no page. Lengths are in mm."""

import cv2
import numpy as np

from training.data.assets import Assets
from training.data.simulator.chance import Chance
from training.data.simulator.leaf import BLACK, WHITE, Leaf, corners
from training.data.simulator.stock import random_face

NARROWEST, WIDEST = 10, 60
CARDS = 0.35  # share of them that are a library's card, with its name and a shelf mark
DARK = 130  # grey level of what it lies on; on a white lid it would look like a page's own chart


def lay_ruler(layers: list[np.ndarray], pages: np.ndarray, mm: float, assets: Assets, chance: Chance) -> None:
    """Draw one on each colour image of `layers`, at an edge where the `pages` leave a dark strip, if any."""
    rooms = [int(np.rot90(pages, turns).any(1).argmax()) for turns in range(4)]
    roomy = [turns for turns, room in enumerate(rooms) if room > (NARROWEST + 4) * mm]
    if not roomy:
        return
    turns = chance.one_of(roomy)
    room, length = rooms[turns], np.rot90(pages, turns).shape[1]
    if np.rot90(layers[0], turns)[:room].mean() > DARK:
        return
    width = chance.uniform(NARROWEST, min(WIDEST, room / mm - 3))
    draw = _card if chance.happens(CARDS) else _scale
    ruler = draw(Leaf((length / mm * chance.uniform(0.35, 0.98), width), mm, chance), assets)
    ruler = np.rot90(ruler, chance.one_of([0, 2]))
    top, left = chance.integers(room - len(ruler)), chance.integers(length - ruler.shape[1])
    for layer in layers:
        np.rot90(layer, turns)[top : top + len(ruler), left : left + ruler.shape[1]] = ruler


def _scale(leaf: Leaf, assets: Assets) -> np.ndarray:
    chance, length, width = leaf.chance, leaf.width, leaf.height
    dark = chance.happens(0.25)
    leaf.image[:] = chance.colour(10, 70, 3) if dark else chance.colour(195, 262, 5)
    leaf.ink = WHITE if dark else BLACK
    face = random_face(assets, chance, "prose")
    scale_end = length * chance.one_of([0, 1, chance.uniform(0.4, 0.8)])
    for x in range(3, int(scale_end) - 2, chance.one_of([1, 2, 5, 10])):
        numbered = x % 10 == 3
        leaf.line([(x, 0), (x, width * (0.3 if numbered else 0.15))])
        if numbered:
            leaf.words(face.galley("numbers"), (x, 0.55 * width), min(4, 0.22 * width), 0, 0.5)
    patch, tint = chance.uniform(0.4, 0.9) * width, chance.one_of([0, 90])
    for x in np.arange(scale_end + 2, length - patch, patch):
        leaf.fill(corners((x, 1, x + 0.92 * patch, 0.6 * width)), chance.colour(0, 255, tint))
    if chance.happens(0.7):
        leaf.words(face.galley(), (length / 2, 0.92 * width), width * chance.uniform(0.15, 0.32), 0.9 * length, 0.5)
    return cv2.GaussianBlur(leaf.image, (0, 0), 0.5)


def _card(leaf: Leaf, assets: Assets) -> np.ndarray:
    chance, length, width = leaf.chance, leaf.width, leaf.height
    leaf.image[:] = chance.colour(205, 262, 5)
    face = random_face(assets, chance, "prose")
    for baseline in (0.25, 0.58, 0.9):
        room = length * chance.uniform(0.4, 0.95)
        leaf.words(face.galley(), (0.03 * length, baseline * width), width * chance.uniform(0.12, 0.22), room)
    for x in np.linspace(0.65, 0.9, 6) * length if chance.happens(0.6) else ():
        leaf.fill(corners((x, 0.35 * width, x + 0.045 * length, 0.65 * width)), chance.colour(0, 255, 90))
    return cv2.GaussianBlur(leaf.image, (0, 0), 0.5)
