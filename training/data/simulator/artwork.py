"""Figures in coloured ink, and decoration that runs off the page. Each function fills a box, in mm."""

import cv2
import numpy as np

from training.data.assets import Assets
from training.data.simulator.chance import Chance, Colour
from training.data.simulator.leaf import COLOURED, PICTURE, PRINT, WHITE, Box, Leaf, arc, corners
from training.data.simulator.stock import random_face

BETWEEN_STROKES = 2.5  # paper that is narrower than this belongs to the drawing around it


def coloured_ink(chance: Chance) -> Colour:
    """Far enough from grey for a reader to see its hue."""
    least = chance.uniform(0, 110)
    most = min(255.0, least + chance.uniform(55, 200))
    return tuple(chance.permutation([least, chance.uniform(least, most), most]).astype(int).tolist())


def drawing(leaf: Leaf, box: Box, assets: Assets) -> None:
    """Winding bodies with scales or shading, by pen. In one black it is print, and in colour a picture."""
    chance, size = leaf.chance, np.subtract(box[2:], box[:2])
    inks = [coloured_ink(chance) for _ in range(int(chance.scale(1, 5)))] if chance.happens(0.7) else [leaf.ink]
    pen, stroke = Leaf(size.tolist(), leaf.mm, chance), chance.scale(0.15, 0.6)
    for _ in range(chance.integers(3, 15)):
        pen.ink, count = chance.one_of(inks), int(np.clip(size.max() / chance.uniform(0.6, 2), 12, 90))
        wander = np.stack([chance.wander(count, chance.integers(2, 7)) for _ in range(2)], 1)
        axis = size * (chance.uniform(0.35, 0.65, 2) + 0.2 * wander).clip(0.08, 0.92)
        heading = np.arctan2(*np.gradient(axis, axis=0).T)
        girth = size.min() * chance.scale(0.03, 0.13) * np.hanning(count)[:, None] ** 0.4
        across = girth * np.stack([np.cos(heading), -np.sin(heading)], 1)
        pen.line(np.concatenate([axis + across, (axis - across)[::-1]]), stroke * chance.uniform(1, 2), closed=True)
        for start, end in zip(axis + across, axis + across * chance.uniform(-1, 0.6, (count, 1)), strict=True):
            if chance.happens(0.1):
                pen.fill(arc(end, chance.uniform(0.3, 1.5, 2)), pen.ink, PRINT)
            else:
                pen.line([start, (start + end) / 2 + chance.normal(0, 0.5, 2), end], stroke)
    if inks != [leaf.ink]:
        in_colour(pen)
    leaf.overlay(pen, np.add(box[:2], size / 2).tolist(), 0)


def in_colour(leaf: Leaf) -> None:
    """Label all that is drawn on the `leaf` as in colour, with the paper between its strokes."""
    gap = np.ones((round(BETWEEN_STROKES * leaf.mm) | 1,) * 2)
    leaf.labels |= COLOURED * cv2.morphologyEx((leaf.labels > 0).view(np.uint8), cv2.MORPH_CLOSE, gap).view(np.uint8)


def screenshot(leaf: Leaf, box: Box, assets: Assets) -> None:
    """Windows with bars, icons and lines of small type. Their white is the picture's own."""
    chance, size = leaf.chance, np.subtract(box[2:], box[:2])
    screen, galley = Leaf(size.tolist(), leaf.mm, chance), random_face(assets, chance, "prose").galley()
    em = chance.uniform(1.2, 2.8)
    for number in range(chance.integers(1, 4)):
        left, top, right, bottom = np.tile(size, 2) * (
            chance.uniform([0, 0, 0.6, 0.6], [0.4, 0.4, 1, 1]) if number else (0, 0, 0.995, 0.995)
        )
        screen.fill(corners((left, top, right, bottom)), WHITE if chance.happens(0.6) else chance.colour(170, 250, 12))
        screen.fill(corners((left, top, right, top + em * chance.uniform(1, 4))), chance.colour(60, 220, 35))
        screen.line(corners((left, top, right, bottom)), 0.25, True, chance.colour(0, 170, 5))
        busy = chance.uniform(0.2, 0.8)
        for y in np.arange(top + 3 * em, bottom, max(1.5 * em, size[1] / 30)):
            x = left + em * chance.scale(0.5, 6)
            while x < right - 4 * em and chance.happens(0.8):
                screen.ink = coloured_ink(chance) if chance.happens(busy) else chance.colour(0, 90, 0)
                if chance.happens(busy / 2):
                    width = min(right - x, em * chance.scale(0.8, 7))
                    screen.fill(corners((x, y - em * chance.uniform(0.7, 1.4), x + width, y)), screen.ink)
                else:
                    width = screen.words(galley, (x, y), em, (right - x) * chance.uniform(0.15, 0.9))
                x += width + em * chance.scale(0.5, 5)
    screen.labels[:] = PICTURE
    leaf.overlay(screen, np.add(box[:2], size / 2).tolist(), 0)


def logos(leaf: Leaf, box: Box, assets: Assets) -> None:
    """A row of emblems: rings, flat shapes and a bold word, in several inks."""
    chance, size = leaf.chance, np.subtract(box[2:], box[:2])
    sheet, count = Leaf(size.tolist(), leaf.mm, chance), chance.integers(1, 4)
    radius = 0.4 * min(size[0] / count, size[1])
    for centre in np.stack([size[0] * (np.arange(count) + 0.5) / count, np.full(count, size[1] / 2)], 1):
        for _ in range(chance.integers(2, 7)):
            at, half = centre + radius * chance.uniform(-0.4, 0.4, 2), radius * chance.uniform(0.15, 0.6, 2)
            shape = chance.one_of([arc(at, half), arc(at, half)[::9], corners((*(at - half), *(at + half)))])
            if chance.happens(0.5):
                sheet.fill(shape, coloured_ink(chance))
            else:
                sheet.line(shape, radius * chance.scale(0.02, 0.15), True, coloured_ink(chance))
        sheet.ink, sheet.weight = coloured_ink(chance), 2
        galley = random_face(assets, chance, "prose").galley("capitals")
        sheet.words(galley, centre + (0, radius * chance.random()), 0.5 * radius, 2 * radius, 0.5)
    in_colour(sheet)
    leaf.overlay(sheet, np.add(box[:2], size / 2).tolist(), 0)


def garland(leaf: Leaf, box: Box, assets: Assets) -> None:
    """Flags, leaves or beads that repeat along a cord from edge to edge. Debris is never so regular."""
    chance, (left, top, right, bottom) = leaf.chance, box
    depth, along = bottom - top, np.linspace(0, 1, 40)
    sag = 0.25 + chance.uniform(-0.2, 0.25) * np.sin(np.pi * along * chance.integers(1, 4))
    cord = np.stack([left + (right - left) * along, top + depth * sag], 1)
    if chance.happens(0.75):
        leaf.line(cord, chance.scale(0.2, 1))
    flag = np.array([(-1, 0), (1, 0), (0, 1)])
    shape = chance.one_of([flag, flag, arc((0, 0.5), (1, 0.5)), arc((0, 0.5), (1, 0.5))[::7]])
    shape, colour = shape * depth * chance.uniform((0.12, 0.35), (0.35, 0.7)), chance.colour(-60, 110, 20)
    for point in cord[chance.integers(3) :: chance.integers(3, 8)]:
        if chance.happens(0.8):
            leaf.fill(point + shape + chance.normal(0, 0.01 * depth, shape.shape), colour, PICTURE | PRINT)
