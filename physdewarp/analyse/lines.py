"""The angle and the spacing of the lines of print."""

import math
from collections.abc import Callable

import cv2
import numpy as np
import torch
from PIL import Image
from torch import Tensor

from physdewarp.filters import box, odd, sample
from physdewarp.physics.squeeze import centres
from physdewarp.scan import Scan, Side, luma

SLIGHT, STEEP = 10.0, 33.0  # degrees within which lines are sought: at first, and at most
EDGE = (8, 25)  # the step in grey levels at the top of a letter: in the palest print, and in black print
FEWEST_EDGES, MOST_EDGES = 200, 12000  # pixels
STANDING_OUT = 2.0  # how much better edges must line up at their angle than at a typical one
UNRIVALLED = 8.0  # and how much better at a slight angle, for no steep one to be tried
TYPICAL_LINES = 45
FEWEST_LINES = 32  # fewer are more likely entries or headings than large print


def text_angle(grey: Image.Image) -> float | None:
    """Degrees by which the lines fall to the right: the angle at which their edges line up best, if one stands out."""
    return next(iter(edge_angles(np.asarray(grey.reduce(max(1, max(grey.size) // 800))))), None)


def steep_text_angle(grey: np.ndarray, text: np.ndarray) -> float | None:
    """The same, for the part of an 8-bit image that is `text`, and up to `STEEP`."""
    return next(iter(edge_angles(grey, text, steep=True)), None)


def edge_angles(grey: np.ndarray, where: np.ndarray | None = None, steep: bool = False) -> list[float]:
    """The tilts that the edges across and down the image show, if they stand out; the clearer one first."""
    found = []
    turned = None if where is None else cv2.transpose(where.view(np.uint8)).view(bool)
    for sign, image, mask in ((1, grey, where), (-1, cv2.transpose(grey), turned)):
        steps, least = -np.diff(image.astype(np.int16), axis=0), float(EDGE[1])
        if mask is not None:
            steps = abs(steps) * mask[1:]
            least = np.clip(np.quantile(steps[mask[1:]][::3], 0.98) / 3, *EDGE) if mask[1:].any() else least
        places = np.flatnonzero(steps > int(least))
        if len(places) >= FEWEST_EDGES:
            rows, columns = np.divmod(places[:: 1 + len(places) // MOST_EDGES], steps.shape[1])
            contrast, angle = _best_angle(rows, columns, steep)
            if contrast > STANDING_OUT:
                found.append((contrast, sign * angle))
    return [angle for _, angle in sorted(found, reverse=True)]


def _best_angle(rows: np.ndarray, columns: np.ndarray, steep: bool) -> tuple[float, float]:
    """How far the best angle stands out, and that angle."""
    # Pixel rows would otherwise make exactly level look sharper than it is.
    y = (rows + np.random.default_rng(0).random(len(rows)) + columns.max()).astype("f")
    x = columns.astype("f")

    def sharpness(angles: np.ndarray, rows_a_bin: int = 1) -> np.ndarray:
        down, across = y / np.float32(rows_a_bin), x / np.float32(rows_a_bin)
        counts = (np.bincount((down - across * math.tan(math.radians(angle))).astype(np.intp)) for angle in angles)
        return np.array([(steps := one[1:] - one[:-1]) @ steps for one in counts])

    angles, rows_a_bin = np.linspace(-SLIGHT, SLIGHT, 67), 3 if steep else 1  # steep letters have ragged edges
    coarse = sharpness(angles, rows_a_bin)
    if steep and coarse.max() < UNRIVALLED * np.median(coarse):
        angles = np.linspace(-STEEP, STEEP, 221)
        coarse = sharpness(angles, rows_a_bin)
    angles = angles[coarse.argmax()] + np.linspace(-0.3, 0.3, 21) * (1 + steep)
    return float(coarse.max() / np.median(coarse)), float(angles[sharpness(angles).argmax()])


def line_pitch(scan: Scan, side: Side, regions_at: Callable[[Tensor, Tensor], Tensor]) -> float:
    """The size of the print, as pixels from line to line, by the autocorrelation of narrow columns."""
    step = scan.reduction
    rows, typical = scan.height // step, scan.height * scan.aspect / TYPICAL_LINES
    if rows < 200:
        return typical
    u = torch.linspace(0.15, 0.8, 160, device=scan.device) * min(side.room(scan.width), 0.7 * scan.height)
    x, y = side.to_scan(u[None, None], centres(rows, u)[None, :, None] / rows - 0.5)
    columns = luma(sample(scan.preview, x / step, y / step, "nearest")).unflatten(-1, (10, 16)).mean(-1)
    lines = (columns - box(columns, odd(rows / 20), 1)).clamp(-0.2, 0.2)
    lines = (lines * (regions_at(x[..., 8::16], y[..., 8::16])[:, :1] > 0.3))[0, 0]
    correlation = torch.fft.irfft(torch.fft.rfft(lines, 2 * rows, 0).abs().square().sum(1))[: rows // 14]
    correlation = correlation / correlation[0].clamp(min=1e-9)
    middle = correlation[1:-1]
    rise = middle - correlation.cummin(0).values[1:-1]
    peaks = (middle > correlation[:-2]) & (middle >= correlation[2:]) & (middle > 0.1) & (rise > 0.25)
    peaks[: rows // 130] = False
    if not peaks.any():
        return typical
    lag = int((peaks & (middle > 0.5 * middle[peaks].max())).nonzero()[0]) + 1
    before, at, after = correlation[lag - 1 : lag + 2].tolist()
    pitch = lag + 0.5 * (before - after) / (before - 2 * at + after)
    # Widely spaced lines say nothing of the letters; the first fall to zero, a quarter of a normal pitch, does.
    fall = int((correlation > 0).cumprod(0).sum()) - 0.5
    pitch = max(4.2 * fall, pitch / 2.5) if pitch > 6 * fall else pitch
    return min(pitch, rows / FEWEST_LINES) * scan.height / rows * scan.aspect
