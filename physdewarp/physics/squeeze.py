"""Projection of the bent page onto the glass."""

import torch
from torch import Tensor
from torch.nn.functional import grid_sample, pad

from physdewarp.physics.surface import Surface


def sample(image: Tensor, x: Tensor, y: Tensor, mode: str = "bicubic") -> Tensor:
    """`image` (B, C, H, W) at points (B, h, w), where the first pixel's centre is (0.5, 0.5)."""
    height, width = image.shape[-2:]
    grid = torch.stack(torch.broadcast_tensors(x * (2 / width) - 1, y * (2 / height) - 1), -1)
    return grid_sample(image, grid.expand(len(image), -1, -1, -1), mode, "border", align_corners=False)


def centres(count: int, like: Tensor) -> Tensor:
    return torch.arange(count, dtype=like.dtype, device=like.device) + 0.5


class Squeeze:
    """scan(u, v) = mean of the page over the paper that lies above that pixel. The spine is the left edge."""

    def __init__(self, surface: Surface, height: int, page_width: int, scan_width: int) -> None:
        self.surface, self.height, self.page_width, self.scan_width = surface, height, page_width, scan_width
        self.v = centres(height, surface.lost_width)[None, :, None] / height - 0.5
        u = centres(scan_width, self.v)[None, None]
        self.point = surface.under_scan(u, surface.printed_at(self.v, surface.under_scan(u, self.v).z))

    def forward(self, page: Tensor) -> Tensor:
        """(B, C, H, page_width) to (B, C, H, scan_width)."""
        edges = self.surface.under_scan(centres(self.scan_width + 1, page)[None, None] - 0.5, self.v).s
        edges = edges[:, None].expand(*page.shape[:3], -1)
        column = edges.detach().floor().long().clamp(0, self.page_width - 1)
        # Whole and part pixels are differenced apart, which keeps float32 exact enough on wide pages.
        whole = pad(page.cumsum(-1), (1, 0)).gather(-1, column).diff()
        squeezed = (whole + ((edges - column) * page.gather(-1, column)).diff()) / edges.diff()
        printed = self.surface.printed_at(self.v, self.point.z)
        return sample(squeezed, self.point.u, (printed + 0.5) * self.height)

    def adjoint(self, scan: Tensor) -> Tensor:
        pull_back = torch.func.vjp(self.forward, scan.new_zeros(*scan.shape[:3], self.page_width))[1]
        return pull_back(scan)[0]

    def inverse(self, scan: Tensor, start: float | Tensor = 0.0) -> Tensor:
        """(B, C, H, scan_width) to (B, C, H, page_width), beginning `start` pixels from the spine."""
        point = self.surface.on_page(start + centres(self.page_width, scan)[None, None], self.v)
        return sample(scan, point.u, (self.surface.seen_at(self.v, point.z) + 0.5) * self.height)
