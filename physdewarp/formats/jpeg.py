"""Tell a JPEG that is cut short from one that merely lacks its end marker, and whether viewers can read it."""

import io
import struct

from PIL import Image

START, SCAN, END = b"\xff\xd8", b"\xff\xda", b"\xff\xd9"
FRAMES = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}  # the markers that start one, and tell its coding


def completed(data: bytes, height: int | None = None) -> bytes:
    """`data` with its end marker; raises OSError if pixels are missing. A container's `height` beats the header's."""
    if START not in data[:1024] or SCAN not in data:
        raise OSError("its JPEG image is truncated")
    if data.rfind(END) > data.rfind(SCAN):
        return data
    whole = data[data.index(START) :].removesuffix(b"\xff")
    if height:
        with Image.open(io.BytesIO(whole), formats=["JPEG"]) as image:
            claimed, true = (struct.pack(">BHH", 8, rows, image.width) for rows in (image.height, height))
        whole = whole.replace(claimed, true, 1)
    # If every pixel is there, what follows them makes no difference.
    if len({_small(whole + filler * 4096 + END) for filler in (b"", b"\x55", b"\xa7")}) > 1:
        raise OSError("its JPEG image is truncated")
    return whole + END


def is_widely_read(data: bytes) -> bool:
    """Return whether it has Huffman's coding. Chrome draws a PDF's JPEG with arithmetic coding all black."""
    start = data.index(START) + 2
    while start < len(data) - 3 and data[start + 1] not in FRAMES:
        is_padding = data[start] != 0xFF or data[start + 1] == 0xFF
        start += 1 if is_padding else 2 + int.from_bytes(data[start + 2 : start + 4])
    return data[start + 1 : start + 2] in (b"\xc0", b"\xc1", b"\xc2")


def _small(data: bytes) -> bytes:
    with Image.open(io.BytesIO(data), formats=["JPEG"]) as image:
        image.draft(None, (image.width // 2, image.height // 2))
        return image.tobytes()
