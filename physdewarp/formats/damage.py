"""Where a hard-squeezed encoding has harmed a page: a stroke thinned or gone, a picture posterised or discoloured."""

import cv2
import numpy as np

from physdewarp.masks import Parts, grown, shrunk
from physdewarp.pixels import grey_of

RESOLUTION = 5.0  # pixels to a mm, at which pages are compared
# Tones are in grey levels, and sizes in those pixels.
STROKE, CLEAR_STROKE, GONE = 9, 32, 0.25  # a stroke's greatest width, least contrast, and what must stay of that
SMALLEST_STROKE = 14
WORD, INKED, THINNED = 21, 10, 0.62  # over a word's extent: the mean contrast of print, and what must stay of it
SHADING, FLATTENED, DARK = 9, 0.35, 0.7  # the range of tone in a part of a picture, and what must stay; of the paper
OTHER_TONE = 34


def damaged(before: np.ndarray, after: np.ndarray) -> dict[str, np.ndarray]:
    """A mask for each kind of harm that is found between two 8-bit images at `RESOLUTION`."""
    found = {
        "a stroke is missing or thin": _weakened(*map(_darkest_channel, (before, after))),
        "a picture has lost its shades": _flattened(*map(grey_of, (before, after))),
        "a tone or colour has changed": _retoned(before, after),
    }
    return {harm: mask for harm, mask in found.items() if mask.any()}


def _darkest_channel(image: np.ndarray) -> np.ndarray:
    """A yellow stroke hardly shows in grey."""
    return np.minimum.reduce(cv2.split(image))


def _weakened(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    wanted, seen = (cv2.morphologyEx(one, cv2.MORPH_BLACKHAT, np.ones((STROKE, STROKE))) for one in (before, after))
    gone = Parts((wanted > CLEAR_STROKE) & (cv2.dilate(seen, np.ones((3, 3))) < GONE * wanted))
    weight, left = (cv2.blur(one, (WORD, WORD)) for one in (wanted * (wanted > CLEAR_STROKE), seen))
    return gone.where(gone.areas >= SMALLEST_STROKE) | _broad((weight > INKED) & (left < THINNED * weight), 4)


def _flattened(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    wanted, seen = (
        cv2.morphologyEx(cv2.blur(one, (5, 5)), cv2.MORPH_GRADIENT, np.ones((11, 11))) for one in (before, after)
    )
    dark = cv2.dilate(before, np.ones((5, 5))) < DARK * np.quantile(before[::5, ::5], 0.95)
    return _broad(dark & (wanted > SHADING) & (seen < FLATTENED * wanted), 3)


def _retoned(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    change = cv2.absdiff(cv2.blur(before, (7, 7)), cv2.blur(after, (7, 7)))
    return _broad(np.maximum.reduce(cv2.split(change)) > OTHER_TONE, 2)


def _broad(mask: np.ndarray, reach: int) -> np.ndarray:
    return grown(shrunk(mask, reach), reach)
