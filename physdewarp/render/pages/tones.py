"""The colour of a page's bare paper, and what departs from it."""

import functools
from typing import NamedTuple

import cv2
import numpy as np

from physdewarp.masks import Parts, bridged, grown, shrunk
from physdewarp.pixels import grey_of, resized
from physdewarp.render.pages.miniature import Miniature

STROKE = 3.0  # mm; print is narrower, and pictures are wider
GRAIN = 13  # grey levels within which a pixel is as bright as the paper around it
# Bare paper's greatest departure in brightness and in hue: from the whole page's paper, and from that near it.
FROM_TYPICAL, FROM_NEAR = (0.25, 0.09), (0.14, 0.05)
NEAR, CLOSE = 16.0, 3.0  # mm over which the paper's tone is averaged
PLAIN = 0.3  # the chance of a picture or of debris under which a pixel may be bare paper
PALEST_PANEL, EDGE, SMALLEST_PANEL = 7, 1.2, 8.0  # grey levels in some channel, over so many mm; and mm
SURELY_PAGE = 0.9  # the scene network's chance
WHITE = 215  # grey level
LEAST_BARE = 0.01  # share of the miniature; a page with less is printed all over


class Tones(NamedTuple):
    """Images of the miniature's size, in 8 bits."""

    ground: np.ndarray  # the miniature without its strokes
    wide: np.ndarray  # bare paper, averaged over a wide area
    close: np.ndarray  # and over a small one
    panels: np.ndarray  # true where the ground is a printed tint
    lettered: np.ndarray  # on those of them that bear text, as no lid does
    lid: np.ndarray  # and where it is a lid that is whiter than the paper


def measure_tones(small: Miniature) -> Tones:
    """On a page that seems to have no bare paper, a broad white area stands in, or else its commonest tone."""
    picture, stroke = small.picture, np.ones((round(STROKE * small.mm) | 1,) * 2, np.uint8)
    ground = np.atleast_3d(cv2.morphologyEx(cv2.blur(picture, (3, 3)), cv2.MORPH_CLOSE, stroke))
    on_page = small.own & (small.page > 0.5)
    bare = shrunk(cv2.subtract(grey_of(ground), grey_of(picture)) < GRAIN, 1) & on_page
    panels, lettered, lid = _set_off(small, ground)
    bare &= (np.maximum(small.marks.picture, small.marks.debris) < PLAIN) & ~panels & ~lid
    if bare.mean() < LEAST_BARE:
        white = shrunk((grey_of(picture) > WHITE) & on_page, STROKE * small.mm / 2)
        shown = next(one for one in (white & (white.mean() > LEAST_BARE), on_page, ~on_page) if one.any())
        commonest = np.median(picture[shown], 0)
        even = _all_over(picture, commonest)
        return Tones(ground, even, even, panels, lettered, lid)
    colours = picture.reshape(-1, picture.shape[2])[np.flatnonzero(bare)[::7]]
    typical = _all_over(picture, np.median(colours[colours.mean(1) >= np.quantile(colours.mean(1), 0.3)], 0))
    wide = _averaged(picture, bare & is_like(picture, typical, *FROM_TYPICAL), NEAR * small.mm, typical)
    close = _averaged(picture, bare & is_like(picture, wide, *FROM_NEAR), CLOSE * small.mm, wide)
    return Tones(ground, wide, close, panels, lettered, lid)


def _set_off(small: Miniature, ground: np.ndarray) -> tuple[np.ndarray, ...]:
    """Return what a hard edge sets off from the paper, however slightly: panels, lettered panels and a lighter lid.

    Stains and shadows fade out, and have no such edge.
    """
    smooth, mm, reach = np.atleast_3d(cv2.blur(ground, (3, 3))), small.mm, max(2, round(EDGE * small.mm / 2))
    steps = np.atleast_3d(cv2.morphologyEx(smooth, cv2.MORPH_GRADIENT, np.ones((2 * reach + 1,) * 2)))
    areas = Parts(shrunk(functools.reduce(np.maximum, np.moveaxis(steps, 2, 0)) < PALEST_PANEL, 1) & small.own)
    broad = (areas.sizes.min(1) > SMALLEST_PANEL * mm) & (areas.areas > (SMALLEST_PANEL * mm) ** 2)
    page, text = areas.mean(small.page), areas.mean(small.marks.text) * areas.areas
    bears_text = areas.mean(small.marks.text > 0.5) * areas.areas > (SMALLEST_PANEL * mm) ** 2
    papers = broad & ((page > SURELY_PAGE) | (text > max(text.max(initial=0) / 5, SMALLEST_PANEL * mm**2)))
    if broad.sum() < 2 or not papers.any():
        return (np.zeros_like(small.own),) * 3
    papers &= areas.areas > areas.areas[papers].max() / 8
    paper = areas.only(np.argmax(areas.mean(grey_of(smooth)) * papers))
    around = _averaged(smooth, paper, NEAR * mm, _all_over(smooth, np.median(smooth[::2, ::2][paper[::2, ::2]], 0)))
    change = np.array(
        [areas.mean(around[..., part].astype("f") - smooth[..., part]) for part in range(smooth.shape[2])]
    )
    darker = broad & (change.max(0) > PALEST_PANEL)
    lid = areas.where(broad & ~papers & (page < SURELY_PAGE) & (change.min(0) < -PALEST_PANEL))
    panels, lettered = (
        grown(bridged(areas.where(darker & chosen), 2 * STROKE * mm), reach + 2)
        for chosen in ((page > 0.5) | bears_text, bears_text)
    )
    return panels, lettered, grown(lid, reach + 2)


def _all_over(picture: np.ndarray, colour: np.ndarray) -> np.ndarray:
    return np.tile(np.tile(colour.astype(np.uint8), (picture.shape[1], 1)), (len(picture), 1, 1))


def _averaged(picture: np.ndarray, mask: np.ndarray, reach: float, otherwise: np.ndarray) -> np.ndarray:
    size = mask.shape[::-1]
    cells = [max(1, round(2 * side / reach)) for side in size]

    def coarse(image: np.ndarray) -> np.ndarray:
        return resized(image.astype("f"), (cells[0], cells[1]))

    def spread(image: np.ndarray) -> np.ndarray:
        return np.atleast_3d(cv2.GaussianBlur(coarse(image), (0, 0), 1.5, borderType=cv2.BORDER_CONSTANT))

    sums = spread(cv2.bitwise_and(picture, picture, mask=mask.view(np.uint8))) + 0.003 * np.atleast_3d(
        coarse(otherwise)
    )
    return np.atleast_3d(cv2.convertScaleAbs(cv2.resize(sums / (spread(mask) + 0.003), size)))


def is_like(colour: np.ndarray, paper: np.ndarray, brightness: float, hue: float) -> np.ndarray:
    """Whether it departs from `paper` by less than those shares."""
    ratio = cv2.divide(colour, np.maximum(paper, 12).reshape(colour.shape), scale=128)
    like = cv2.absdiff(grey_of(ratio), 128) < 128 * brightness  # type: ignore[call-overload]
    if ratio.ndim == 2:
        return like
    red, green, blue = cv2.split(ratio)
    return like & (cv2.max(cv2.max(red, green), blue) - cv2.min(cv2.min(red, green), blue) < 128 * hue)
