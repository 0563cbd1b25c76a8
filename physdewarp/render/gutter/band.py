"""A grid of cells along the fold, in the spine's frame, and the way between it and a strip of the scan."""

from collections.abc import Iterator

import torch
from torch import Tensor

from physdewarp.filters import resize, row_chunks, sample
from physdewarp.physics.squeeze import centres
from physdewarp.render.gutter.light import Gutter


class Band:
    """`rows` along the fold, and `half` columns to each side that are `cell` pixels wide, over `gutter`'s columns."""

    def __init__(self, gutter: Gutter, rows: int, half: int, cell: float) -> None:
        self.gutter, self.rows, self.half, self.cell = gutter, rows, half, cell
        self.u = (centres(2 * half, gutter.x) - half)[None, None] * cell
        self.v = centres(rows, gutter.x)[None, :, None] / rows - 0.5
        self.x, self.y = gutter.layout.side(1).to_scan(self.u, self.v)

    def of(self, values: Tensor) -> Tensor:
        """(1, C, rows, 2 half) from the strip or a map of it, at any size."""
        height, width = self.gutter.layout.scan.height, self.gutter.x.shape[-1]
        x = self.x - (float(self.gutter.x.min()) - 0.5)
        return sample(values, x * (values.shape[-1] / width), self.y * (values.shape[-2] / height), "bilinear")

    def means(self, image: Tensor) -> Tensor:
        """The same from the strip itself, whose pixels are finer than the cells."""
        height, width = image.shape[-2:]
        return self.of(resize(image, min(height, self.rows), min(width, width / self.cell)))

    def regions(self) -> Tensor:
        return self.gutter.layout.regions_at(self.x, self.y)

    def in_strip(self, cells: Tensor) -> Iterator[tuple[slice, slice, slice, Tensor]]:
        """Runs of the strip's rows, each with its sparse rows, the band's columns, and `cells` at those pixels."""
        gutter, height = self.gutter, self.gutter.layout.scan.height
        near = (gutter.u.abs() < self.cell * self.half).any(1).flatten().nonzero()
        if not len(near):
            return
        span = slice(int(near[0]), int(near[-1]) + 1)
        for rows, sparse in row_chunks(height):
            u, v = gutter.layout.side(1).to_book(gutter.x[..., span], centres(height, cells)[None, rows, None])
            yield rows, sparse, span, sample(cells, u / self.cell + self.half, (v + 0.5) * self.rows, "bilinear")


def outward(values: Tensor) -> Tensor:
    """(2, C, rows, half) from (1, C, rows, 2 half): each side, with the fold at the left."""
    left, right = values.chunk(2, -1)
    return torch.cat([left.flip(-1), right])


def joined(sides: Tensor) -> Tensor:
    return torch.cat([sides[:1].flip(-1), sides[1:]], -1)
