"""The camera and the book that a `Pose` describes."""

import torch
from torch import Tensor
from torch.nn.functional import pad

from physdewarp.physics.camera import Camera, open_book
from physdewarp.physics.shape import Shape, interpolate, sampled_shape
from physdewarp.pose import FIELDS, KNOTS, TWISTS, Pose

SPACING = 1.35  # a power: knots lie closer at the spine, where a page bends most
SAMPLES = 4 * KNOTS
LEVELS_OUT, DESK = 0.03, 4.0  # lengths beyond the paper: over which it gives way to a level desk, and of that desk
UNTWISTING = 5  # rounds of a fixed point


def knots(like: Tensor, count: int = KNOTS) -> Tensor:
    """Return where a page's angles are given, as shares of its width."""
    return torch.linspace(0, 1, count, dtype=like.dtype, device=like.device) ** SPACING


def unknowns_of(pose: Pose) -> Tensor:
    """Return what a search varies: the log of the focal length, the pitch, the roll, the angles and the twists."""
    of_sides = [value for side in (*pose.angles, *pose.twists) for value in side]
    unknowns = torch.tensor([pose.focal, pose.pitch, pose.roll, *of_sides], dtype=torch.float64)
    return torch.cat([unknowns[:1].log(), unknowns[1:]])


def angles_and_twists(unknowns: Tensor) -> tuple[Tensor, Tensor]:
    """Return them as (..., 2, KNOTS) and (..., 2, TWISTS)."""
    angles, twists = unknowns[..., 3:].split([2 * KNOTS, 2 * TWISTS], -1)
    return angles.unflatten(-1, (2, -1)), twists.unflatten(-1, (2, -1))


def with_unknowns(pose: Pose, unknowns: Tensor) -> Pose:
    """Return the inverse of `unknowns_of`."""
    pitch, roll = unknowns[1:3].tolist()
    angles, twists = (one.tolist() for one in angles_and_twists(unknowns))
    return pose.within_bounds(focal=float(unknowns[0].exp()), pitch=pitch, roll=roll, angles=angles, twists=twists)


class Posed:
    """A `Camera` before paper that is nearly a cylinder: a hand that holds a page twists it a little.

    The twist moves each point of the paper by a polynomial that is zero at the spine. With `unknowns` (B, N), it is a
    batch of poses that differ in those. Coordinates are (B, H, W).
    """

    def __init__(self, pose: Pose, unknowns: Tensor | None = None) -> None:
        unknowns = unknowns_of(pose)[None] if unknowns is None else unknowns
        angles, self._twists = angles_and_twists(unknowns)
        self._page = pose.page
        book = open_book(_side_view(angles[:, 0], -pose.page[0]), _side_view(angles[:, 1], pose.page[2]))
        focal = unknowns[:, 0].exp()
        rotation = torch.stack([unknowns[:, 1], 0 * focal, unknowns[:, 2]], 1)
        self.camera = Camera(book, rotation, 0 * rotation, focal)
        to_origin = torch.cat([unknowns.new_tensor(pose.origin).expand(len(focal), 2), focal[:, None]], 1)
        self.camera.position = -(self.camera.rotation @ to_origin[..., None])[..., 0]

    def on_page(self, across: Tensor, down: Tensor) -> tuple[Tensor, Tensor]:
        """Return `s` and `y` of the paper that those points of the photo show."""
        s, y = self.camera.on_page(across, down)
        shift = self._shift(s, y)
        return s + shift[0], y + shift[1]

    def in_photo(self, s: Tensor, y: Tensor) -> tuple[Tensor, Tensor]:
        """Return the inverse of `on_page`."""
        untwisted = s, y
        for _ in range(UNTWISTING):
            shift = self._shift(*untwisted)
            untwisted = s - shift[0], y - shift[1]
        return self.camera.in_photo(*untwisted)

    def _shift(self, s: Tensor, y: Tensor) -> tuple[Tensor, Tensor]:
        left, top, right, bottom = self._page
        v = (2 * (y - top) / (bottom - top) - 1).clamp(-1, 1)
        u = torch.where(s < 0, s / left, s / right).clamp(max=1)
        terms = [torch.where(s < 0, one[0], one[1]) for one in self._twists.permute(2, 1, 0)[..., None, None]]
        across = u * v * (terms[0] + v * terms[1])
        first, second, third = (terms[at] + v * (terms[at + 1] + v * terms[at + 2]) for at in (2, 5, 8))
        return across, u * (first + (1 - u) * (second + (1 - u) * third))


def _side_view(angles: Tensor, width: float) -> Shape:
    shares = knots(angles, SAMPLES)
    (theta,) = interpolate(shares[None], knots(angles).expand_as(angles), angles.clamp(*FIELDS["angles"][1:]))
    return sampled_shape(torch.cat([width * shares, width + shares.new_tensor([LEVELS_OUT, DESK])]), pad(theta, (0, 2)))
