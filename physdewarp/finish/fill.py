"""Make paper of whatever an output page shows that is not the page."""

from typing import TYPE_CHECKING

import numpy as np
from PIL import Image, ImageDraw

from physdewarp.finish.miniature import Miniature
from physdewarp.scan import white_of
from physdewarp.stages import Page

if TYPE_CHECKING:
    from physdewarp.finish.outline import Outline


def _beyond(polygon: np.ndarray, size: tuple[int, ...], slack: int) -> np.ndarray:
    """True on the pixels outside `polygon` by more than `slack`."""
    mask, points = Image.new("1", (size[0], size[1]), 1), [(x - 0.5, y - 0.5) for x, y in polygon]
    draw = ImageDraw.Draw(mask)
    draw.polygon(points, 0)
    if slack:
        draw.line([*points, points[0]], 0, 2 * slack + 1)
    return np.array(mask)


def fill_beyond(pixels: np.ndarray, polygon: np.ndarray) -> None:
    """Give what lies outside `polygon` the page's commonest tone, in place."""
    tone = np.quantile(pixels[::8, ::8], 0.5, (0, 1), method="higher")
    pixels[_beyond(polygon, pixels.shape[1::-1], 0)] = tone


def fill_with_paper(
    pixels: np.ndarray,
    page: Page,
    small: Miniature,
    area: np.ndarray,
    found: "Outline",
    polygon: np.ndarray,
    one_bit: bool,
) -> np.ndarray:
    """`pixels` show the miniature between the corners `area`; `polygon` is the page's outline in it.

    Strays go only inside the outline that was found, so that an outline drawn wider brings back what was cut.
    """
    left, top, right, bottom = found.page
    wiped = ~small.own[0, 0].cpu().numpy() | _beyond(polygon, found.strays.shape[::-1], 1)
    near = slice(max(0, top - 2), bottom + 2), slice(max(0, left - 2), right + 2)
    wiped[near] |= found.strays[near]
    size, box = (pixels.shape[1], pixels.shape[0]), tuple(area.clip(0, wiped.shape[::-1]).ravel().tolist())
    share = np.asarray(Image.fromarray(wiped * np.uint8(255)).resize(size, Image.Resampling.BILINEAR, box))  # type: ignore[arg-type]
    rows, columns = np.nonzero(share > (127 if one_bit else 0))
    if not len(rows):
        return pixels
    pixels, white = pixels.copy() if pixels is page.pixels or not pixels.flags.writeable else pixels, white_of(pixels)
    if one_bit:
        pixels[rows, columns, : page.colours] = white
        return pixels
    y, x = (
        (area[0, axis] + (index + 0.5) * (area[1, axis] - area[0, axis]) / size[axis]).astype(int)
        for axis, index in ((1, rows), (0, columns))
    )
    tones = small.tones[1][0].cpu().numpy()
    paper = tones[:, y.clip(0, tones.shape[1] - 1), x.clip(0, tones.shape[2] - 1)].T.clip(0, 1) * white
    before, weight = pixels[rows, columns, : page.colours], share[rows, columns, None] / np.float32(255)
    pixels[rows, columns, : page.colours] = before + weight * (paper - before) + (0.5 if white > 1 else 0)
    return pixels
