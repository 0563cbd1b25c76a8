"""What is wrong with a photo: print that is out of focus, under glare or under a finger, and a mistaken outline."""

import cv2
import numpy as np

from physdewarp.analyse.photo.judge import Verdict
from physdewarp.analyse.photo.seen import Seen
from physdewarp.attention import COVERED, GLARE, OUT_OF_FOCUS, POOR_FIT, Attention
from physdewarp.masks import Parts, bridged, grown, hull, main_box, shrunk
from physdewarp.networks.prior import LINE_PITCH
from physdewarp.pixels import resized

CELL = LINE_PITCH // 2  # pixels of the candidate to a cell of the maps; other lengths are in cells
NEARBY = 7
REBLUR, SHARP = 1.5, 2.0  # a σ in pixels; and by how much it must lessen the squared slopes of legible print
INKED = 0.012  # those slopes' root mean, on print
CLIPPED, BRIGHTER = 250, 1.12  # a grey level, and how much brighter than the usual paper, under glare
RAGGED = 0.12  # share of the page's rectangle, by which its outline may depart from that
SMALLEST = {OUT_OF_FOCUS: 150, GLARE: 12, COVERED: 6}  # areas


def faults_of(seen: Seen, verdict: Verdict) -> list[Attention]:
    drawing = verdict.drawing
    size = (max(1, drawing.size[0] // CELL), max(1, drawing.size[1] // CELL))

    def coarse(image: np.ndarray) -> np.ndarray:
        return resized(image.astype("f"), size)

    page, text, picture, debris = (
        coarse(drawing.of(one.astype("f")) * drawing.shown) > 0.5
        for one in (seen.page, seen.text, seen.picture, seen.debris)
    )
    paper = shrunk(page & ~picture & ~debris, 2)
    block = hull(bridged(text, 2))
    slopes = [
        cv2.blur(coarse(_squared_slopes(verdict.candidate, sigma)) * paper, (NEARBY, NEARBY)) for sigma in (0.5, REBLUR)
    ]
    grey = coarse(drawing.of(seen.grey))
    brightest = cv2.dilate(grey, np.ones((3, 3)))
    usual = np.median(brightest[block if block.any() else page]) if page.any() else CLIPPED
    broad = Parts(shrunk(debris, 1))
    faulty = {
        OUT_OF_FOCUS: paper & grown(block, NEARBY) & (slopes[1] > INKED**2) & (slopes[0] < SHARP * slopes[1]),
        GLARE: (grey > max(CLIPPED, BRIGHTER * usual)) & (block | picture),
        COVERED: broad.where(broad.mean(~shrunk(page, 2)) > 0) & grown(block, 1),
    }
    shown = coarse(drawing.shown) > 0.5
    box = main_box(page, shown) & shown
    is_ragged = (page ^ box).sum() > RAGGED * box.sum()  # a page is a rectangle, so its outline was mistaken
    faults = [Attention(POOR_FIT, ((0, 0, *seen.size),))] if is_ragged else []
    for reason, mask in faulty.items():
        parts = Parts(mask, 2)
        boxes = parts.boxes[parts.areas > SMALLEST[reason]] * np.tile(np.divide(drawing.size, size), 2)
        corners = boxes[:, [0, 1, 2, 1, 2, 3, 0, 3]].reshape(-1, 4, 2)
        faults.append(Attention(reason, seen.boxes_around(drawing.in_photo(corners))))
    return faults


def _squared_slopes(image: np.ndarray, sigma: float) -> np.ndarray:
    smooth = cv2.GaussianBlur(image, (0, 0), sigma)
    return sum(cv2.Sobel(smooth, -1, *order, ksize=1, scale=0.5) ** 2 for order in ((1, 0), (0, 1)))  # type: ignore[return-value]
