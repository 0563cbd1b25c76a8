"""Tell a JPEG that is cut short from one that merely lacks its end marker."""

import io
import struct

from PIL import Image

START, SCAN, END = b"\xff\xd8", b"\xff\xda", b"\xff\xd9"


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


def _small(data: bytes) -> bytes:
    with Image.open(io.BytesIO(data), formats=["JPEG"]) as image:
        image.draft(None, (image.width // 2, image.height // 2))
        return image.tobytes()
