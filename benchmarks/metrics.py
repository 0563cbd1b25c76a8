"""How close a result is to the flat original. Needs Tesseract and OpenCV."""

import collections
import io
import os
import subprocess

import cv2
import numpy as np
from PIL import Image

from benchmarks.scans import Sample

SAFE_MM = 125  # short of the page's outer edge
PATCH_MM, FEWEST_PATCHES = (3, 16), 3
PRINTED = 20  # grey levels a millimetre, across and down
FAILED = {"displacement": 4.0, "shade": 64.0, "harm": 64.0}


def tesseract(image: Image.Image, *settings: str) -> str:
    buffer = io.BytesIO()
    image.convert("L").save(buffer, "PPM")
    command, environment = ["tesseract", "stdin", "stdout", *settings], os.environ | {"OMP_THREAD_LIMIT": "1"}
    return subprocess.run(
        command, input=buffer.getvalue(), env=environment, capture_output=True, check=True
    ).stdout.decode()


def _ink(image: np.ndarray, mm: float) -> np.ndarray:
    """Grey, with the lighting divided out."""
    grey = image.mean(2).astype(np.float32) + 1
    return (160 * grey / cv2.GaussianBlur(grey, (0, 0), 1.5 * mm)).clip(0, 255).astype(np.uint8)


def _register(page: np.ndarray, result: np.ndarray, flat_part: np.ndarray, mm: float) -> np.ndarray | None:
    """The result under the affine map that fits the flat part, so that no tool pays for cropping or skew."""
    finder, zoom = cv2.SIFT.create(3000), 5 / mm
    images = [
        cv2.resize(_ink(image, mm), None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA) for image in (page, result)
    ]
    mask = cv2.resize(np.tile(flat_part, (len(page), 1)).astype(np.uint8), images[0].shape[::-1])
    (here, ours), (there, theirs) = (
        finder.detectAndCompute(images[0], mask),
        finder.detectAndCompute(images[1], np.ones_like(images[1])),
    )
    matches = cv2.BFMatcher(crossCheck=True).match(ours, theirs) if len(here) and len(there) else []
    if len(matches) < 10:
        return None
    pairs = (np.array([(here[match.queryIdx].pt, there[match.trainIdx].pt) for match in matches]) + 0.25) / zoom - 0.5
    affine, agreed = cv2.estimateAffine2D(
        pairs[:, 0].copy(), pairs[:, 1].copy(), ransacReprojThreshold=0.25 * mm, maxIters=50000
    )
    if affine is None or agreed.sum() < 10:
        return None
    flags = cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
    return cv2.warpAffine(result, affine, page.shape[1::-1], flags=flags, borderMode=cv2.BORDER_REPLICATE)


def measure(sample: Sample, result: Image.Image) -> list[dict[str, float]]:
    """For each page: gutter words `wanted` and `read`, displacement in mm, and shade and harm in grey levels."""
    mm, flat, rows = sample.dpi / 25.4, np.asarray(sample.flat), []
    for columns in filter(len, np.split(np.arange(flat.shape[1]), [sample.spine])):
        page, distance = flat[:, columns], abs(columns - sample.spine) / mm
        wanted = collections.Counter(
            word.strip(".,")
            for word, box in sample.words
            if columns[0] <= box[0] < columns[-1]
            and min(abs(box[0] - sample.spine), abs(box[2] - sample.spine)) < 20 * mm
        )
        moved = _register(page, np.asarray(result.convert("RGB")), distance > 55, mm)
        if moved is None:
            rows.append({"wanted": wanted.total(), "read": 0, **FAILED})
            continue
        table = tesseract(
            Image.fromarray(moved[:, distance < 48]), "--psm", "6", "--dpi", str(round(sample.dpi)), "tsv"
        )
        cells, strip = [line.split("\t") for line in table.splitlines()[1:]], distance[distance < 48]
        read = collections.Counter(
            cell[11].strip(".,;:|")
            for cell in cells
            if len(cell) == 12 and strip[int(cell[6]) : int(cell[6]) + int(cell[8]) + 1].min(initial=99) < 22
        )
        body = slice(round(12 * mm), -round(12 * mm))
        gutter, far = (distance > 4) & (distance < 30), (distance > 60) & (distance < SAFE_MM)
        truth, seen = (cv2.blur(image.astype(np.float32), (round(4 * mm),) * 2)[body] for image in (page, moved))
        exposure = truth[:, far].mean() / seen[:, far].mean()
        rows.append(
            {
                "wanted": wanted.total(),
                "read": (wanted & read).total(),
                "displacement": _displacement(page, moved, gutter, mm),
                "shade": float(abs(truth - exposure * seen)[:, gutter].mean()),
                "harm": float(abs(truth - seen)[:, far].mean()),
            }
        )
    return rows


def _displacement(page: np.ndarray, moved: np.ndarray, gutter: np.ndarray, mm: float) -> float:
    """How far patches of print lie from their places: the median down each column, averaged across the gutter.

    Patches are narrow, so that squeezed print still matches. Those that the original leaves smooth say nothing.
    """
    before, after = (cv2.GaussianBlur(_ink(image, mm).astype(np.float32), (0, 0), 0.2 * mm) for image in (page, moved))
    (width, height), reach = (round(side * mm) for side in PATCH_MM), round(FAILED["displacement"] * mm)
    after, columns, medians = np.pad(after, reach, "edge"), np.flatnonzero(gutter), []
    for left in range(columns[0], columns[-1] - width + 2, width):
        lengths = []
        for top in range(0, len(before) - height, height):
            patch = before[top : top + height, left : left + width]
            if min(abs(np.diff(patch, axis=axis)).mean() for axis in (0, 1)) * mm > PRINTED:
                around = after[top : top + height + 2 * reach, left : left + width + 2 * reach]
                lengths.append(np.hypot(*(_peak(cv2.matchTemplate(around, patch, cv2.TM_CCOEFF_NORMED)) - reach)))
        medians += [np.median(lengths)] if len(lengths) >= FEWEST_PATCHES else []
    return float(np.mean(medians) / mm) if medians else np.nan


def _peak(scores: np.ndarray) -> np.ndarray:
    """Row and column of the highest, between the pixels."""
    padded, (row, column) = np.pad(scores, 1, "edge"), np.unravel_index(scores.argmax(), scores.shape)
    before, at, after = np.array([padded[row : row + 3, column + 1], padded[row + 1, column : column + 3]]).T
    return np.array([row, column]) + 0.5 * (before - after) / np.minimum(before - 2 * at + after, -1e-9)
