"""One size for all the pages of a book, with their text blocks in the same place."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from physdewarp.page_size import INCH, set_on_paper

ODD_SIZE = 1.2  # a page whose print needs this many times the usual size is a fold-out
COVER = 1.02  # and one whose solid block needs this many, if it is the first or last, is a cover
SHORTEST_PART = 4  # pages in a row that are of another size
LEAST_MARGIN = 0.03  # of the page, around its text block
FULL = 0.06  # share of the usual text block within which a page's own counts as the same
SAME_MARGIN = 0.05  # of the page


class Placement(NamedTuple):
    """Where the print lies on a cropped page. Boxes are left, top, right and bottom, in its pixels."""

    size: tuple[int, int]
    ink: tuple[float, ...] | None
    block: tuple[float, ...] | None
    paper: tuple[float, ...]  # its colour, in 0..1
    side: int  # -1 for a left-hand page and 1 for a right-hand one, whose margins mirror each other; else 0

    def zoomed(self, zoom: np.ndarray) -> "Placement":
        width, height = np.round(zoom * self.size).astype(int).tolist()
        ink, block = (box and tuple(np.multiply(box, np.tile(zoom, 2)).tolist()) for box in (self.ink, self.block))
        return self._replace(size=(width, height), ink=ink, block=block)


def common_frames(pages: list[Placement], scales: list[tuple[float, ...]], tight: bool = False) -> list[np.ndarray]:
    """The box that each page is to show, which may reach beyond it. `scales` give a pixel's width and height.

    A `tight` box leaves no margin around the largest print.
    """
    scale = np.array(scales, float)
    sizes = np.array([page.size for page in pages]) * scale
    ink, block = (
        np.array([getattr(page, name) or (np.nan,) * 4 for page in pages]).reshape(-1, 2, 2) * scale[:, None]
        for name in ("ink", "block")
    )
    sides = np.array([page.side for page in pages])
    boxes = np.hstack([0 * sizes, sizes])
    boxes = np.where(np.isnan(ink).reshape(-1, 4), boxes, ink.reshape(-1, 4)) if tight else boxes
    for part in _parts(sizes, *(np.nan_to_num(box[:, 1] - box[:, 0]) for box in (ink, block))):
        boxes[part] = _framed(sizes[part], ink[part], block[part], sides[part], tight)
    return list(boxes / np.tile(scale, 2))


def on_paper(
    frame: np.ndarray, page: np.ndarray, dpi: tuple[float, ...], paper: str | None, margin: float | None
) -> tuple[np.ndarray, float]:
    """The `frame` of a `page` widened to the paper or by the margin, and the scale at which it is shown."""
    mm = INCH / np.array(dpi)
    content, whole = (tuple(((box[2:] - box[:2]).clip(1) * mm).tolist()) for box in (frame, page))
    size, scale = set_on_paper(content, whole, paper, margin)
    middle, half = (frame[:2] + frame[2:]) / 2, size / mm / 2
    return np.hstack([middle - half, middle + half]), scale


def lone_frame(
    page: Placement, dpi: tuple[float, ...], paper: str | None, margin: float | None
) -> tuple[np.ndarray, float]:
    """The same, for a page with no book."""
    whole = np.array([0, 0, *page.size], float)
    return on_paper(whole if margin is None or not page.ink else np.array(page.ink, float), whole, dpi, paper, margin)


def _parts(sizes: np.ndarray, needed: np.ndarray, blocks: np.ndarray) -> Iterator[np.ndarray]:
    """The indices of pages that share a size. Covers and fold-outs are in no part, and keep their own."""
    indices = np.arange(len(sizes))
    at_an_end = np.isin(indices, (0, len(sizes) - 1)) & (len(sizes) > 2)
    usual = np.median(sizes[~at_an_end], 0)
    room = np.maximum(usual, np.quantile(needed[~at_an_end], 0.9, axis=0, method="higher"))
    too_large = (needed > ODD_SIZE * usual).any(1) | (at_an_end & (blocks > COVER * room).any(1))
    # A page that is cut more tightly than the rest is smaller too, but its print is not.
    too_small = (sizes * ODD_SIZE < usual).all(1) & (needed * ODD_SIZE < np.median(needed, 0)).all(1)
    regular = ~too_large
    for odd in (too_large, too_small):
        for run in np.split(indices[odd], np.flatnonzero(np.diff(indices[odd]) > 1) + 1):
            if SHORTEST_PART <= len(run) < len(sizes):
                regular[run] = False
                yield from (run[part] for part in _parts(sizes[run], needed[run], blocks[run]))
    if regular.any():
        yield indices[regular]


def _framed(sizes: np.ndarray, ink: np.ndarray, block: np.ndarray, sides: np.ndarray, tight: bool) -> np.ndarray:
    needed = np.nan_to_num(ink[:, 1] - ink[:, 0])
    roomy = needed if tight else np.minimum(needed * (1 + 2 * LEAST_MARGIN), sizes)
    frame = roomy.max(0) if tight and roomy.any() else np.maximum(np.median(sizes, 0), roomy.max(0))
    starts = np.stack([_starts(sizes[:, axis], block[..., axis], sides, frame[axis]) for axis in (0, 1)], 1)
    # Ink comes before alignment.
    slack = (roomy - needed) / 2
    starts = np.fmin(np.fmax(starts, ink[:, 1] + slack - frame), ink[:, 0] - slack)
    # What is printed out to one edge of its page stays at that edge.
    from_start = ink[:, 0] <= 0
    to_end = np.isclose(ink[:, 1], sizes)
    starts = np.where(from_start & ~to_end, 0, starts)
    starts = np.where(to_end & ~from_start, sizes - frame, starts)
    return np.hstack([starts, starts + frame])


def _starts(sizes: np.ndarray, blocks: np.ndarray, sides: np.ndarray, frame: float) -> np.ndarray:
    """Along one axis, where each page's frame begins. A full text block is centred, and a short one keeps to an end."""
    starts, lengths = (sizes - frame) / 2, blocks[:, 1] - blocks[:, 0]
    if np.isnan(lengths).all():
        return starts
    usual = np.nanquantile(lengths, 0.6, method="higher")
    full = abs(lengths - usual) < FULL * usual
    margin = (frame - usual) / 2
    margins = np.stack([blocks[:, 0], sizes - blocks[:, 1]], 1)
    for side in set(sides):
        alike = full & (sides == side)
        typical = np.median(margins[alike if alike.any() else full], 0)
        for index in np.flatnonzero((sides == side) & ~np.isnan(lengths)):
            off = abs(margins[index] - typical)
            if full[index] or off[0] < SAME_MARGIN * frame:
                starts[index] = blocks[index, 0] - margin
            elif off[1] < SAME_MARGIN * frame:
                starts[index] = blocks[index, 1] - usual - margin
    return starts
