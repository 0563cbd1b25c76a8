"""Tell a camera photo from a scan: where a page lies on the glass, its lines are parallel and its light is even."""

import numpy as np
from PIL import Image

from physdewarp.scan import Scan

LONGEST = 900  # pixels
TILE = 96
ANGLES = np.radians(np.arange(-14, 14.1, 0.5))
EDGE_STEP, FEWEST_EDGES = 0.1, 90  # in log pixel values at the top of a letter, and such pixels in a tile of print
RULED = 2.5  # how much better a tile's edges must line up at its best angle than at a typical one
FEWEST_TILES = 8
# In a scan, these shares of the tiles agree. Each page of a spread has its own angle, but both have the same light.
PARALLEL_SHARE, EVEN_SHARE = 0.45, 0.75
FANNED, UNEVEN = 2.2, 0.19  # in degrees and in log pixel values: what even the most alike of them span in a photo


def is_off_the_glass(scan: Scan) -> bool:
    angles, tones = least_spreads(scan.grey)
    return angles > FANNED or tones > UNEVEN


def least_spreads(grey: Image.Image) -> tuple[float, float]:
    """The least ranges of the lines' angle and of the paper's tone that hold those shares of the tiles of print."""
    zoom = LONGEST / max(grey.size)
    size = (max(1, round(grey.width * zoom)), max(1, round(grey.height * zoom)))
    small = np.log(np.asarray(grey.resize(size, Image.Resampling.HAMMING, reducing_gap=2), np.float32) + 20)
    tiles = max(_printed_tiles(small), _printed_tiles(small.T), key=len)
    if len(tiles) < FEWEST_TILES:
        return 0.0, 0.0
    angles, tones = np.sort(tiles, 0).T
    return _least_range(angles, PARALLEL_SHARE), _least_range(tones, EVEN_SHARE)


def _least_range(ordered: np.ndarray, share: float) -> float:
    count = round(share * len(ordered))
    return float((ordered[count:] - ordered[:-count]).min())


def _printed_tiles(small: np.ndarray) -> list[tuple[float, float]]:
    """The angle and the paper's tone of each tile that holds lines of print."""
    edges, tiles, rng = np.diff(small, axis=0) < -EDGE_STEP, [], np.random.default_rng(0)
    for top in range(0, len(edges) - TILE, TILE):
        for left in range(0, edges.shape[1] - TILE, TILE):
            y, x = np.nonzero(edges[top : top + TILE, left : left + TILE])
            if len(y) >= FEWEST_EDGES and np.ptp(x) > 0.6 * TILE:
                # Pixel rows would otherwise make exactly level look sharper than it is.
                rows = (y + rng.random(len(y)) + TILE / 2 - np.tan(ANGLES)[:, None] * x).astype(int)
                cells = (rows + 2 * TILE * np.arange(len(ANGLES))[:, None]).ravel()
                counts = np.bincount(cells, minlength=2 * TILE * len(ANGLES)).reshape(len(ANGLES), -1)
                sharpness = ((counts[:, 2:] - counts[:, :-2]) ** 2).sum(1)
                if sharpness.max() > RULED * np.median(sharpness):
                    tone = np.quantile(small[top : top + TILE, left : left + TILE], 0.85)
                    tiles.append((float(np.degrees(ANGLES[sharpness.argmax()])), float(tone)))
    return tiles
