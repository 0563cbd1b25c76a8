"""Find the pose under which a photo's clues hold: robust least squares, with weak expectations of any book."""

import math
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from physdewarp.physics.posed import Posed, angles_and_twists, knots, unknowns_of, with_unknowns
from physdewarp.pose import Pose

USUAL_FOCAL = (Pose.focal, 0.2)  # in diagonals, and the spread of its log
TAGGED_FOCAL = 0.05  # that spread, where the camera recorded it
# Spreads in radians: of the pitch and the roll; of an angle; and of its first and second differences between knots.
AIM, ANGLE, BEND, KINK = 0.3, 0.9, 0.25, 0.05
AT_THE_SPINE = 4.0  # times as much for those differences, where the paper leaves the binding
TWIST = 0.003  # spread of each of its terms
TYPEFACE = 0.15  # spread of the log of a typeface's width
STEP, DAMPINGS = 1e-5, (1e-6, 1e-3, 0.03, 0.5)


class Lines(NamedTuple):
    """Pairs of points of the photo that the paper has side by side, or one above the other."""

    ends: np.ndarray  # (N, 2 ends, 2)
    upright: np.ndarray  # (N,)
    spread: np.ndarray  # (N,), of the slope that is left even under the true pose

    @classmethod
    def joined(cls, *parts: "Lines") -> "Lines":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


class Squares(NamedTuple):
    """Crosses in the photo whose arms would be equally long on the paper, were its typeface of the usual width."""

    ends: np.ndarray = np.zeros((0, 4, 2))  # left, right, top and bottom
    spread: np.ndarray = np.zeros(0)  # of the log of their ratio


def misfits(pose: Pose, lines: Lines, squares: Squares, unknowns: Tensor) -> Tensor:
    """Return each clue's error in its own spreads, (B, N), and last that of the typeface."""
    points = torch.from_numpy(np.concatenate([lines.ends.reshape(-1, 2), squares.ends.reshape(-1, 2)]))
    s, y = (one[:, 0] for one in Posed(pose, unknowns).on_page(*points.T[:, None, None]))
    across, down = s[:, 1::2] - s[:, ::2], y[:, 1::2] - y[:, ::2]
    count = len(lines.ends)
    lengths = np.linalg.norm(lines.ends[:, 1] - lines.ends[:, 0], axis=1)
    strays = torch.where(torch.from_numpy(lines.upright), across[:, :count], down[:, :count])
    widths = (across[:, count::2].clamp(min=1e-9) / down[:, count + 1 :: 2].clamp(min=1e-9)).log()
    spread = torch.from_numpy(squares.spread)
    typeface = (widths / spread**2).sum(1, True) / ((spread**-2).sum() + TYPEFACE**-2)
    return torch.cat(
        [strays / torch.from_numpy(lengths * lines.spread), (widths - typeface) / spread, typeface / TYPEFACE], 1
    )


def slopes_left(pose: Pose, lines: Lines) -> np.ndarray:
    """Return how far each of the lines is from running across or down the paper, under that pose."""
    return misfits(pose, lines, Squares(), unknowns_of(pose)[None])[0, :-1].abs().numpy() * lines.spread


def _surprises(unknowns: Tensor, focal: float | None) -> Tensor:
    """Return how far each unknown is from what any photo of a book would have, in spreads."""
    usual, spread = (focal, TAGGED_FOCAL) if focal else USUAL_FOCAL
    # Perspective shows only an angle over the focal length. Judged alone, angles would drag that length down.
    as_seen = usual / unknowns[:, :1].exp()
    angles, twists = angles_and_twists(unknowns)
    angles = angles * as_seen[..., None]
    leeway = 1 + (AT_THE_SPINE - 1) * torch.exp(-knots(unknowns) / 0.08)
    of_angles = [angles / ANGLE, angles.diff() / (BEND * leeway[:-1]), angles.diff(n=2) / (KINK * leeway[:-2])]
    of_camera = [(unknowns[:, :1] - math.log(usual)) / spread, unknowns[:, 1:2] * as_seen / AIM, unknowns[:, 2:3] / AIM]
    return torch.cat([*of_camera, *(one.flatten(1) for one in (*of_angles, twists / TWIST))], 1)


def fitted(pose: Pose, lines: Lines, squares: Squares, focal: float | None, tolerances: tuple[float, ...]) -> Pose:
    """Return the pose after a step of Levenberg and Marquardt's method for each of the `tolerances`.

    A clue that is out by more spreads than that counts for little, by Cauchy's loss.
    """
    unknowns = unknowns_of(pose)
    nudges = torch.cat([torch.zeros(1, len(unknowns)), STEP * torch.eye(len(unknowns))]).double()
    for tolerance in tolerances:
        errors, surprises = misfits(pose, lines, squares, unknowns + nudges), _surprises(unknowns + nudges, focal)
        residuals = torch.cat([errors / (1 + (errors[0] / tolerance) ** 2).sqrt(), surprises], 1)
        jacobian = (residuals[1:] - residuals[0]) / STEP
        curvature = jacobian @ jacobian.T
        damped = curvature + unknowns.new_tensor(DAMPINGS)[:, None, None] * curvature.diag().diag()
        tried = torch.cat([unknowns[None], unknowns - torch.linalg.solve(damped, jacobian @ residuals[0])])
        costs = tolerance**2 * (misfits(pose, lines, squares, tried) / tolerance).square().log1p().sum(1)
        unknowns = tried[(costs + _surprises(tried, focal).square().sum(1)).nan_to_num(math.inf).argmin()]
    return with_unknowns(pose, unknowns)
