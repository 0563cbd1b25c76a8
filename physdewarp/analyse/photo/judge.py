"""Clues from print: the prior's verdict on the flattened pages, and the margins that their lines share."""

from typing import NamedTuple

import cv2
import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import avg_pool2d

from physdewarp.analyse.lines import line_pitch
from physdewarp.analyse.photo.fit import Lines, Squares
from physdewarp.analyse.photo.seen import Seen
from physdewarp.analyse.photo.view import Drawing
from physdewarp.analyse.search.judge import checked_readings
from physdewarp.filters import sample
from physdewarp.masks import shrunk
from physdewarp.networks.prior import CELL, LINE_PITCH
from physdewarp.parameters import GAMMA
from physdewarp.pose import Pose
from physdewarp.priors import Candidate, Prior, Reading
from physdewarp.scan import Scan, Side

MOST_PIXELS = 1.6e6  # of a candidate; smaller print is judged at less than the prior's size
BLOCKS = {"slope": (8, 4), "stretch": (16, 4)}  # rows and columns of cells that give one clue
FLOOR = {"slope": 0.005, "stretch": 0.07}  # the error that remains in it, however much print they hold
VAGUEST = 10  # times that, beyond which a clue is not worth its time
LEAST_TEXT = 300  # cells; about three lines
MARGIN_SLOPES = np.linspace(-0.25, 0.25, 201)
FEWEST_LINES, MOST_MARGINS = 5, 3  # that share a margin; and margins at which lines begin, or end


class Verdict(NamedTuple):
    slopes: Lines
    margins: Lines
    squares: Squares
    askew: float | None  # the slope that the worst quarter of the text has, if there is enough of it
    drawing: Drawing
    candidate: np.ndarray  # with its paper at 1


def pitch_of(seen: Seen, pose: Pose) -> float:
    """Return the length from line to line on the paper."""
    drawing = Drawing(
        pose, pose.page, seen.extent, 1000 / max(pose.page[3] - pose.page[1], (pose.page[2] - pose.page[0]) / 2)
    )
    flat, text = Scan(drawing.of(seen.sharp)[..., None]), torch.from_numpy(drawing.of(seen.text))[None, None]
    left = int(text.mean(2).flatten().gt(0.02).byte().argmax())
    return line_pitch(flat, Side(left, 0.0, 1, flat.height), lambda x, y: sample(text, x, y, "nearest")) / drawing.zoom


def judged(seen: Seen, pose: Pose, pitch: float, prior: Prior, device: str) -> Verdict:
    """Return what the print says is still wrong with the `pose`, as clues in the photo."""
    area = (pose.page[2] - pose.page[0]) * (pose.page[3] - pose.page[1])
    drawing = Drawing(pose, pose.page, seen.extent, min(LINE_PITCH / pitch, (MOST_PIXELS / area) ** 0.5), CELL)
    grey = drawing.of(seen.sharp)
    paper = cv2.blur(cv2.morphologyEx(grey, cv2.MORPH_CLOSE, np.ones((LINE_PITCH + 1,) * 2)), (CELL, CELL))
    even = np.where(drawing.shown, cv2.divide(grey, np.maximum(paper, 12), dtype=cv2.CV_32F), np.float32(1))
    text = (drawing.of(seen.text) > 0.5) & shrunk(drawing.shown, CELL)
    image = torch.from_numpy(even).to(device)[None, None]
    printed = avg_pool2d(torch.from_numpy(cv2.dilate(text.astype("f"), np.ones((CELL + 1, 1))))[None], CELL)[0]
    candidate = Candidate(image, 0 * image, image**GAMMA, printed.to(device), pitch * drawing.zoom)
    readings = checked_readings(prior.judge(candidate), printed)

    middles, slopes, spread = _pooled(readings, "slope", printed)
    arms = CELL * np.stack([np.ones_like(slopes), slopes], 1)
    level = Lines(drawing.in_photo(np.stack([middles - arms, middles + arms], 1)), np.zeros(len(arms), bool), spread)
    middles, stretches, spread = _pooled(readings, "stretch", printed)
    arms = (
        CELL * np.array([(-1, 0), (1, 0), (0, -1), (0, 1)]) * np.stack([np.exp(stretches), 0 * spread + 1], 1)[:, None]
    )
    squares = Squares(drawing.in_photo(middles[:, None] + arms), spread)
    return Verdict(level, _margins(text & (even < 0.8), drawing), squares, _askew(readings, printed), drawing, even)


def _pooled(readings: dict[str, Reading], name: str, printed: Tensor) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the middle (N, 2) of each block's print in the candidate, its mean reading, and that mean's spread."""
    error, weight = (one.float() for one in readings.get(name, (0 * printed, 0 * printed)))
    y, x = torch.meshgrid(*(CELL * (torch.arange(count) + 0.5) for count in printed.shape), indexing="ij")
    terms = torch.stack([x, y, error.expand_as(x), torch.ones_like(x)]) * (weight * printed)
    sums = avg_pool2d(terms, BLOCKS[name], ceil_mode=True, divisor_override=1).flatten(1).double().numpy()
    sums = sums[:, sums[3] > (VAGUEST * FLOOR[name]) ** -2]
    return (sums[:2] / sums[3]).T, sums[2] / sums[3], np.sqrt(1 / sums[3] + FLOOR[name] ** 2)


def _askew(readings: dict[str, Reading], printed: Tensor) -> float | None:
    """Every cell counts alike: the prior is least sure of just those that are most askew."""
    if "slope" not in readings or (printed > 0.5).sum() < LEAST_TEXT:
        return None
    return float(readings["slope"][0].float().expand_as(printed)[printed > 0.5].abs().quantile(0.75))


def _margins(ink: np.ndarray, drawing: Drawing) -> Lines:
    """Return the straight lines at which many lines of print begin, or end."""
    padded = np.pad(ink.view(np.uint8), LINE_PITCH)
    blocks = cv2.morphologyEx(padded, cv2.MORPH_CLOSE, np.ones((LINE_PITCH * 3 // 4 | 1, LINE_PITCH + 1)))
    steps = np.diff(blocks[LINE_PITCH:-LINE_PITCH:2, LINE_PITCH - 1 : -LINE_PITCH + 1].view(np.int8), axis=1)
    ends = []
    for way in (1, -1):
        rows, x = np.nonzero(steps == way)
        y = 2.0 * rows
        for _ in range(MOST_MARGINS):
            on_it = _most_in_line(x, y)
            if 2 * on_it.sum() < FEWEST_LINES * LINE_PITCH:
                break
            line, span = np.polyfit(y[on_it], x[on_it], 1), np.quantile(y[on_it], [0.03, 0.97])
            if 2 * on_it.sum() > 0.35 * np.ptp(span):
                ends.append(np.stack([np.polyval(line, span), span], 1))
            elsewhere = abs(x - np.polyval(line, y)) > LINE_PITCH / 2
            x, y = x[elsewhere], y[elsewhere]
    found = np.reshape(ends, (-1, 2, 2))
    return Lines(drawing.in_photo(found), np.ones(len(found), bool), 1.0 / (found[:, 1, 1] - found[:, 0, 1]))


def _most_in_line(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Return the largest set of those points that lie within two pixels of one nearly upright line."""
    if not len(x):
        return np.zeros(0, bool)
    starts = (x - MARGIN_SLOPES[:, None] * y + y.max()).astype(int)
    width = starts.max() + 1
    counts = np.bincount((starts + width * np.arange(len(starts))[:, None]).ravel(), minlength=width * len(starts))
    slope, start = divmod(int(np.convolve(counts, [1, 2, 2, 1], "same").argmax()), width)
    return abs(starts[slope] + 0.5 - start) < 2
