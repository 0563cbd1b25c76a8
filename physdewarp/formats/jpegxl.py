"""JPEG XL, whose decoder tells neither an image's size before it has made room for it, nor its depth."""

from typing import NamedTuple

import imagecodecs
import numpy as np

from physdewarp.errors import InputError
from physdewarp.formats.raster import Raster, check_size

RATIOS = (None, 1, 12 / 10, 4 / 3, 3 / 2, 16 / 9, 5 / 4, 2)
LONGEST_HEADER = 8192  # bytes
ALPHA, SPOT_COLOUR, FILTER_ARRAY = 0, 2, 5  # kinds of extra channel


class Header(NamedTuple):
    width: float
    height: float
    depth: int
    lossy: bool


class _Bits:
    """The fields of a codestream's headers, as ISO/IEC 18181-1 codes them."""

    def __init__(self, data: bytes) -> None:
        self._bits = int.from_bytes(data, "little")

    def take(self, count: int = 1) -> int:
        self._bits, value = divmod(self._bits, 1 << count)
        return value

    def number(self, *forms: tuple[int, int]) -> int:
        """Two bits choose among four forms, each an offset and a count of bits."""
        offset, count = forms[self.take(2)]
        return offset + self.take(count)

    def size(self) -> tuple[float, float]:
        forms = ((1, 9), (1, 13), (1, 18), (1, 30))
        small = self.take()
        height = 8 * (self.take(5) + 1) if small else self.number(*forms)
        if ratio := RATIOS[self.take(3)]:
            return ratio * height, height
        return 8 * (self.take(5) + 1) if small else self.number(*forms), height

    def depth(self) -> int:
        if not self.take():
            return self.number((8, 0), (10, 0), (12, 0), (1, 6))
        depth = self.number((32, 0), (16, 0), (24, 0), (1, 6))
        self.take(4)
        return depth

    def skip_extra_fields(self) -> None:
        self.take(3)  # orientation
        if self.take():  # the size to show it at
            self.size()
        if self.take():  # a preview
            forms = ((16, 0), (32, 0), (1, 5), (33, 9)) if self.take() else ((1, 6), (65, 8), (321, 10), (1345, 12))
            self.number(*forms)
            if not self.take(3):
                self.number(*forms)
        if self.take():  # an animation
            self.number((100, 0), (1000, 0), (1, 10), (1, 30))
            self.number((1, 0), (1001, 0), (1, 8), (1, 10))
            self.number((0, 0), (0, 3), (0, 16), (0, 32))
            self.take()

    def skip_extra_channel(self) -> None:
        if self.take():
            return
        kind = self.number((0, 0), (1, 0), (2, 4), (18, 6))
        self.depth()
        self.number((0, 0), (3, 0), (4, 0), (1, 3))
        self.take(8 * self.number((0, 0), (0, 4), (16, 5), (48, 10)))  # its name
        self.take({ALPHA: 1, SPOT_COLOUR: 64}.get(kind, 0))
        if kind == FILTER_ARRAY:
            self.number((1, 0), (0, 2), (3, 4), (19, 8))


def _codestream(data: bytes) -> bytes:
    """Return its start, after the signature."""
    start = 0
    while not data.startswith(b"\xff\x0a", start):
        length = int.from_bytes(data[start : start + 4])
        kind = data[start + 4 : start + 8]
        header = 8 + 8 * (length == 1) + 4 * (kind == b"jxlp")
        length = int.from_bytes(data[start + 8 : start + 16]) if length == 1 else length
        start += header if kind in (b"jxlc", b"jxlp") else max(8, length)
        if start >= len(data):
            raise OSError("it has no codestream")
    return data[start + 2 : start + LONGEST_HEADER]


def read_header(data: bytes) -> Header:
    bits = _Bits(_codestream(data))
    size = bits.size()
    if bits.take():  # all is as usual
        return Header(*size, 8, True)
    if bits.take():
        bits.skip_extra_fields()
    depth = bits.depth()
    bits.take()
    for _ in range(bits.number((0, 0), (1, 0), (2, 4), (1, 12))):
        bits.skip_extra_channel()
    # Only lossy coding uses the XYB colour space. A box named jbrd marks a JPEG that was packed anew.
    return Header(*size, depth, bool(bits.take()) or b"jbrd" in data[:LONGEST_HEADER])


def read(data: bytes) -> tuple[Raster, bool]:
    """Return the image, and whether it was lossy."""
    header = read_header(data)
    check_size(header.width, header.height)
    pixels = np.atleast_3d(imagecodecs.jpegxl_decode(data, index=0))
    if pixels.dtype.kind != "u" or pixels.shape[2] > 4:
        raise InputError("floating-point pixels and extra channels are not supported; save it with 8 or 16 bits")
    white = np.iinfo(pixels.dtype).max
    stored_white = 2**header.depth - 1
    if stored_white < white:
        pixels = (pixels * np.float32(white / stored_white)).round().clip(0, white).astype(pixels.dtype)
    return Raster(pixels), header.lossy
