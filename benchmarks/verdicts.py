"""Judge `--finish` on scans whose every pixel is labelled.

Each scan gets the worst of these verdicts. It stands alone, with no book to vote.

harmed  a mark is missing, one page was cut in two, or an upright page was turned
missed  two pages were not split, or the page is not upright
untidy  debris is left away from the print, or the lines of a text page tilt by over half a degree
"""

import argparse
import collections
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
import torch

from physdewarp import Options
from physdewarp.analyse.lines import edge_angles
from physdewarp.masks import Parts, grown, shrunk
from physdewarp.page import Page
from physdewarp.pipeline import process
from physdewarp.pixels import grey_of
from physdewarp.render.pages.finished import Finished, Piece
from training.data.simulator.leaf import DEBRIS, PICTURE, PRINT, TEXT

CLEAR, FAINT = 35, 12  # grey levels of a stroke's contrast: in the scan, and what must be left of it
KEPT = 0.72  # share of a mark's strokes
BLOT, DARK = 15, 50  # square mm, and grey levels under the paper
MUCH_TEXT = 0.1  # share of the scan; a fifth of such scans are turned
VERDICTS = ("harmed", "missed", "untidy", "right")


class Labelled(NamedTuple):
    """An upright scan."""

    name: str
    image: np.ndarray
    marks: np.ndarray  # the bits of `leaf`
    mm: float  # pixels to a millimetre
    pages: int


def contrast(pixels: np.ndarray) -> np.ndarray:
    smooth, wide = cv2.GaussianBlur(grey_of(pixels), (0, 0), 0.9), np.ones((11, 11))
    return cv2.morphologyEx(smooth, cv2.MORPH_CLOSE, wide) - cv2.morphologyEx(smooth, cv2.MORPH_OPEN, wide)


def landed(mask: np.ndarray, done: Finished, piece: Piece, target: np.ndarray) -> np.ndarray:
    """The part of the scan's `mask` that falls on the `target` in one output page."""
    x, y = done.move(np.argwhere(mask)[:, ::-1] + 0.5, piece).T.astype(int)
    inside = (x >= 0) & (y >= 0) & (x < target.shape[1]) & (y < target.shape[0])
    found = np.zeros_like(mask)
    found[mask] = inside & target[y * inside, x * inside]
    return found


def lost_marks(scan: Labelled, image: np.ndarray, labels: np.ndarray, done: Finished) -> np.ndarray:
    strokes = (labels & PRINT > 0) & (contrast(image) > CLEAR)
    kept = [landed(strokes, done, piece, grown(contrast(piece.pixels) > FAINT, 3)) for piece in done.pieces]
    marks = Parts(strokes, 1.5 * scan.mm)
    return marks.where((marks.mean(np.logical_or.reduce(kept)) < KEPT) & (marks.areas > scan.mm**2))


def faults(scan: Labelled, labels: np.ndarray, turn: int, done: Finished, lost: bool) -> dict[str, list[str]]:
    debris = shrunk(labels & DEBRIS > 0, 1) & ~grown(labels & (PRINT | PICTURE) > 0, 3.5 * scan.mm)
    blot, tilt = 0.0, 0.0
    plain = (labels & TEXT > 0).mean() > MUCH_TEXT and not (labels & PICTURE).any()
    for piece in done.pieces:
        grey = grey_of(piece.pixels)
        dark = cv2.blur(grey, (3, 3)) < np.quantile(grey[::4, ::4], 0.7) - DARK
        blot = max(blot, landed(debris, done, piece, dark).sum() / scan.mm**2)
        tilt = max([tilt, *map(abs, edge_angles(grey)[:1])]) if (grey < 128).mean() > 0.02 else tilt
    pages, turned = len(done.pieces), done.findings.turn != turn
    found: dict[str, dict[str, object]] = {
        "harmed": {"marks lost": lost, "cut in two": pages > scan.pages, "turned": turned and not turn},
        "missed": {"not split": pages < scan.pages, "not upright": turned and turn},
        "untidy": {"blot": plain and blot > BLOT, "tilt": plain and tilt > 0.55},
    }
    return {verdict: [name for name, seen in kinds.items() if seen] for verdict, kinds in found.items()}


def beside(images: list[np.ndarray]) -> np.ndarray:
    colour = [np.broadcast_to(image, (*image.shape[:2], 3)) for image in images]
    height = max(map(len, colour))
    return np.hstack([np.pad(one, ((0, height - len(one)), (0, 20), (0, 0)), constant_values=128) for one in colour])


def parser_with_show(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, epilog=__doc__)
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.add_argument(
        "--show", type=Path, metavar="FOLDER", help="draw each faulty scan beside its pages, with lost marks ringed"
    )
    return parser


def judge(scans: Iterable[tuple[Labelled, int]], show: Path | None) -> None:
    """Print the shares of the verdicts. Each scan is first turned by its degrees, if it has much text."""
    torch.set_num_threads(1)
    cv2.setNumThreads(1)
    rows = []
    causes = collections.Counter[str]()
    for scan, turn in scans:
        turn = turn if (scan.marks & TEXT > 0).mean() > MUCH_TEXT else 0
        image, labels = (np.rot90(one, turn // 90).copy() for one in (np.atleast_3d(scan.image), scan.marks))
        done = process(Page(image, image.shape[2]), Options(finish=True))
        lost = lost_marks(scan, image, labels, done)
        found = faults(scan, labels, turn, done, bool(lost.any()))
        verdict = next((name for name, seen in found.items() if seen), "right")
        rows.append((verdict, bool(done.findings.attention)))
        causes.update(names := [name for seen in found.values() for name in seen])
        if show and names:
            title = " ".join([verdict, scan.name, *names, *(one.reason for one in done.findings.attention)])
            _draw(show / f"{title}.jpg", image, lost, done)
    counts = collections.Counter(rows)
    shares = {name: (counts[name, True] + counts[name, False]) / len(rows) for name in VERDICTS}
    shares["silent"] = (counts["harmed", False] + counts["missed", False]) / len(rows)
    shares["asked"] = counts["right", True] / max(1, counts["right", True] + counts["right", False])
    print(f"{len(rows)} scans:", ", ".join(f"{name} {share:.1%}" for name, share in shares.items()))
    print(", ".join(f"{name} {count}" for name, count in causes.most_common()))


def _draw(path: Path, image: np.ndarray, lost: np.ndarray, done: Finished) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    ringed = np.where((grown(lost, 14) & ~grown(lost, 8))[..., None], np.array([255, 0, 0], np.uint8), image)
    cv2.imwrite(str(path), beside([ringed, *(piece.pixels for piece in done.pieces)])[..., ::-1])
