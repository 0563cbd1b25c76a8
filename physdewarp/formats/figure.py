"""The comparison of a recovery with its known original."""

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

PANEL, GAP, PLOT = 420, 20, 220
COLOURS = {"scan": "#8a929b", "recovery": "#d6336c"}


def aligned(original: Image.Image, image: Image.Image) -> np.ndarray:
    """`image` on the original's pixels. Each half is shifted on its own, as the pages of a spread slide apart."""
    target, source = np.asarray(original, np.float32), np.asarray(image, np.float32)
    height, width = target.shape[:2]
    size = (height + source.shape[0], width + source.shape[1])
    edges = [np.diff(pixels.mean(2), axis=0) for pixels in (target, source)]
    spectrum = np.fft.rfft2(edges[1], size)
    halves = []
    for columns in np.array_split(np.arange(width), 2):
        part = edges[0] * np.isin(np.arange(width), columns)
        match = np.fft.irfft2(spectrum * np.fft.rfft2(part, size).conj(), size)
        peak = np.unravel_index(match.argmax(), size)
        down, across = (int(at) - total * (at >= own) for at, total, own in zip(peak, size, source.shape, strict=False))
        rows = (np.arange(height) + down).clip(0, source.shape[0] - 1)
        # A squeeze shifts the flat part by a fraction of a pixel too, which would swamp the errors that matter.
        left, top, right = match[peak[0]].take(peak[1] + np.arange(-1, 2), mode="wrap")
        fraction = 0.5 * (left - right) / min(left - 2 * top + right, -1e-9)
        part = ndimage.shift(source[rows], (0, -fraction, 0), order=1, mode="nearest")
        halves.append(part[:, (columns + across).clip(0, source.shape[1] - 1)])
    return np.concatenate(halves, 1)


def comparison(original: Image.Image, scan: Image.Image, recovery: Image.Image) -> tuple[Image.Image, float, float]:
    """The figure, and the RMS errors of the scan and of the recovery. All three images are RGB."""
    errors = {name: aligned(original, image) - original for name, image in (("scan", scan), ("recovery", recovery))}
    by_column = {name: np.sqrt((error**2).mean((0, 2))) for name, error in errors.items()}
    difference = Image.fromarray((128 + errors["recovery"]).clip(0, 255).astype(np.uint8))
    zoom = PANEL / max(image.width for image in (original, scan, recovery))
    tall = round(zoom * max(image.height for image in (original, scan, recovery)))
    figure = Image.new("RGB", (4 * (PANEL + GAP) + GAP, tall + PLOT + 7 * GAP), "white")
    draw = ImageDraw.Draw(figure)
    font = ImageFont.load_default(17)
    panels = {"original": original, "scan": scan, "recovery": recovery, "difference (grey is none)": difference}
    for place, (title, image) in enumerate(panels.items()):
        left = GAP + place * (PANEL + GAP)
        size = (max(1, round(image.width * zoom)), max(1, round(image.height * zoom)))
        figure.paste(image.resize(size, Image.Resampling.LANCZOS), (left, 2 * GAP))
        draw.rectangle((left - 1, 2 * GAP - 1, left + size[0], 2 * GAP + size[1]), outline="#c5cad1")
        draw.text((left, GAP / 2), title, "black", font)

    left, right, top = 3 * GAP, figure.width - GAP, tall + 5 * GAP
    most = 10 * np.ceil(max(curve.max() for curve in by_column.values()) / 10 + 1e-6)
    draw.text((left, top - 1.5 * GAP), "RMS error by column, in grey levels", "black", font)
    for share in (0, 0.5, 1):
        y = top + PLOT * (1 - share)
        draw.line((left, y, right, y), "#dde1e6")
        draw.text((left - 6, y), f"{most * share:g}", "black", font, "rm")
        draw.text(
            (left + share * (right - left), top + PLOT + 6),
            f"{share * original.width:.0f}",
            "black",
            font,
            "ra" if share == 1 else "ma",
        )
    for place, (name, curve) in enumerate(by_column.items()):
        points = np.stack([np.linspace(left, right, len(curve)), top + PLOT * (1 - curve / most)], 1)
        draw.line(points.ravel().tolist(), COLOURS[name], 2)
        draw.text((right - 160 + 70 * place, top - 1.5 * GAP), name, COLOURS[name], font)
    before, after = (float(np.sqrt((curve**2).mean())) for curve in by_column.values())
    return figure, before, after
