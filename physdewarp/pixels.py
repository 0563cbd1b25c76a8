"""Images as arrays (H, W, C) of their own type: 8 or 16 bits, or floats from 0 to 1."""

import cv2
import numpy as np


def white_of(pixels: np.ndarray) -> float:
    return float(np.iinfo(pixels.dtype).max) if pixels.dtype.kind == "u" else 1.0


def grey_of(picture: np.ndarray) -> np.ndarray:
    """(H, W) from one or three channels."""
    return (
        cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY) if picture.shape[2:] == (3,) else picture.reshape(picture.shape[:2])
    )


def is_grey(picture: np.ndarray) -> bool:
    """Whether all its channels are the same. Most colour shows in a few rows."""
    planes = (cv2.split(np.ascontiguousarray(part)) for part in (picture[::32], picture))
    return picture.shape[2] == 1 or all(np.array_equal(first, other) for first, *others in planes for other in others)


def as_eight_bit(pixels: np.ndarray) -> np.ndarray:
    if pixels.dtype == np.uint8:
        return pixels
    return (pixels * np.float32(255 / white_of(pixels)) + 0.5).clip(0, 255).astype(np.uint8)


def resized(image: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    """An image of `size` (width, height), averaged by halves: that is many times as fast as by any other ratio."""
    while (halves := (1 + (image.shape[1] > 1.5 * size[0]), 1 + (image.shape[0] > 1.5 * size[1]))) != (1, 1):
        image = cv2.resize(image, (round(image.shape[1] / halves[0]), round(image.shape[0] / halves[1])))
    return cv2.resize(image, size)
