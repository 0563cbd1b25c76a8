"""What a camera wrote of a photo: its focal length is used, and its location is never passed on."""

import math

from PIL import ExifTags, Image

FULL_FRAME = math.hypot(36, 24)  # mm, the diagonal for which a focal length is given
LENSES = (10, 600)  # the range of those lengths
SAME_SHAPE = 0.02
Tag = ExifTags.Base


def focal_length(image: Image.Image) -> float | None:
    """Return it in diagonals of the picture, if the camera recorded it and the picture has not been cropped since."""
    tags = image.getexif().get_ifd(ExifTags.IFD.Exif)
    length = tags.get(Tag.FocalLengthIn35mmFilm)
    taken = (tags.get(Tag.ExifImageWidth, image.width), tags.get(Tag.ExifImageHeight, image.height))
    if not all(isinstance(value, int) and value > 0 for value in (length, *taken)):
        return None
    is_whole = abs(min(taken) / max(taken) - min(image.size) / max(image.size)) < SAME_SHAPE
    return length / FULL_FRAME if length and is_whole and LENSES[0] <= length <= LENSES[1] else None


def has_location(image: Image.Image) -> bool:
    xmp = image.info.get("xmp") or b""
    return ExifTags.IFD.GPSInfo in image.getexif() or b"GPSLatitude" in (xmp.encode() if isinstance(xmp, str) else xmp)


def without_location(exif: Image.Exif) -> bytes:
    """Return the tags as a file holds them. A maker's own notes go too, as they may repeat the place."""
    if exif.pop(ExifTags.IFD.GPSInfo, None) is not None:
        exif.get_ifd(ExifTags.IFD.Exif).pop(Tag.MakerNote, None)
    exif.pop(Tag.XMLPacket, None)
    return exif.tobytes() if len(exif) else b""
