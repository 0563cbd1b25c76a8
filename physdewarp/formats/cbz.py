"""Comic book archives: a ZIP file of images. The names in one only order its pages, and are never used as paths."""

import functools
import re
import zipfile
from collections.abc import Iterable
from pathlib import Path, PurePosixPath

from physdewarp.errors import InputError
from physdewarp.formats.kinds import is_named_as_an_image, kind_of, natural_key

LARGEST_MEMBER = 2_000_000_000  # bytes; A3 at 1200 dpi, in 16-bit colour without compression, is less
DESCRIPTION, LARGEST_DESCRIPTION = "ComicInfo.xml", 20_000_000
EXTENSIONS = {"jpeg": "jpg", "tiff": "tif"}


def _pages(path: Path) -> list[zipfile.ZipInfo]:
    status = path.stat()
    return _listed(path.absolute(), (status.st_ino, status.st_size, status.st_mtime_ns))


@functools.lru_cache(maxsize=4)
def _listed(path: Path, stamp: object) -> list[zipfile.ZipInfo]:
    with zipfile.ZipFile(path) as archive:
        pages = [member for member in archive.infolist() if _is_page(archive, member)]
    return sorted(pages, key=lambda page: [natural_key(PurePosixPath(part)) for part in page.filename.split("/")])


def _is_page(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bool:
    """By its name or else by its content. One that cannot be read is still a page, so that it is reported."""
    name = PurePosixPath(member.filename)
    if member.is_dir() or any(part == "__MACOSX" or part.startswith(".") and part != ".." for part in name.parts):
        return False
    if is_named_as_an_image(name):
        return True
    try:
        with archive.open(member) as file:
            return kind_of(file.read(1024)) not in ("pdf", "cbz", "pnm")
    except InputError:
        return False


def count_pages(path: Path) -> int:
    if not (count := len(_pages(path))):
        raise InputError("the archive holds no images")
    return count


def read_member(path: Path, index: int) -> bytes:
    with zipfile.ZipFile(path) as archive:
        member = _pages(path)[index]
        if member.file_size > LARGEST_MEMBER:
            raise InputError(f"an image in the archive is over the limit of {LARGEST_MEMBER // 10**9} GB")
        with archive.open(member) as file:
            return file.read(member.file_size)  # no more, whatever the data unpack to


def write_archive(pages: Iterable[Path], count: int, target: Path, source: Path | None = None) -> None:
    """It keeps the description of the `source` archive."""
    with zipfile.ZipFile(target, "w") as archive:
        if source and (description := _description(source, count)):
            archive.writestr(zipfile.ZipInfo(DESCRIPTION), description)
        for number, page in enumerate(pages, 1):
            kind = kind_of(data := page.read_bytes())
            archive.writestr(zipfile.ZipInfo(f"{number:0{max(3, len(str(count)))}}.{EXTENSIONS.get(kind, kind)}"), data)


def _description(path: Path, count: int) -> bytes:
    """Return its ComicInfo.xml, if it has one. If the pages are no longer `count`, their list goes."""
    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if PurePosixPath(name).name.lower() == DESCRIPTION.lower()]
        if not names:
            return b""
        with archive.open(min(names, key=len)) as file:
            description = file.read(LARGEST_DESCRIPTION)
    if count == len(_pages(path)):
        return description
    description = re.sub(rb"(?s)<Pages>.*</Pages>", b"", description)
    return re.sub(rb"<PageCount>\d+<", b"<PageCount>%d<" % count, description)
