"""A label for each pixel of a real page. Lengths are in mm.

People labelled the print. Where the page ends, and so what is debris, is measured from the scan.
"""

import cv2
import numpy as np

from physdewarp.audit.inventory import darkness_of, paper_under
from physdewarp.masks import Parts, bounds, bridged, grown
from physdewarp.pixels import grey_of
from training.data.real.regions import Regions
from training.data.simulator.leaf import DEBRIS, FACING, PICTURE, PRINT, TEXT

PAGE_HEIGHT = 200.0
INKED, SOILED = 0.3, 0.2  # shares of the paper's light that print and debris take
LID, FOLD = 0.25, 0.05  # and that end a page: over any width, and in a narrow valley
BANDS = 12  # along each side, in which its end is sought
NEAREST_END = 2.0  # to the print


def print_labels(image: np.ndarray, regions: Regions) -> np.ndarray:
    """Return the bits of `leaf` for what is inked within the labelled regions of an RGB image."""
    mm = len(image) / PAGE_HEIGHT
    inked = darkness_of(image, paper_under(image, mm)) > INKED
    words = cv2.morphologyEx(inked.view(np.uint8), cv2.MORPH_CLOSE, np.ones((3, round(3 * mm)))).view(bool)
    labels = np.zeros(image.shape[:2], np.uint8)
    for label in (PRINT | TEXT, PRINT, PICTURE):
        area = np.zeros_like(labels)
        for outline in (outline for kind, outline in regions.outlines if kind == label):
            cv2.fillPoly(area, [(outline * image.shape[1] / regions.width).round().astype(np.int32)], (1,))
        covered = {PRINT | TEXT: grown(words, 1), PRINT: inked, PICTURE: True}[label]
        labels[grown(area.view(bool), 2) & covered] |= label
    return labels


def page_area(image: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Return the page's mask: out from its print on each side, up to the lid or the fold."""
    page = np.ones(labels.shape, bool)
    for turn in range(4):
        grey, printed = (np.ascontiguousarray(np.rot90(one, turn)) for one in (grey_of(image), labels > 0))
        fold = LID if turn % 2 else FOLD  # at the head and the foot, a faint valley is a line that shows through
        page &= np.rot90(_left_of_its_end(grey, printed, fold, len(image) / PAGE_HEIGHT), -turn)
    return page


def _left_of_its_end(grey: np.ndarray, printed: np.ndarray, fold: float, mm: float) -> np.ndarray:
    left, top, right, bottom = bounds(printed) or (0, 0, *grey.shape[::-1])
    paper = np.quantile(grey[top:bottom, left:right], 0.8)
    rows = np.linspace(0.08 * len(grey), 0.92 * len(grey), BANDS + 1).astype(int)
    start = right + round(NEAREST_END * mm)
    ends = np.array([_end(grey[a:b], start, paper, fold, mm) for a, b in zip(rows, rows[1:], strict=False)])
    middles = (rows[1:] + rows[:-1]) / 2
    # Medians, so that a band with a stain or a note in it has no say.
    slope = np.median((ends[BANDS // 2 :] - ends[: BANDS // 2]) / (middles[BANDS // 2 :] - middles[: BANDS // 2]))
    slope = np.clip(slope, -0.03, 0.03)
    line = np.median(ends - slope * middles) + slope * np.arange(len(grey))
    return (np.arange(grey.shape[1]) < line[:, None]) | printed


def _end(band: np.ndarray, start: int, paper: float, fold: float, mm: float) -> int:
    tones = np.quantile(band, 0.6, axis=0).astype("f")[None]
    around = cv2.morphologyEx(tones, cv2.MORPH_CLOSE, np.ones((1, round(4 * mm) | 1)))
    ended = (tones < (1 - LID) * paper) | (tones < (1 - fold) * around)
    return int(np.r_[start + np.flatnonzero(ended[0, start:]), band.shape[1]][0])


def with_debris(image: np.ndarray, labels: np.ndarray, page: np.ndarray) -> np.ndarray:
    """Return the labels with what lies beyond the page or on its edge. Strokes there are the facing page's print."""
    mm, grey = len(image) / PAGE_HEIGHT, grey_of(image)
    paper = np.quantile(grey[page], 0.7)
    darkness = darkness_of(image, paper_under(image, mm))
    beyond = grown(~page, mm) & ~grown(labels > 0, 2)
    soiled = beyond & ((darkness > SOILED / 2) | (grey < (1 - SOILED) * paper))
    strokes = Parts(~page & (darkness > INKED))
    letters = strokes.where((strokes.sizes.max(1) < 8 * mm) & (strokes.sizes.min(1) > 0.7 * mm))
    lines = Parts(grown(letters & (grey_of(paper_under(image, mm)) > (1 - LID) * paper), 1), 6 * mm)
    facing = bridged(lines.where(lines.sizes.max(1) > 40 * mm), mm) & beyond
    return labels | FACING * facing.view(np.uint8) | DEBRIS * (soiled & ~facing).view(np.uint8)
