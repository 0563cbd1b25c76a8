"""Print that is too pale for a threshold, and is known by its shape. Stains and show-through have none of these.

Lengths are in mm, and darkness is a share of the paper.
"""

import cv2
import numpy as np

from physdewarp.audit.inventory import PLAIN
from physdewarp.masks import Parts, grown

PALEST_PATCH, SMALLEST_PATCH, OUTLINE = 0.06, 1.5, 0.8
EVEN = 0.75  # the palest part of a patch, over its darkest
BLACK = 0.7  # a darker patch is solid ink
PALEST_RULE, WIDEST_RULE = 0.02, 1.0
STRAIGHT = 12.0  # the stretch over which a rule has no break
LEAST_RULING = 400.0  # the length of all the rules together; a crease or a streak is shorter
CRISP = (0.11, 0.25)  # a step in darkness, and the length within which it is made


def patches(darkness: np.ndarray, mm: float) -> np.ndarray:
    """Return the areas of one even tint that end at a hard edge and bear no print, such as those of a chart's key."""
    window = np.ones((round(SMALLEST_PATCH * mm) | 1,) * 2)
    palest = cv2.erode(darkness, window)
    darkest = cv2.dilate(darkness, window)
    cores = Parts((palest > PALEST_PATCH) & (palest < BLACK) & (palest > EVEN * darkest))
    found = np.zeros(darkness.shape, bool)
    reach = (SMALLEST_PATCH / 2 + OUTLINE) * mm
    for index, tint in enumerate(cores.mean(darkness)):
        near = cores.window(index, round(reach + mm))
        patch = grown(cores.only(index)[near], reach)
        around = darkness[near][grown(patch, mm) & ~patch]
        if len(around) and np.quantile(around, 0.85) < tint / 3:
            found[near] |= patch
    return found


def ruling(darkness: np.ndarray, mm: float) -> np.ndarray:
    """Return the thin, straight lines of ruled or squared paper, however faint."""
    written = grown(darkness > PLAIN, WIDEST_RULE * mm)
    across = _level_rules(darkness, written, mm)
    return across | _level_rules(np.ascontiguousarray(darkness.T), np.ascontiguousarray(written.T), mm).T


def _level_rules(darkness: np.ndarray, written: np.ndarray, mm: float) -> np.ndarray:
    """Return the rules' pixels that are clear of what is `written`. The feet of a line of type are no rule."""
    smooth = cv2.blur(darkness, (round(mm) | 1, 1))
    ridges = cv2.morphologyEx(smooth, cv2.MORPH_TOPHAT, np.ones((round(WIDEST_RULE * mm) | 1, 1))) > PALEST_RULE
    thickened = cv2.dilate((ridges & ~written).view(np.uint8), np.ones((2, 1)))  # so that a slight tilt breaks none
    unbroken = cv2.morphologyEx(thickened, cv2.MORPH_OPEN, np.ones((1, round(STRAIGHT * mm) | 1)))
    lines = Parts(unbroken.view(bool), WIDEST_RULE * mm)
    thin = lines.areas < WIDEST_RULE * mm * lines.sizes[:, 0]
    return lines.where(thin & (lines.sizes[thin, 0].sum() > LEAST_RULING * mm))


def crisp(darkness: np.ndarray, mm: float) -> np.ndarray:
    """Return the pixels at a sharp step in an 8-bit map of darkness. The paper blurs all that shows through it."""
    side = max(3, round(CRISP[1] * mm) | 1)
    return cv2.subtract(darkness, cv2.erode(darkness, np.ones((side, side)))) > 255 * CRISP[0]
