"""Give an output page the colour, the resolution and the paper that were asked for."""

import math
from dataclasses import replace

import cv2
import numpy as np

from physdewarp.audit.losses import vanished
from physdewarp.errors import UsageError
from physdewarp.masks import Parts, spread
from physdewarp.networks import weights
from physdewarp.networks.restorers import InkNet
from physdewarp.options import Options
from physdewarp.page import Page
from physdewarp.page_size import INCH, PIXEL_LIMIT
from physdewarp.pixels import as_eight_bit, grey_of, resized, white_of
from physdewarp.render.pages.finished import Piece
from physdewarp.render.pages.frames import Placement, lone_frame
from physdewarp.render.pages.separation import COARSE, Separation, scaled
from physdewarp.render.pages.strokes import drawn_ink, is_worth_drawing

SHARP_DPI = 300  # to which print is enlarged before a threshold, if it has under `ENOUGH` of that
ENOUGH = 0.85
DARKEST_PAPER, LIGHTEST = 170, 0.997  # a grey level, and a quantile of the pictures' pixels
COLOURED_PAPER = 40  # grey levels between its channels, from which it would be dull in grey
SMALLEST_COLOURED = 1.5  # square mm


def separated(piece: Piece, colours: int) -> Separation:
    assert piece.contents is not None
    return Separation(np.ascontiguousarray(as_eight_bit(piece.pixels[..., :colours])), piece.contents())


def suited_colour(page: Separation) -> str:
    """The plainest of keep, grey and bw that loses nothing but the paper's tone. Under bw, pictures keep theirs."""
    marks = Parts(page.coloured & ~page.pictures & (page.tints | (page.printed > 0.25)))
    if (marks.areas > SMALLEST_COLOURED * COARSE**2).any() or page.pictures.mean() > 0.9:
        return "keep"
    if not page.tints.any():
        return "bw"
    return "keep" if np.ptp(page.paper) > COLOURED_PAPER else "grey"


def formed(piece: Piece, page: Page, options: Options, colour: str) -> Piece:
    """In that `colour`, and at the resolution that the options ask for."""
    parts = separated(piece, page.colours) if colour in ("auto", "bw") else None
    colour = suited_colour(parts) if parts and colour == "auto" else colour
    zoom = np.ones(2)
    if options.dpi:
        zoom = (
            options.dpi
            * lone_frame(placement_of(piece), piece.dpi, options.paper, options.margin)[1]
            / np.array(piece.dpi)
        )
    elif parts and colour == "bw" and not piece.one_bit and parts.resolution * INCH < ENOUGH * SHARP_DPI:
        zoom = np.divide(parts.size_at(SHARP_DPI / INCH), piece.size)
        zoom = zoom if page.aspect != 1 else np.full(2, zoom.mean())
    width, height = size = tuple(np.maximum(1, np.round(zoom * piece.size)).astype(int).tolist())
    if math.prod(size) > PIXEL_LIMIT:
        raise UsageError(f"at that dpi the page would have {width} × {height} pixels, which is over the limit")
    pixels, one_bit = piece.pixels, piece.one_bit
    if parts and colour == "bw":
        pixels, one_bit = _black_and_white(piece, parts, (width, height), options)
    else:
        pixels = _in_grey(pixels, page.colours) if colour == "grey" else pixels
        pixels = scaled(pixels, (width, height))
        pixels = (pixels > white_of(pixels) / 2) * pixels.max() if one_bit and size != piece.size else pixels
        pixels = pixels.clip(0, 1) if pixels.dtype.kind == "f" else pixels
    if pixels is piece.pixels:
        return replace(piece, colour=colour)
    placement = piece.placement and piece.placement.zoomed(zoom)
    if placement and colour != "keep":
        placement = placement._replace(paper=(1.0 if colour == "bw" else float(np.mean(placement.paper)),))
    transform = np.diag([*zoom, 1]) @ piece.transform
    dpi = tuple((zoom * piece.dpi).tolist())
    return replace(
        piece,
        unformed=piece.pixels,
        pixels=pixels,
        transform=transform,
        placement=placement,
        dpi=dpi,
        one_bit=one_bit,
        colour=colour,
    )


def _in_grey(pixels: np.ndarray, colours: int) -> np.ndarray:
    return pixels if colours == 1 else np.dstack([grey_of(np.ascontiguousarray(pixels[..., :3])), pixels[..., 3:]])


def _black_and_white(
    piece: Piece, parts: Separation, size: tuple[int, int], options: Options
) -> tuple[np.ndarray, bool]:
    """The pixels, in 8 bits, and whether they are all black or white."""
    if piece.one_bit:
        return (~parts.without_specks(scaled(grey_of(parts.pixels), size) < 128))[..., None] * np.uint8(255), True
    if options.deblur == "learned" and is_worth_drawing(parts, size):
        ink = drawn_ink(parts, size, weights.choose(InkNet, options.checkpoints, options.device), options.device)
    else:
        ink = parts.ink(size)
    pixels = (~ink)[..., None] * np.uint8(255)
    toned = parts.pictures | _vanished(parts, pixels)
    if not toned.any():
        return pixels, True
    # Lifted as the paper around them is, or each would have a grey rim; but not so that what is lighter is lost.
    white = np.maximum(parts.paper.clip(DARKEST_PAPER), np.quantile(parts.coarse[toned], LIGHTEST, 0))
    lifted = cv2.multiply(scaled(parts.pixels, size), np.resize(255 / white, 4)).reshape(*size[::-1], -1)
    return np.where(spread(toned, size)[..., None], lifted, pixels), False


def _vanished(parts: Separation, black_and_white: np.ndarray) -> np.ndarray:
    """The marks that the threshold has lost, in a coarse map."""
    darkness = 1 - resized(black_and_white, parts.coarse_size) / np.float32(255)
    return vanished(parts.inventory, np.where(parts.pictures, np.float32(1), darkness))


def placement_of(piece: Piece) -> Placement:
    """An uncropped page is kept whole, as if it were all print."""
    return piece.placement or Placement(piece.size, (0, 0, *piece.size), None, (1.0,), 0)


def shown_in(pixels: np.ndarray, frame: np.ndarray, paper: tuple[float, ...]) -> np.ndarray:
    """`pixels`, cut or padded with the colour of their `paper` to show that box."""
    corner = frame[:2].round().astype(int)
    size = (frame[2:] - frame[:2] + 1e-6).round().astype(int).clip(1)
    white = white_of(pixels)
    colours = 3 if pixels.shape[2] >= 3 else 1
    result = np.full((size[1], size[0], pixels.shape[2]), white, pixels.dtype)
    result[..., :colours] = np.resize(paper, colours) * white + (0.5 if white > 1 else 0)
    left, top = corner.clip(min=0)
    right, bottom = np.minimum(corner + size, pixels.shape[1::-1])
    result[top - corner[1] : bottom - corner[1], left - corner[0] : right - corner[0]] = pixels[top:bottom, left:right]
    return result


def on_its_paper(piece: Piece, paper: str | None, margin: float | None) -> Piece:
    """For a page in a file of its own. Those of a book are framed together."""
    if paper is None and margin is None:
        return piece
    return framed_piece(piece, *lone_frame(placement_of(piece), piece.dpi, paper, margin))


def framed_piece(piece: Piece, frame: np.ndarray, scale: float) -> Piece:
    """Cut or padded to show that box, at that scale."""
    shift = np.array([[1, 0, -frame[0].round()], [0, 1, -frame[1].round()], [0, 0, 1]])
    pixels = shown_in(piece.pixels, frame, (1.0,) if piece.one_bit else placement_of(piece).paper)
    dpi = (piece.dpi[0] / scale, piece.dpi[1] / scale)
    return replace(piece, pixels=pixels, transform=shift @ piece.transform, placement=None, dpi=dpi, contents=None)
