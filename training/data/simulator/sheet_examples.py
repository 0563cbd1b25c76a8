"""Scenes as the sheet network sees them: stretched to one size, and mirrored as often as not."""

import cv2
import numpy as np

from physdewarp.networks.scene import SIDE_BY_SIDE
from physdewarp.networks.sheet import VIEW
from training.data.assets import Assets
from training.data.groups import GROUP, Group
from training.data.simulator.examples import MAPS, stacked, varied, viewed
from training.data.simulator.scene import random_scene, real_scene

REAL_SCANS = 0.12  # share of the scenes, where there are any


def sheet_group(assets: Assets, rng: np.random.Generator) -> Group:
    cv2.setNumThreads(1)
    examples = []
    for longest in rng.integers(950, 1200, GROUP).tolist():
        if assets.real and rng.random() < REAL_SCANS:
            examples.append(viewed(real_scene(assets.real, rng, longest), VIEW[::-1]))
        else:
            examples.append(viewed(random_scene(assets, rng, longest), VIEW[::-1]))
    return stacked(examples)


def mirrored_and_varied(group: Group, rng: np.random.Generator) -> Group:
    if rng.random() < 0.5:
        group = group | {key: group[key].flip(2) for key in MAPS}
        swapped = (group["arrangement"] == SIDE_BY_SIDE).view(-1, 1, 1)
        group["second"] = (1 - group["second"]).where(swapped, group["second"])
    return varied(group, rng)
