"""A page as OCR reads it best: black print on even white, whatever ground it stood on. Lengths are in mm."""

import functools

import cv2
import numpy as np

from physdewarp.masks import Parts, grown, shrunk, spread
from physdewarp.pixels import grey_of, resized

DPI = 300
MM = DPI / 25.4
READING_SIZE = (2000, 5000)  # pixels along a page, as its stated size is too often false to go by alone
STROKE, PANEL = 2.5, 5.0  # the widest of text, and the narrowest ground that bears light print
DARK_GROUND, BLACK = 160, 0.3  # a grey level; and a share of the paper's brightness
LONE, CHEQUERED = 0.08, 0.28  # shares of a dither's pixels: that stand alone, or that differ from the next
DOTS = 0.13  # the radius that blends them
CONTRAST = 50  # grey levels between print and its ground
UNDERLINE, MOSTLY = (6.0, 0.5), 0.8  # its least length and greatest thickness; and the share that no letter crosses
WAVERING = 3  # pixels up and down, over that length
GRAIN, FULL = (0.06, 0.42), 0.85  # the darkness of bare ground, smooth and dithered; and of full ink


def reading_size(inches: np.ndarray) -> tuple[int, int]:
    """Return the width and height in pixels at which a page is read."""
    longest = np.clip(inches.max() * DPI, *READING_SIZE)
    width, height = np.maximum(1, np.round(inches * longest / inches.max())).astype(int).tolist()
    return width, height


def legible(picture: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    """Return an 8-bit picture (H, W, 1 or 3) in grey, at that size."""
    dithered = _dithered(picture, picture.shape[1] / size[0])
    picture = np.atleast_3d(resized(picture, size)) if picture.shape[1] > size[0] else picture
    zoom = picture.shape[1] / size[0]
    noisy = spread(dithered, picture.shape[1::-1]) if dithered.any() else None
    if noisy is not None:
        blended = np.atleast_3d(cv2.GaussianBlur(picture, (0, 0), DOTS * MM * zoom))
        picture = np.where(noisy[..., None], blended, picture)
    darkness = _darkness(picture, MM * zoom)
    smooth, rough = (cv2.LUT(darkness, _tones(grain)) for grain in GRAIN)
    page = cv2.resize(smooth if noisy is None else np.where(noisy, rough, smooth), size, interpolation=cv2.INTER_CUBIC)
    page[_underlining(page < 160)] = 255
    return page


def _underlining(ink: np.ndarray) -> np.ndarray:
    """Return the long, thin and nearly level lines, but for where a letter crosses them."""
    length, thickness = (round(size * MM) | 1 for size in UNDERLINE)
    thin = ink & ~_morphed(ink, cv2.MORPH_OPEN, thickness, 1)
    unbroken = _morphed(_morphed(ink, cv2.MORPH_DILATE, WAVERING, 1), cv2.MORPH_ERODE, 1, length)
    share_thin = cv2.blur(_morphed(thin, cv2.MORPH_DILATE, WAVERING, 1) * np.uint8(255), (length, 1))
    lines = thin & _morphed(unbroken & (share_thin > 255 * MOSTLY), cv2.MORPH_DILATE, WAVERING, length)
    return _morphed(lines, cv2.MORPH_DILATE, WAVERING, 1) & (thin | ~ink)


def _morphed(mask: np.ndarray, operation: int, rows: int, columns: int) -> np.ndarray:
    return cv2.morphologyEx(mask.view(np.uint8), operation, np.ones((rows, columns), np.uint8)).view(bool)


def _tones(grain: float) -> np.ndarray:
    return (255 * (1 - (np.arange(256) / 255 - grain) / (FULL - grain)).clip(0, 1)).astype(np.uint8)


def _dithered(picture: np.ndarray, zoom: float) -> np.ndarray:
    """Return a coarse map of the areas that are strewn with a copier's dots."""
    grey = grey_of(picture)
    cell = STROKE * MM * zoom
    size = (max(1, round(grey.shape[1] / cell)), max(1, round(len(grey) / cell)))

    def share_unlike(other: np.ndarray, step: int) -> np.ndarray:
        unlike = cv2.compare(cv2.absdiff(grey, other), step, cv2.CMP_GT)  # type: ignore[call-overload]
        return cv2.blur(resized(unlike, size), (3, 3)) / 255

    dotted = share_unlike(cv2.medianBlur(grey, 3), CONTRAST) > LONE
    dotted |= share_unlike(np.roll(grey, 1, 1), 3 * CONTRAST) > CHEQUERED
    return grown(shrunk(dotted, 1), 2)


def _darkness(picture: np.ndarray, mm: float) -> np.ndarray:
    """Return each pixel's departure from its ground, as a share of the most that it could be, in 8 bits."""
    size = picture.shape[1::-1]
    small = np.atleast_3d(resized(picture, (max(1, size[0] // 2), max(1, size[1] // 2))))
    stroke = np.ones((round(STROKE * mm / 2) | 1,) * 2)
    light = np.atleast_3d(cv2.morphologyEx(small, cv2.MORPH_CLOSE, stroke))
    paper = np.quantile(light[::8, ::8], 0.9, axis=(0, 1)).astype(np.uint8)
    negative = _bears_light_print(grey_of(small), mm / 2)
    light[_brightest(light) < BLACK * paper.max()] = paper  # heavy lettering is no ground
    ground = np.atleast_3d(cv2.resize(light, size))
    darkness = cv2.divide(_brightest(cv2.subtract(ground, picture)), _brightest(ground), scale=255)
    if not negative.any():
        return darkness
    ground = np.atleast_3d(cv2.resize(cv2.morphologyEx(small, cv2.MORPH_OPEN, stroke), size))
    lightness = cv2.divide(_brightest(cv2.subtract(picture, ground)), 255 - grey_of(ground), scale=255)
    return np.where(spread(negative, size), lightness, darkness)


def _brightest(picture: np.ndarray) -> np.ndarray:
    return functools.reduce(cv2.max, cv2.split(picture))


def _bears_light_print(grey: np.ndarray, mm: float) -> np.ndarray:
    """Return the broad dark areas on which more is lighter than the ground than is darker."""
    coarse = resized(grey, (max(1, grey.shape[1] // 4), max(1, len(grey) // 4)))
    ground = cv2.resize(cv2.medianBlur(coarse, max(3, round(PANEL * mm / 4) | 1)), grey.shape[::-1])
    inner = shrunk(ground < DARK_GROUND, STROKE * mm / 2)
    if not inner.any():
        return inner
    panels = Parts(inner)
    lighter, darker = (panels.mean(cv2.subtract(*pair) > CONTRAST) for pair in ((grey, ground), (ground, grey)))
    return grown(panels.where((lighter > 2 * darker) & (panels.sizes.min(1) > STROKE * mm)), STROKE * mm / 2)
