"""Where a scan shows a mark and its finished pages show none."""

import cv2
import numpy as np

from physdewarp.pixels import resized
from physdewarp.render.pages.finished import Finished
from physdewarp.render.pages.windows import apply

LONGEST, COARSE = 1000, 8  # pixels of the answer; and of those, between the points that are followed
STROKE, FADED = 28, 0.25  # grey levels of contrast; and the share of that under which a stroke is gone
LIGHTER = 0.25  # share of the paper's brightness by which something broad must have faded


def _strokes(grey: np.ndarray) -> np.ndarray:
    return cv2.morphologyEx(grey, cv2.MORPH_BLACKHAT, np.ones((7, 7)))


def removed_marks(
    scan: np.ndarray, whole: np.ndarray, pages: list[np.ndarray], done: Finished, size: tuple[int, int]
) -> np.ndarray:
    """A mask that spans the scan, which has that `size`. The pictures are grey, and may be reduced."""
    zoom = min(1.0, LONGEST / max(scan.shape))
    shape = tuple(max(1, round(side * zoom)) for side in scan.shape[::-1])
    grid = np.stack(np.meshgrid(*(0.5 + COARSE * np.arange(side // COARSE + 2) for side in shape)), -1)
    in_whole = done.move(grid.reshape(-1, 2) * np.divide(size, shape))

    def over_scan(picture: np.ndarray, points: np.ndarray, true_size: tuple[int, ...]) -> np.ndarray:
        """With its paper at 200."""
        picture = resized(picture, tuple(max(1, round(side * zoom)) for side in picture.shape[::-1]))  # type: ignore[arg-type]
        picture = cv2.convertScaleAbs(picture, alpha=200 / max(60, float(np.quantile(picture[::6, ::6], 0.85))))
        coarse = (points * np.divide(picture.shape[::-1], true_size) - 0.5).reshape(grid.shape).astype("f")
        fine = cv2.warpAffine(coarse, np.eye(2, 3) / COARSE, shape, None, cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP)
        return cv2.remap(picture, fine, None, cv2.INTER_LINEAR, borderValue=(200,))  # type: ignore[call-overload]

    after = np.full(shape[::-1], 255 if pages else 200, np.uint8)
    for page, piece in zip(pages, done.pieces, strict=True):
        after = np.minimum(after, over_scan(page, apply(piece.transform, in_whole), piece.size))
    before, near = _strokes(resized(scan, shape)), np.ones((5, 5))  # type: ignore[arg-type]
    gone = (before > STROKE) & (cv2.dilate(_strokes(after), near) < FADED * before)
    # The scan's own gutter is dark too, so broad marks are looked for in the restored whole.
    ground = cv2.morphologyEx(over_scan(whole, in_whole, done.whole.shape[1::-1]), cv2.MORPH_CLOSE, near)
    faded = cv2.subtract(cv2.erode(after, near), ground) > 200 * LIGHTER
    return cv2.dilate((gone | faded).view(np.uint8), np.ones((3, 3))).view(bool)
