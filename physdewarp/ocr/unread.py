"""What looks like print in a legible page, so that what was not read can be read again, or named. Lengths are in mm."""

import cv2
import numpy as np

from physdewarp.masks import Parts
from physdewarp.ocr.legible import MM
from physdewarp.structure.lines import FRAMES, Line

SHRINK = 2
LETTER_GAP, HEIGHTS = 0.6, (1.0, 8.0)
LONGEST_NUMBER, APART = 10.0, 2.5
INKED = (0.12, 0.62)  # shares of its box that a word covers
STEMS = 1.4  # that a line through a word crosses, over a length equal to its height


class Print:
    """Boxes are (N, 4), in the page's pixels."""

    def __init__(self, page: np.ndarray) -> None:
        self._ink = np.ascontiguousarray(page[::SHRINK, ::SHRINK] < 140)
        self.level = _words(self._ink) * SHRINK
        self.sideways = _words(np.ascontiguousarray(self._ink.T))[:, [1, 0, 3, 2]] * SHRINK

    def lone_marks(self) -> np.ndarray:
        """Return the boxes of what has the size of a page number, and stands apart."""
        marks = Parts(self._ink, APART * MM / SHRINK)
        widths, heights = marks.sizes.T * SHRINK / MM
        return marks.boxes[(heights > HEIGHTS[0]) & (heights < HEIGHTS[1]) & (widths < LONGEST_NUMBER)] * SHRINK


def _words(ink: np.ndarray) -> np.ndarray:
    mm = MM / SHRINK
    joined = cv2.morphologyEx(ink.view(np.uint8), cv2.MORPH_CLOSE, np.ones((1, round(LETTER_GAP * mm) + 1)))
    parts = Parts(joined.view(bool))
    widths, heights = parts.sizes.T
    inked = parts.mean(ink) * parts.areas / np.maximum(widths * heights, 1)
    stems = parts.mean(ink & ~np.roll(ink, 1, 1)) * parts.areas / np.maximum(widths, 1)
    sized = (heights > HEIGHTS[0] * mm) & (heights < HEIGHTS[1] * mm) & (widths > 1.8 * heights)
    return parts.boxes[sized & (inked > INKED[0]) & (inked < INKED[1]) & (stems > STEMS)]


def word_boxes(lines: list[Line], least_confidence: float = 0) -> np.ndarray:
    """Return the boxes of their words, as they lie on the page."""
    boxes = [
        np.sort(np.reshape(word[1:5], (2, 2)) @ FRAMES[line.turn].T, 0)
        for line in lines
        for word in line.words
        if word.confidence >= least_confidence
    ]
    return np.reshape(boxes, (-1, 4))


def lie_in(boxes: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Return which boxes have their middle in one of the others."""
    middles = (boxes[:, None, :2] + boxes[:, None, 2:]) / 2
    return ((middles >= others[:, :2]) & (middles <= others[:, 2:])).all(2).any(1)
