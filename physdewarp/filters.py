"""Small image filters on (B, C, H, W) tensors. OpenCV, which is faster, does what needs no gradient."""

import math
from collections.abc import Callable, Iterator, Sequence

import cv2
import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import interpolate, pad

from physdewarp.physics import squeeze

ROW_STEP = 6
METHODS = {"bilinear": cv2.INTER_LINEAR, "bicubic": cv2.INTER_CUBIC, "nearest": cv2.INTER_NEAREST}
LONGEST_REMAP = 32766  # pixels to a side


def box(image: Tensor, rows: int, columns: int) -> Tensor:
    """Mean over a window of odd size, with the edges repeated."""
    for axis, size in ((-2, rows), (-1, columns)):
        if size > 1:
            half = size // 2
            padded = pad(image, (half, half, 0, 0) if axis == -1 else (0, 0, half, half), "replicate")
            total = padded.narrow(axis, 0, image.shape[axis]).clone()
            for start in range(1, size):
                total += padded.narrow(axis, start, image.shape[axis])
            image = total / size
    return image


def _morphed(image: Tensor, operation: int, rows: int, columns: int) -> Tensor:
    planes = image.detach().flatten(0, 1).float().cpu().numpy()
    window = np.ones((rows, columns), np.uint8)
    done = np.stack([cv2.morphologyEx(plane, operation, window, borderType=cv2.BORDER_REPLICATE) for plane in planes])
    return torch.from_numpy(done).to(image).view(image.shape)


def dilate(image: Tensor, rows: int, columns: int) -> Tensor:
    """Maximum over a window of odd size."""
    return _morphed(image, cv2.MORPH_DILATE, rows, columns)


def erode(image: Tensor, rows: int, columns: int) -> Tensor:
    return _morphed(image, cv2.MORPH_ERODE, rows, columns)


def closed(image: Tensor, rows: int, columns: int) -> Tensor:
    """With the dark gaps filled that the window does not fit into."""
    return _morphed(image, cv2.MORPH_CLOSE, rows, columns)


def resize(image: Tensor, rows: float, columns: float, mode: str = "bilinear") -> Tensor:
    size = (max(1, round(rows)), max(1, round(columns)))
    if size == image.shape[-2:]:
        return image
    shrinks = size[0] < image.shape[-2] or size[1] < image.shape[-1]
    if mode == "bilinear" and not shrinks and _suits_opencv(image):
        return _for_each_plane(image, size, lambda plane, out: cv2.resize(plane, size[::-1], out))
    return interpolate(image, size, mode=mode, antialias=shrinks or mode == "bicubic")


def sample(image: Tensor, x: Tensor, y: Tensor, mode: str = "bicubic") -> Tensor:
    """Return what `physics.squeeze.sample` does."""
    size = torch.broadcast_shapes(x.shape, y.shape)
    if size[0] > 1 or max(*size, *image.shape) > LONGEST_REMAP or not _suits_opencv(image, x, y):
        return squeeze.sample(image, x, y, mode)
    columns, rows = ((one - 0.5).expand(size)[0].contiguous().numpy() for one in (x, y))
    return _for_each_plane(
        image, size[1:], lambda plane, out: cv2.remap(plane, columns, rows, METHODS[mode], out, cv2.BORDER_REPLICATE)
    )


def _suits_opencv(*tensors: Tensor) -> bool:
    return all(one.is_cpu and one.dtype == torch.float32 and not one.requires_grad for one in tensors)


def _for_each_plane(image: Tensor, size: Sequence[int], fill: Callable[[np.ndarray, np.ndarray], object]) -> Tensor:
    result = np.empty((*image.shape[:2], *size), np.float32)
    for index in np.ndindex(*image.shape[:2]):
        fill(image[index].numpy(), result[index])
    return torch.from_numpy(result)


def sparse_rows(height: int, like: Tensor) -> Tensor:
    """The y, (1, rows, 1), at which smooth maps are computed before `fill_rows`."""
    return 0.5 + ROW_STEP * torch.arange(math.ceil(height / ROW_STEP) + 1, device=like.device)[None, :, None]


def row_chunks(height: int) -> Iterator[tuple[slice, slice]]:
    """Runs of rows small enough to stay in cache, each with the sparse rows that span it."""
    for start in range(0, math.ceil(height / ROW_STEP), 16):
        yield slice(ROW_STEP * start, ROW_STEP * (start + 16)), slice(start, start + 17)


def fill_rows(sparse: Tensor, height: int) -> Tensor:
    share = torch.arange(ROW_STEP, device=sparse.device)[:, None] / ROW_STEP
    rows = torch.addcmul(sparse[..., :-1, None, :], sparse.diff(dim=-2)[..., None, :], share)
    return rows.flatten(-3, -2)[..., :height, :]


def columns_with(wanted: Tensor, margin: int) -> slice | None:
    """Return the columns from the first that is `wanted` anywhere to the last, and so many more to each side."""
    columns = wanted.any(-2).flatten().nonzero()
    if not len(columns):
        return None
    return slice(max(0, int(columns[0]) - margin), min(wanted.shape[-1], int(columns[-1]) + 1 + margin))


def odd(size: float) -> int:
    return 2 * math.floor(max(size, 1) / 2) + 1


def ramp(values: Tensor, start: float, stop: float) -> Tensor:
    """0 at `start`, rising smoothly to 1 at `stop`, which may be the smaller."""
    share = ((values - start) / (stop - start)).clamp(0, 1)
    return share * share * (3 - 2 * share)
