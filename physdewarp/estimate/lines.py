"""The angle and the spacing of the lines of print."""

import math
from collections.abc import Callable

import numpy as np
import torch
from PIL import Image
from torch import Tensor

from physdewarp.filters import box, odd
from physdewarp.physics.squeeze import centres, sample
from physdewarp.scan import Scan, Side, luma

STEEPEST = 10.0
TYPICAL_LINES = 45
FEWEST_LINES = 32  # fewer are more likely entries or headings than large print


def text_angle(grey: Image.Image) -> float | None:
    """Degrees by which the lines fall to the right: the angle at which their edges line up best, if one stands out."""
    small = np.asarray(grey.reduce(max(1, max(grey.size) // 800)), np.int16)
    best, angle = 2.0, None
    for sign, image in ((1, small), (-1, small.T)):
        rows, columns = np.nonzero(np.diff(image, axis=0) < -25)
        if len(rows) < 200:
            continue
        rows, columns = (index[:: 1 + len(index) // 12000] for index in (rows, columns))
        # Pixel rows would otherwise make exactly level look sharper than it is.
        y = rows + np.random.default_rng(0).random(len(rows)) + image.shape[1]
        centre, contrast = 0.0, 0.0
        for spread, steps in ((STEEPEST, 67), (0.3, 21)):
            angles = centre + np.linspace(-spread, spread, steps)
            counts = (np.bincount((y - columns * math.tan(math.radians(a))).astype(int)) for a in angles)
            sharpness = np.array([(np.diff(count) ** 2).sum() for count in counts])
            centre, contrast = float(angles[sharpness.argmax()]), contrast or sharpness.max() / np.median(sharpness)
        if contrast > best:
            best, angle = contrast, sign * centre
    return angle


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
