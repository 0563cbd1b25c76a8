"""Even, white paper without show-through. Pictures, panels and highlighting are left exactly as they are."""

import cv2
import numpy as np

from physdewarp.audit import pale_print
from physdewarp.audit.inventory import PLAIN, darkness_of, paper_under
from physdewarp.audit.losses import vanished
from physdewarp.masks import Parts, bridged, grown, shrunk
from physdewarp.pixels import grey_of, white_of
from physdewarp.render.pages.fill import enlarged, laid_over
from physdewarp.render.pages.miniature import Miniature
from physdewarp.render.pages.tones import Tones, is_like

# Brightness and hue are shares of the paper's, and lengths are in mm.
DARKEST_PAPER = 100  # grey level; under it the ground was printed, and there is no paper to whiten
TINT = (0.12, 0.1)  # departures in brightness and hue beyond which an area is printed, whatever the network says
FAINT_TINT = (0.03, 0.025)  # and beyond which it is where the network sees a picture
SMALLEST_TINT = 2.5
THROUGH_TEXT = 0.25  # share of a tint's edge
WHITE_POINT = 0.97  # paper's own grain lies above it
MAYBE = 0.2  # the scene network's chance of print or a picture, from which a pixel is not wiped
SURELY = 0.7
AS_CRISP, AROUND = 0.72, 5.0  # share of the crispness of the page's dark print, over so many mm, that pale print has
INK = (0.22, 0.33)  # darkness, from show-through to print
PENCIL = (0.11, 0.17)  # a step over `SHARP` that pale marks on this side have, and those behind it lack
COLOUR = (0.1, 0.17)
SHARP, BESIDE_INK = 0.25, 0.6
ROWS = 512


def has_paper(tones: Tones) -> bool:
    return bool(np.median(grey_of(tones.wide)[::8, ::8]) > DARKEST_PAPER)


def whitened(pixels: np.ndarray, small: Miniature, tones: Tones, area: np.ndarray, wiped: np.ndarray) -> np.ndarray:
    """`pixels` (H, W, 1 or 3) show the miniature between the corners `area`, with paper where it was `wiped`.

    A mark that would vanish is spared.
    """
    before = small.inventory
    tinted = _tinted(small, tones, wiped)
    spared = small.kept | pale_print.ruling(before.darkness, small.mm) | pale_print.patches(before.darkness, small.mm)
    result = _whitened(pixels, small, tones, area, tinted, spared)
    # The marks that were painted out or cut off are not this step's to bring back.
    shown = before.darkness_in(laid_over(before.bare, pixels, area)) > PLAIN
    after = laid_over(before.bare, result, area)
    lost = vanished(before, darkness_of(after, paper_under(after, small.mm))) & grown(shown, 2)
    return _whitened(pixels, small, tones, area, tinted, spared | lost) if lost.any() else result


def _whitened(
    pixels: np.ndarray, small: Miniature, tones: Tones, area: np.ndarray, tinted: np.ndarray, spared: np.ndarray
) -> np.ndarray:
    (height, width), white, result = pixels.shape[:2], white_of(pixels), np.empty_like(pixels)
    mm, step = small.mm * width / (area[1, 0] - area[0, 0]), (area[1, 1] - area[0, 1]) / height
    tinted = cv2.blur(tinted.astype("f"), (3, 3))
    sure = (small.marks.print > SURELY) & ~small.show_through & ~_soft(small, tones)
    printed = (small.marks.print > MAYBE) & grown(sure, SMALLEST_TINT * small.mm)
    printed, whole = (cv2.blur(grown(one, 1).astype("f"), (3, 3)) for one in (printed | spared, spared))
    rim = round(2 * BESIDE_INK * mm) + 3
    for top in range(0, height, ROWS):
        first, last = max(0, top - rim), min(height, top + ROWS + rim)
        band = np.column_stack([area[:, 0], area[0, 1] + step * np.array([first, last])])
        paper, tint, ink, sparing = (
            np.atleast_3d(enlarged(one, band, (width, last - first))) for one in (tones.close, tinted, printed, whole)
        )
        plain = pixels[first:last].astype("f") / np.float32(white)
        relative = plain * np.float32(255) / np.maximum(paper, 12)
        white_point = WHITE_POINT + (1 - WHITE_POINT) * sparing
        bright = 1 - np.maximum(ink, is_mark(relative, mm)[..., None]) * np.maximum(1 - relative / white_point, 0)
        mixed = (bright + tint * (plain - bright)) * white + (0.5 if white > 1 else 0)
        result[top : top + ROWS] = mixed[top - first :][:ROWS]
    return result


def _soft(small: Miniature, tones: Tones) -> np.ndarray:
    """True where edges are much softer than those of the page's dark print.

    To the network strong show-through is pale print, but the paper has blurred it.
    """
    grey, window = grey_of(small.picture).astype("f"), (round(AROUND * small.mm),) * 2
    dark = (grey < 0.6 * grey_of(tones.close)) & (small.marks.text > SURELY)
    if dark.sum() < window[0] ** 2:
        return np.zeros_like(dark)
    slopes = cv2.Sobel(grey, -1, 1, 0, ksize=1) ** 2 + cv2.Sobel(grey, -1, 0, 1, ksize=1) ** 2
    crispness = cv2.blur(cv2.Laplacian(grey, -1) ** 2, window) / (cv2.blur(slopes, window) + 1e-3)
    return crispness < AS_CRISP**2 * np.median(crispness[dark])


def is_mark(relative: np.ndarray, mm: float) -> np.ndarray:
    """1 on and beside what is dark, sharp or coloured, as nothing seen through the paper is."""

    def ramp(values: np.ndarray, start: float, stop: float) -> np.ndarray:
        return ((values - start) / (stop - start)).clip(0, 1)

    step, beside = (max(3, round(length * mm) | 1) for length in (SHARP, BESIDE_INK))
    smooth = cv2.blur(np.minimum(grey_of(relative), 1), (step - 2, step - 2))
    steps = cv2.blur(cv2.dilate(smooth, np.ones((step, step))) - smooth, (3, 1))
    marks = np.maximum(ramp(1 - smooth, *INK), ramp(steps, *PENCIL))
    if relative.shape[2] > 1:
        red, green, blue = cv2.split(cv2.blur(relative, (step, step)))
        marks = np.maximum(
            marks, ramp(cv2.max(cv2.max(red, green), blue) - cv2.min(cv2.min(red, green), blue), *COLOUR)
        )
    return cv2.blur(cv2.dilate(marks, np.ones((beside, beside))), (3, 3))


def _tinted(small: Miniature, tones: Tones, wiped: np.ndarray) -> np.ndarray:
    """True on areas that are printed all over, each of them whole."""
    reach, pictured = SMALLEST_TINT * small.mm / 2, small.marks.picture > MAYBE
    departing = (~is_like(tones.ground, tones.wide, *by) & ~wiped for by in (FAINT_TINT, TINT))
    faint, plain = (grown(shrunk(one, reach), reach) for one in departing)
    # The network's edge is rough, so a tint that it mostly marks is followed to its own edge.
    tints = Parts(faint & small.own)
    tinted = clear_of_text(plain | tones.panels, small.marks.text > 0.5) | tints.where(tints.mean(pictured) > MAYBE)
    # A sky may be as pale as paper, but lies inside its picture.
    skies = shrunk(small.marks.picture > 0.5, 2) & bridged(tinted, 30 * small.mm)
    return (grown(tinted, 1) | skies | shrunk(small.marks.picture > 0.9, 2)) & ~wiped


def clear_of_text(tints: np.ndarray, text: np.ndarray) -> np.ndarray:
    """Return the tints whose edge runs clear of the text, as a printed panel's does and a stain's does not."""
    parts = Parts(tints)
    edge = tints & ~shrunk(tints, 1)
    return parts.where(parts.mean(edge & text) <= THROUGH_TEXT * parts.mean(edge))
