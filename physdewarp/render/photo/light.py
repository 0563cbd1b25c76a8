"""Take the room's light out of a flattened photo: bare paper shows it, and pictures get that of the paper around."""

import cv2
import numpy as np

from physdewarp.analyse.photo.view import Drawing
from physdewarp.analyse.sight import Sight
from physdewarp.masks import grown, shrunk
from physdewarp.pixels import as_eight_bit, resized, white_of
from physdewarp.render.photo.unbend import Unbending

ROWS = 320  # cells down the page, in which lengths are given
STROKE = 5
# The light is found from coarse to fine: over so many cells, from paper within so much of it, in log pixel values.
PASSES = ((90, 0.5), (45, 0.3), (22, 0.16), (10, 0.1), (5, 0.07))
OTHER_HUE = 0.07
GUTTER = 35  # within which the light may change from one column to the next
LEAST_PAPER = 0.03  # share of the page; with less, the light is left as it is
PAPER, BRIGHTEST, STRONGEST_CAST = 0.95, 4.0, 0.4  # the paper's new tone; and the greatest gain, and log of a hue's
BAND = 256  # rows of the result that are lit at once


def light_evenly(flat: np.ndarray, colours: int, unbending: Unbending, sight: Sight, level: bool, share: float) -> None:
    """Light `flat` in place, by that `share` of the gain. What the photo does not show becomes paper."""
    pose, frame = unbending.pose, unbending.frame
    drawing = Drawing(pose, frame, unbending.extent, ROWS / (pose.page[3] - pose.page[1]))
    # The drawing's sides are rounded up, so it is cut to the frame.
    columns, rows = np.round(np.subtract(frame[2:], frame[:2]) * drawing.zoom).astype(int).clip(1).tolist()
    shown = drawing.shown[:rows, :columns]
    page, picture = (
        drawing.of(cv2.transpose(one) if level else one)[:rows, :columns] for one in (sight.page, sight.marks.picture)
    )
    small = as_eight_bit(np.atleast_3d(resized(flat, (2 * columns, 2 * rows)))[..., :colours])
    ground = cv2.morphologyEx(np.ascontiguousarray(small), cv2.MORPH_CLOSE, np.ones((2 * STROKE + 1,) * 2))
    tones = np.log(np.atleast_3d(resized(ground, (columns, rows))).astype("f").clip(8) / 255)
    on_page = (page > 0.5) & shown
    bare = shrunk(on_page, 1) & ~grown(picture > 0.4, 2)
    from_spine = np.arange(columns) + 0.5 + frame[0] * drawing.zoom
    has_paper = bare.sum() > LEAST_PAPER * max(1, on_page.sum())
    log_gain = _log_gain(_light_on(tones, bare, from_spine)) if has_paper else 0 * tones
    _apply(flat, colours, np.exp(share * log_gain), shown)


def _light_on(tones: np.ndarray, bare: np.ndarray, from_spine: np.ndarray) -> np.ndarray:
    """Return the log of what paper would look like everywhere. A shadow fades in, and so is followed; a tint is not."""
    light = np.zeros_like(tones) + np.median(tones[bare], 0)
    near_spine = np.exp(-((from_spine / GUTTER) ** 2)).astype("f")[:, None]
    for reach, tolerance in PASSES:
        error = tones - light
        brightness = error.mean(2, keepdims=True)
        hue = abs(error - brightness).max(2, keepdims=True)
        leeway = 1 + 2 * near_spine
        alike = np.exp(-((brightness / tolerance / leeway) ** 4) - (hue / max(OTHER_HUE, tolerance / 3) / leeway) ** 4)
        weight = bare[..., None] * alike
        light += _smoothed(weight * error, reach) / (_smoothed(weight, reach) + 0.01)
        weighted = _smoothed_down(weight * (tones - light), 3 * reach)
        light += near_spine * weighted / (_smoothed_down(weight, 3 * reach) + 0.02)
    return light


def _smoothed(values: np.ndarray, reach: float) -> np.ndarray:
    size = values.shape[1::-1]
    coarse = resized(values.astype("f"), (max(1, round(2 * size[0] / reach)), max(1, round(2 * size[1] / reach))))
    return np.atleast_3d(cv2.resize(cv2.GaussianBlur(coarse, (0, 0), 1.2), size))


def _smoothed_down(values: np.ndarray, reach: int) -> np.ndarray:
    return np.atleast_3d(cv2.blur(cv2.blur(values.astype("f"), (1, reach | 1)), (1, reach | 1)))


def _log_gain(light: np.ndarray) -> np.ndarray:
    brightness = light.mean(2, keepdims=True)
    cast = (light - brightness).clip(-STRONGEST_CAST, STRONGEST_CAST)
    return (np.log(PAPER) - brightness).clip(max=np.log(BRIGHTEST)) - cast


def _apply(flat: np.ndarray, colours: int, gain: np.ndarray, shown: np.ndarray) -> None:
    white = white_of(flat)
    maps = np.dstack([gain, cv2.blur(shown.astype("f"), (3, 3))]).astype("f")
    across, down = np.divide(maps.shape[1::-1], flat.shape[1::-1])
    for top in range(0, len(flat), BAND):
        band = flat[top : top + BAND, :, :colours]
        back = np.array([[across, 0, across / 2 - 0.5], [0, down, (top + 0.5) * down - 0.5]])
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        fine = cv2.warpAffine(maps, back, band.shape[1::-1], None, flags, cv2.BORDER_REPLICATE)
        lit = np.where(fine[..., -1:] > 0.3, band * fine[..., :-1], np.float32(PAPER * white))
        band[:] = (lit + 0.5 * (white > 1)).clip(0, white)
