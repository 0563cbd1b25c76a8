"""Small marks that stand apart from the text: running heads and page numbers, but also dirt."""

from typing import NamedTuple

import cv2
import numpy as np

from physdewarp.estimate.sheet import Sheet
from physdewarp.masks import Parts, grown

# Lengths are shares of the scan's longer side.
LETTER = (0.004, 0.025)  # the least and the greatest height of a line
WORD_GAP, BODY = 0.008, 0.05  # print that is any broader than the second is no head or number
CONTRAST = 25  # grey levels
MOST = 40  # on a scan; any more are dither


class Stray(NamedTuple):
    box: tuple[float, ...]  # left, top, right and bottom, as shares of the scan's size
    printed: float  # the sheet network's chance


def find_strays(sheet: Sheet) -> tuple[Stray, ...]:
    size, longest = sheet.grey.shape[::-1], max(sheet.grey.shape)
    printed = cv2.resize(sheet.marks.print, size)
    blocks = Parts((printed > 0.5) | (cv2.resize(sheet.marks.picture, size) > 0.5), WORD_GAP * longest)
    body = grown(blocks.where(blocks.sizes.min(1) > BODY * longest), 2)
    dark = cv2.morphologyEx(sheet.grey, cv2.MORPH_BLACKHAT, np.ones((7, 7))) > CONTRAST
    marks = Parts(dark & ~body, WORD_GAP * longest)
    thickness, chances = marks.sizes.min(1) / longest, marks.mean(printed)
    chosen = np.flatnonzero((thickness > LETTER[0]) & (thickness < LETTER[1]))
    chosen = chosen[np.argsort(-chances[chosen], kind="stable")[:MOST]]
    boxes = (marks.boxes / np.tile(size, 2)).round(4)
    return tuple(Stray(tuple(boxes[i].tolist()), round(float(chances[i]), 3)) for i in chosen)
