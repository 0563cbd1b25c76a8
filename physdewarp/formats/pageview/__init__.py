"""A whole page before and after, upright and on one canvas, as `pageview.js` shows it."""

import base64
import io
import math
from dataclasses import replace
from typing import Any

import numpy as np
from PIL import Image, ImageDraw, ImageOps

from physdewarp.cuts import cut_of
from physdewarp.formats.pageview.removed import removed_marks
from physdewarp.formats.raster import Raster
from physdewarp.render.gutter.flatten import Flattening
from physdewarp.render.pages.finished import Finished
from physdewarp.render.pages.windows import apply, corners, quarter_turns
from physdewarp.report_entry import Findings
from physdewarp.spines import SIGNS

THUMBNAIL = (360, 260)
QUALITY = 82
TINT, MARK = (235, 30, 70, 130), (240, 125, 0)  # of what was removed, with its opacity; and of a place to look at


def shown(raster: Raster) -> Image.Image:
    return replace(raster.in_colour(), one_bit=False).without_inks().opaque().eight_bit().to_pil()


def as_jpeg(image: Image.Image, quality: int = QUALITY) -> str:
    buffer = io.BytesIO()
    image.save(buffer, "JPEG", quality=quality, optimize=quality < QUALITY)
    return base64.b64encode(buffer.getvalue()).decode()


def doubtful_in_whole(done: Finished) -> np.ndarray:
    """The doubtful boxes' corners, (N, 4, 2)."""
    points = np.array([corners(*box) for box in done.findings.doubtful]).reshape(-1, 2)
    return done.move(points).reshape(-1, 4, 2)


def page_view(
    before: Raster, done: Finished, longest: int | None, size: tuple[int, int] | None = None
) -> dict[str, Any]:
    """Pictures are base64 JPEG, and `removed` is a PNG to lay over the scan.

    `spine`, `cut` and `outline` are in shares of the scan, which `place` takes to the canvas. `size` is that of the
    real scan, if `before` is a small copy.
    """
    findings = done.findings
    turn = done.findings.turn or 0
    canvas = before.size if findings.pose else done.whole.shape[1::-1]
    zoom = min(1.0, (longest or math.inf) / max(canvas))
    scaled = (max(1, round(canvas[0] * zoom)), max(1, round(canvas[1] * zoom)))
    to_view = quarter_turns(turn, scaled) @ np.diag([zoom, zoom, 1])
    offset = _offset(done, before.size)
    plain = _reduced(shown(before), zoom)
    scan = Image.new(plain.mode, scaled, "gray")
    scan.paste(plain, tuple(round(step * zoom) for step in offset))  # type: ignore[arg-type]
    after = _reduced(shown(replace(before, pixels=done.in_one_piece())), zoom)
    pages = [shown(before.with_page(one.pixels, one.dpi, one.colour, one.one_bit)) for one in done.pieces]
    pages = [_reduced(page, min(zoom, max(scaled) / max(page.size))) for page in pages]
    greys = [np.asarray(image.convert("L")) for image in (plain, after, *pages)]
    removed = removed_marks(greys[0], greys[1], greys[2:], done, before.size)
    after = ImageOps.pad(after, scaled, color="gray") if findings.pose else after
    scan, after = (image.rotate(-turn, expand=True) for image in (scan, after))
    doubtful = apply(to_view, doubtful_in_whole(done))
    place = to_view @ [[before.size[0], 0, offset[0]], [0, before.size[1], offset[1]], [0, 0, 1]]
    return {
        "width": scan.width,
        "height": scan.height,
        "scan": size or before.size,
        "full": (size or before.size)[0] / before.size[0] / zoom,
        "before": as_jpeg(scan),
        "after": as_jpeg(after),
        "pages": [as_jpeg(page) for page in pages],
        "sizes": [page.size for page in pages],
        "thumbnail": as_jpeg(_side_by_side(pages or [scan])),
        **({"marked": as_jpeg(_marked(plain, findings, before.size))} if findings.attention else {}),
        "removed": _tint(removed),
        "doubtful": np.hstack([doubtful.min(1), doubtful.max(1)]).round(1).tolist(),
        "place": place[:2].T.ravel().tolist(),
        "spine": _spine_ends(done.findings, before.size, done.horizontal),
        "cut": (np.reshape(cut_of(findings, before.size), (-1, 2)) / before.size).tolist(),
        "outline": [np.divide(page, before.size).tolist() for page in findings.outline or ()],
        "turn": turn,
        "tilt": findings.tilt,
        "blank": findings.blank,
        "copied": done.copied,
    }


def _tint(mask: np.ndarray) -> str:
    image = Image.fromarray(mask.view(np.uint8))
    buffer = io.BytesIO()
    image.putpalette([0, 0, 0, 0, *TINT], "RGBA")
    image.save(buffer, "PNG", compress_level=1)
    return base64.b64encode(buffer.getvalue()).decode()


def _marked(scan: Image.Image, findings: Findings, size: tuple[int, int]) -> Image.Image:
    """A thumbnail of the upright scan, with a frame around each place that needs attention."""
    small = _reduced(scan, THUMBNAIL[0] / max(scan.size)).convert("RGB")
    for box in (box for one in findings.attention for box in one.boxes):
        edges = np.multiply(box, small.width / size[0]) + (-3, -3, 3, 3)
        ImageDraw.Draw(small).rectangle(edges.clip(0, np.tile(small.size, 2) - 1).tolist(), outline=MARK, width=3)
    return small.rotate(-(findings.turn or 0), expand=True)


def _reduced(image: Image.Image, zoom: float) -> Image.Image:
    size = (max(1, round(image.width * zoom)), max(1, round(image.height * zoom)))
    return image.resize(size, Image.Resampling.HAMMING, reducing_gap=2)


def _offset(done: Finished, size: tuple[int, int]) -> tuple[float, float]:
    """Where the scan lies on the wider result: a spread by its spine, and a single page by its flat part."""
    if not isinstance(done.flattening, Flattening):
        return 0, 0
    signs = SIGNS[done.findings.spine]
    at = (done.findings.spine_position or 0) * size[done.horizontal]
    shift = done.flattening.spine - at if len(signs) == 2 else done.flattening.added * (signs[0] > 0)
    return (0, shift) if done.horizontal else (shift, 0)


def _spine_ends(findings: Findings, size: tuple[int, int], horizontal: bool) -> list[list[float]] | None:
    if findings.spine_position is None:
        return None
    lean = math.tan(math.radians(findings.skew)) * size[not horizontal] / size[horizontal] / 2
    ends = [[findings.spine_position - lean, 0.0], [findings.spine_position + lean, 1.0]]
    return [end[::-1] for end in ends] if horizontal else ends


def _side_by_side(pages: list[Image.Image]) -> Image.Image:
    zoom = min(THUMBNAIL[0] / sum(page.width for page in pages), THUMBNAIL[1] / max(page.height for page in pages))
    small = [_reduced(page, zoom) for page in pages]
    left = 0
    sheet = Image.new("RGB", (sum(page.width + 2 for page in small) - 2, max(page.height for page in small)), "gray")
    for page in small:
        sheet.paste(page.resize((page.width, sheet.height)), (left, 0))
        left += page.width + 2
    return sheet
