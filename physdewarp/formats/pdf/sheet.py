"""Lay a restored image out as a PDF page, with the text and annotations that belong on it."""

import base64
from collections.abc import Callable
from typing import Any

import numpy as np

from physdewarp.formats.pdf.read import PdfPage
from physdewarp.formats.pdf.streams import Layer
from physdewarp.formats.pdf.text import text_operators
from physdewarp.formats.raster import Raster
from physdewarp.page_size import ASSUMED_DPI
from physdewarp.render.pages.windows import apply, quarter_turns

MAP_POINTS = 25  # each way, of the map by which bookmarks and links follow the page
Move = Callable[[np.ndarray], np.ndarray]


def bare_page(raster: Raster) -> PdfPage:
    """The page for an image that came from no PDF."""
    x, y = raster.dpi or (ASSUMED_DPI, ASSUMED_DPI)
    return PdfPage(raster, None, np.array([[72 / x, 0, 0], [0, -72 / y, 72 / y * len(raster.pixels)], [0, 0, 1]]))


def owners(source: PdfPage, points: np.ndarray, moves: list[Move], sizes: list[tuple[int, ...]]) -> np.ndarray:
    """For each point of the source page, the output page that it lies deepest inside."""
    pixels = apply(np.linalg.inv(source.to_user), points.reshape(-1, 2))
    depths = [np.minimum(move(pixels), size - move(pixels)) for move, size in zip(moves, sizes, strict=True)]
    return np.argmax([depth.min(1) + 1e-3 * depth.sum(1) for depth in depths], 0)


def lay_out(
    source: PdfPage, rasters: list[Raster], layers: list[list[Layer]], moves: list[Move], turn: int
) -> list[dict[str, Any]]:
    """A description of each output page, fit for JSON. `moves` take the source's pixels to each page's.

    Pages that were turned keep the source's directions and gain /Rotate, so that text and annotations turn with them.
    """
    sizes = [raster.pixels.shape[1::-1] for raster in rasters]
    words = np.array([word.points for word in source.words]).reshape(-1, 3, 2)
    notes = np.array(source.annotations).reshape(-1, 2, 2)
    word_owner, note_owner = (owners(source, items[:, :2].mean(1), moves, sizes) for items in (words, notes))
    assert source.raster is not None
    ends = np.sort(apply(source.to_user, np.array([(0, 0), source.raster.size])), 0)
    across, up = np.linspace(ends[0], ends[1], MAP_POINTS).T
    grid = np.stack(np.meshgrid(across, up, indexing="ij"), -1)
    sheets = []
    for number, ((width, height), move) in enumerate(zip(sizes, moves, strict=True)):
        zoom = np.ones(2) * np.divide(rasters[number].turned(turn).dpi or ASSUMED_DPI, source.raster.dpi or ASSUMED_DPI)
        to_user = source.to_user @ np.diag([*1 / zoom, 1]) @ quarter_turns(-turn, (width, height))

        def moved(points: np.ndarray, move: Move = move, to_user: np.ndarray = to_user) -> np.ndarray:
            pixels = apply(np.linalg.inv(source.to_user), points.reshape(-1, 2))
            return apply(to_user, move(pixels)).reshape(points.shape)

        left, top, right, bottom = np.roll(source.margins * np.tile(zoom, 2), turn // 90)
        corners = apply(to_user, np.array([[-left, -top], [width + right, height + bottom]]))
        placement = to_user @ [[width, 0, 0], [0, -height, height], [0, 0, 1]]
        drawing = " ".join(_drawn(layer, index) for index, layer in enumerate(layers[number]) if not layer.masks_next)
        placed = _keep_direction(words, moved(words))
        mine = [word._replace(points=placed[i]) for i, word in enumerate(source.words) if word_owner[i] == number]
        sheets.append(
            {
                "box": [*corners.min(0).tolist(), *corners.max(0).tolist()],
                "turn": turn,
                "to_user": to_user.tolist(),
                "size": [width, height],
                "content": "q {:.4f} {:.4f} {:.4f} {:.4f} {:.4f} {:.4f} cm ".format(*placement[:2].T.flat)
                + f"{drawing} Q\n{text_operators(mine)}",
                "layers": [layer.entries for layer in layers[number]],
                "masks": [index for index, layer in enumerate(layers[number]) if layer.masks_next],
                "icc": base64.b64encode(rasters[number].icc or b"").decode(),
                "map": {"from": grid[[0, -1], [0, -1]].tolist(), "to": moved(grid).round(1).tolist()},
                "annotations": [
                    [i, box.ravel().tolist()] for i, box in enumerate(moved(notes)) if note_owner[i] == number
                ],
            }
        )
    return sheets


def _drawn(layer: Layer, index: int) -> str:
    left, top, right, bottom = layer.box
    place = f"{right - left:.6f} 0 0 {bottom - top:.6f} {left:.6f} {1 - bottom:.6f} cm"
    return "q {} {:.4f} {:.4f} {:.4f} rg /Layer{} Do Q".format(place, *np.divide(layer.ink, 255), index)


def framed(sheet: dict[str, Any], frame: np.ndarray, scale: float, paper: tuple[float, ...]) -> dict[str, Any]:
    """The sheet, showing that box of its pixels at that `scale`, on a ground of its `paper`."""
    low, high = np.sort(apply(np.array(sheet["to_user"]), frame.reshape(2, 2)), 0).round(3)
    ground = "{:.3f} {:.3f} {:.3f} rg {} {} {:.3f} {:.3f} re f\n".format(*paper, *low, *(high - low))
    content = ground + sheet["content"] if min(paper) < 1 else sheet["content"]
    return scaled_sheet(sheet | {"box": [*low, *high], "content": content}, scale)


def scaled_sheet(sheet: dict[str, Any], scale: float) -> dict[str, Any]:
    return sheet | {
        "box": np.multiply(sheet["box"], scale).round(3).tolist(),
        "to_user": (np.diag([scale, scale, 1]) @ sheet["to_user"]).tolist(),
        "content": sheet["content"] if scale == 1 else f"q {scale:.7f} 0 0 {scale:.7f} 0 0 cm\n{sheet['content']}\nQ",
        "map": sheet["map"] | {"to": np.multiply(sheet["map"]["to"], scale).tolist()},
        "annotations": [[index, np.multiply(box, scale).tolist()] for index, box in sheet["annotations"]],
    }


def _keep_direction(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Words take their new start and length but stay parallel, or readers would break lines at each tilt."""
    along = before[:, 1] - before[:, 0]
    ratio = np.linalg.norm(after[:, 1] - after[:, 0], axis=1) / np.linalg.norm(along, axis=1).clip(min=1e-6)
    return after[:, :1] + np.stack([0 * along, along * ratio[:, None], before[:, 2] - before[:, 0]], 1)
