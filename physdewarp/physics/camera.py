"""An open book before a pinhole: the same bent sheet as on the glass, seen in perspective.

The book's frame has x across the spine, y along it, and z away from the viewer. The spine is the y axis. `s` is the
distance from it along the paper, negative on the left page. Points of a photo are counted from its optical axis.
"""

import torch
from torch import Tensor

from physdewarp.physics.shape import Shape, interpolate

RISE = 1e-9  # keeps the bearings of hidden paper apart


def open_book(left: Shape, right: Shape) -> Shape:
    """Return the side view of two pages that meet at the spine, each given as it would lie on the glass."""

    def joined(on_left: Tensor, on_right: Tensor) -> Tensor:
        return torch.cat([on_left[:, 1:].flip(1), on_right], 1)

    depths = joined(left.z - left.z[:, :1], right.z - right.z[:, :1])
    return Shape(joined(-left.s, right.s), joined(-left.theta, right.theta), joined(-left.x, right.x), depths)


class Camera:
    """photo = focal (X, Y) / Z, where (X, Y, Z) = Rᵀ (point - position).

    `rotation` (B, 3) is R's axis times its angle, `position` is (B, 3), and `focal` (B,) is in the photo's pixels.
    Coordinates are (B, H, W).
    """

    def __init__(self, book: Shape, rotation: Tensor, position: Tensor, focal: Tensor) -> None:
        axes = torch.eye(3, dtype=rotation.dtype, device=rotation.device)
        self.book = book
        self.rotation = torch.linalg.matrix_exp(torch.linalg.cross(axes[None], rotation[:, None]))
        self.position = position
        self.focal = focal[:, None, None]

    def in_photo(self, s: Tensor, y: Tensor) -> tuple[Tensor, Tensor]:
        """Return where the photo shows those points of the paper."""
        x, z = interpolate(s, self.book.s, self.book.x, self.book.z)
        offset = torch.stack(torch.broadcast_tensors(x, y, z), -1) - self.position[:, None, None]
        across, down, depth = (offset @ self.rotation[:, None]).unbind(-1)
        return self.focal * across / depth, self.focal * down / depth

    def on_page(self, across: Tensor, down: Tensor) -> tuple[Tensor, Tensor]:
        """Return `s` and `y` of the paper that those points of the photo show: the inverse of `in_photo`.

        The sheet is a cylinder, so a ray's bearing in the side view alone says where it meets the paper.
        """
        rays = torch.stack(torch.broadcast_tensors(across, down, self.focal), -1) @ self.rotation[:, None].mT
        depths = self.book.z - self.position[:, 2:]
        bearings = ((self.book.x - self.position[:, :1]) / depths).cummax(1).values
        bearings = bearings + RISE * torch.arange(bearings.shape[1], device=bearings.device)
        # Along a straight piece of paper, these two are linear in the bearing, though s and the depth are not.
        s_over_depth, nearness = interpolate(rays[..., 0] / rays[..., 2], bearings, self.book.s / depths, 1 / depths)
        return s_over_depth / nearness, self.position[:, 1, None, None] + rays[..., 1] / rays[..., 2] / nearness
