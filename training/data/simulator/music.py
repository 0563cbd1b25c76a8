"""Sheet music, whose long lines and black beams are like a page block's. Lengths are in mm."""

import numpy as np

from training.data.assets import Assets
from training.data.simulator.leaf import PRINT, Box, Leaf, arc
from training.data.simulator.stock import random_face


def staves(leaf: Leaf, box: Box, assets: Assets) -> None:
    chance, (left, top, right, bottom) = leaf.chance, box
    gap, rule, spacing = chance.uniform(1, 2.2), chance.scale(0.12, 0.4), chance.uniform(2.2, 6)
    lyrics = random_face(assets, chance, "prose").galley() if chance.happens(0.4) else None
    for y in np.arange(top + 2 * gap, bottom - 5 * gap, gap * chance.uniform(10, 16)):
        for line in y + gap * np.arange(5):
            leaf.line([(left, line), (right, line)], rule)
        for x in np.linspace(left, right, chance.integers(2, 7)):
            leaf.line([(x, y), (x, y + 4 * gap)], 1.5 * rule)
        clef = np.concatenate([arc((1.6, 2.8), (1.1, 1.2)), [(1.6, -1.4), (2.3, -0.6), (0.5, 2.5)]])
        leaf.line(clef * gap + (left, y), 0.25 * gap)
        places = np.arange(left + 5 * gap, right - 2 * gap, spacing * gap)
        for group in np.split(places, np.cumsum(chance.integers(1, 5, len(places)))):
            if len(group):
                _notes(leaf, np.stack([group, y + gap * chance.integers(-1, 10, len(group)) / 2], 1), gap)
        if lyrics and y + 8 * gap < bottom:
            leaf.words(lyrics, (left, y + 7.5 * gap), 1.7 * gap, right - left, fill=True)


def _notes(leaf: Leaf, heads: np.ndarray, gap: float) -> None:
    """Heads whose stems rise or fall to one height, often under a beam."""
    up = leaf.chance.one_of([-1, 1])
    stems = heads + (0.6 * gap * up, 0)
    tips = np.stack([stems[:, 0], np.full(len(heads), up * (up * heads[:, 1]).min() - 3 * gap * up)], 1)
    for head, stem, tip in zip(heads, stems, tips, strict=True):
        leaf.fill(arc(head, (0.65 * gap, 0.48 * gap))[::3], leaf.ink, PRINT)
        leaf.line([stem, tip])
    for beam in range(leaf.chance.integers(3) * (len(heads) > 1)):
        leaf.line(tips[[0, -1]] + (0, 0.8 * gap * up * beam), 0.5 * gap)
