"""The file formats, known by extension for writing and by content for reading."""

from pathlib import Path

from physdewarp.errors import InputError, cause

EXTENSIONS = {
    **dict.fromkeys(("jpg", "jpeg", "jpe"), "jpeg"),
    **dict.fromkeys(("tif", "tiff"), "tiff"),
    **dict.fromkeys(("jp2", "j2k", "jpx"), "jp2"),
    **dict.fromkeys(("pnm", "pbm", "pgm", "ppm"), "pnm"),
    **{name: name for name in ("png", "webp", "bmp", "pdf")},
}
# Images that are not read. A folder's run names them, as they may be pages.
_CAMERAS = {"arw", "cr2", "cr3", "dng", "heic", "heif", "nef", "orf", "raf"}
OTHER_IMAGES = _CAMERAS | {"avif", "djv", "djvu", "jb2", "jbig2", "jxl", "jxr", "pam", "pcx", "psd", "tga", "xcf"}
MULTI_PAGE = ("pdf", "tiff")
_SIGNATURES = {
    "png": (b"\x89PNG",),
    "jpeg": (b"\xff\xd8\xff",),
    "tiff": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    "jp2": (b"\0\0\0\x0cjP  ", b"\xff\x4f\xff\x51"),
    "gif": (b"GIF87a", b"GIF89a"),
    "pnm": tuple(b"P%d%c" % (number, space) for number in range(1, 7) for space in b" \n\r\t"),
}


def named_kind(path: Path) -> str | None:
    return EXTENSIONS.get(path.suffix[1:].lower())


def sniff(path: Path) -> str:
    """What the file really is, whatever its name."""
    try:
        with path.open("rb") as file:
            head = file.read(1024)
    except OSError as error:
        raise InputError(cause(error)) from error
    for kind, signatures in _SIGNATURES.items():
        if head.startswith(signatures):
            return kind
    if head.startswith(b"RIFF") and head[8:12] == b"WEBP":
        return "webp"
    if head.startswith(b"BM") and head[15:18] == b"\0\0\0":
        return "bmp"
    if b"%PDF-" in head:
        return "pdf"
    raise InputError(
        "not a PDF, PNG, JPEG, TIFF, JPEG 2000, WebP, BMP, GIF or PNM file" if head else "the file is empty"
    )
