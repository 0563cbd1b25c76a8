"""JPEG XL, whose decoder does not tell an image's size until it has made room for it."""

import imagecodecs
import numpy as np

from physdewarp.errors import InputError
from physdewarp.formats.raster import Raster, check_size

RATIOS = (None, 1, 12 / 10, 4 / 3, 3 / 2, 16 / 9, 5 / 4, 2)


def _size(data: bytes) -> tuple[float, float]:
    """From the SizeHeader of ISO/IEC 18181-1, which follows the codestream's signature."""
    start = 0
    while not data.startswith(b"\xff\x0a", start):
        length, kind = int.from_bytes(data[start : start + 4]), data[start + 4 : start + 8]
        header = 8 + 8 * (length == 1) + 4 * (kind == b"jxlp")
        length = int.from_bytes(data[start + 8 : start + 16]) if length == 1 else length
        start += header if kind in (b"jxlc", b"jxlp") else max(8, length)
        if start >= len(data):
            raise OSError("it has no codestream")
    bits = int.from_bytes(data[start + 2 : start + 12], "little")

    def take(count: int) -> int:
        nonlocal bits
        bits, value = divmod(bits, 1 << count)
        return value

    def side() -> int:
        return 8 * (take(5) + 1) if small else take((9, 13, 18, 30)[take(2)]) + 1

    small = take(1)
    height, ratio = side(), RATIOS[take(3)]
    return ratio * height if ratio else side(), height


def read(data: bytes) -> Raster:
    check_size(*_size(data))
    pixels = np.atleast_3d(imagecodecs.jpegxl_decode(data, index=0))
    if pixels.dtype.kind != "u" or pixels.shape[2] > 4:
        raise InputError("floating-point pixels and extra channels are not supported; save it with 8 or 16 bits")
    return Raster(pixels)
