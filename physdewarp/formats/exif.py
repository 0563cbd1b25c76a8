"""What a camera wrote of a photo: its focal length is used, and its location is never passed on."""

import math
from numbers import Real

from PIL import ExifTags, Image

FULL_FRAME = math.hypot(36, 24)  # mm, the diagonal for which a focal length is given
LENSES = (0.25, 15)  # the range of focal lengths, in diagonals
UNITS: dict[float, float] = {2: 25.4, 3: 10, 4: 1}  # mm, by their codes
SAME_SHAPE = 0.02
Tag = ExifTags.Base


def focal_length(image: Image.Image) -> float | None:
    """Return it in diagonals of the picture, if the camera recorded it and the picture has not been cropped since."""
    tags = image.getexif().get_ifd(ExifTags.IFD.Exif)

    def number(tag: int, otherwise: float = 0.0) -> float:
        value = tags.get(tag)
        return float(value) if isinstance(value, Real) and 0 < float(value) < math.inf else otherwise

    taken = (number(Tag.ExifImageWidth, image.width), number(Tag.ExifImageHeight, image.height))
    pixels_a_mm = number(Tag.FocalPlaneXResolution) / UNITS.get(number(Tag.FocalPlaneResolutionUnit, 2), math.inf)
    length = number(Tag.FocalLengthIn35mmFilm) / FULL_FRAME or number(Tag.FocalLength) * pixels_a_mm / math.hypot(
        *taken
    )
    is_whole = abs(min(taken) / max(taken) - min(image.size) / max(image.size)) < SAME_SHAPE
    return length if is_whole and LENSES[0] <= length <= LENSES[1] else None


def has_location(image: Image.Image) -> bool:
    xmp = image.info.get("xmp") or b""
    return ExifTags.IFD.GPSInfo in image.getexif() or b"GPSLatitude" in (xmp.encode() if isinstance(xmp, str) else xmp)


def without_location(exif: Image.Exif) -> bytes:
    """Return the tags as a file holds them. A maker's own notes go too, as they may repeat the place."""
    if exif.pop(ExifTags.IFD.GPSInfo, None) is not None:
        exif.get_ifd(ExifTags.IFD.Exif).pop(Tag.MakerNote, None)
    exif.pop(Tag.XMLPacket, None)
    return exif.tobytes() if len(exif) else b""
