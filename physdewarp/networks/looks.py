"""Read the hardest print several times. A restorer's errors depend on how its grid falls, and so partly cancel."""

import torch
from torch import Tensor, nn
from torch.nn.functional import pad

from physdewarp.doubtful import doubtful_boxes
from physdewarp.networks.unet import STRIDE, in_tiles

SHIFTS = ((3, 5), (5, 2), (6, 7))  # rows and columns, which put a pixel elsewhere in its cell at every level
HARD, MANY = 0.09, 3  # the doubt over a letter, and the number of such places in a gutter, that are worth the time
CONTEXT = 4 * STRIDE  # columns to each side of them


def hard_columns(doubt: Tensor, pitch: float) -> slice | None:
    """Those that hold all the hard places in a map (1, 1, H, W), if there are many."""
    edges = doubtful_boxes(doubt, HARD, pitch)[:, ::2] * doubt.shape[-1]
    return slice(int(edges.min()), int(edges.max())) if len(edges) >= MANY else None


def with_more_looks(
    first: list[Tensor], network: nn.Module, inputs: Tensor, flips: tuple[int, ...], columns: slice | None
) -> list[Tensor]:
    """The `first` outputs, averaged in those `columns` with the outputs for shifted inputs."""
    if columns is None:
        return first
    start = max(0, columns.start - CONTEXT) // STRIDE * STRIDE
    part = inputs[..., start : columns.stop + CONTEXT]
    outputs = torch.cat(first, 1)
    for down, across in SHIFTS:
        look = torch.cat(in_tiles(network, pad(part, (across, across, down, down), "replicate"), flips), 1)
        outputs[..., columns] += look[..., down:-down, columns.start - start + across : columns.stop - start + across]
    outputs[..., columns] /= 1 + len(SHIFTS)
    return list(outputs.split(1, 1))
