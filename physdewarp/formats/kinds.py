"""The file formats, known by extension for writing and by content for reading."""

import re
from pathlib import Path, PurePath

from physdewarp.errors import InputError, cause

EXTENSIONS = {
    **dict.fromkeys(("jpg", "jpeg", "jpe"), "jpeg"),
    **dict.fromkeys(("tif", "tiff"), "tiff"),
    **dict.fromkeys(("jp2", "j2k", "jpx"), "jp2"),
    **dict.fromkeys(("pnm", "pbm", "pgm", "ppm"), "pnm"),
    **{name: name for name in ("png", "webp", "bmp", "pdf", "cbz")},
}
# Images that are not read. A folder's run names them, as they may be pages.
_CAMERAS = {"arw", "cr2", "cr3", "dng", "nef", "orf", "raf"}
OTHER_IMAGES = _CAMERAS | {"djv", "djvu", "jb2", "jbig2", "jxr", "pam", "pcx", "psd", "tga", "xcf"}
READ_ONLY = ("gif", "avif", "heic", "heif", "jxl")
MULTI_PAGE = ("pdf", "tiff", "cbz")
READABLE = "PDF, PNG, JPEG, TIFF, JPEG 2000, JPEG XL, AVIF, HEIC, WebP, BMP, GIF, PNM or CBZ"
_SIGNATURES = {
    "png": (b"\x89PNG",),
    "jpeg": (b"\xff\xd8\xff",),
    "tiff": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    "jp2": (b"\0\0\0\x0cjP  ", b"\xff\x4f\xff\x51"),
    "jxl": (b"\xff\x0a", b"\0\0\0\x0cJXL "),
    "cbz": (b"PK\x03\x04",),
    "gif": (b"GIF87a", b"GIF89a"),
    "pnm": tuple(b"P%d%c" % (number, space) for number in range(1, 7) for space in b" \n\r\t"),
}


def natural_key(path: PurePath) -> tuple[list[int | str], str]:
    """2 before 10. What follows a dot counts too, as in Ch.10, unless it is an image's extension."""
    has_extension = named_kind(path) or path.suffix[1:].lower() in (*READ_ONLY, "jfif")
    parts = re.split(r"(\d+)", (path.stem if has_extension else path.name).casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], path.name


def is_named_as_an_image(path: PurePath) -> bool:
    """Even of a kind that is not read."""
    return named_kind(path) not in (None, "pdf", "cbz") or path.suffix[1:].lower() in (*READ_ONLY, *OTHER_IMAGES)


def named_kind(path: PurePath) -> str | None:
    return EXTENSIONS.get(path.suffix[1:].lower())


def sniff(path: Path) -> str:
    """What the file really is, whatever its name."""
    try:
        with path.open("rb") as file:
            return kind_of(file.read(1024))
    except OSError as error:
        raise InputError(cause(error)) from error


def kind_of(head: bytes) -> str:
    for kind, signatures in _SIGNATURES.items():
        if head.startswith(signatures):
            return kind
    if head.startswith(b"RIFF") and head[8:12] == b"WEBP":
        return "webp"
    if head.startswith(b"BM") and head[15:18] == b"\0\0\0":
        return "bmp"
    brands = head[8 : int.from_bytes(head[:4])] if head[4:8] == b"ftyp" else b""
    if b"avif" in brands or b"heic" in brands or b"heix" in brands:
        return "avif" if b"avif" in brands else "heic"
    if b"%PDF-" in head:
        return "pdf"
    raise InputError(f"not a {READABLE} file" if head else "the file is empty")
