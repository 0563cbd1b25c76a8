"""Comic book archives: a ZIP file of images. The names in one only order its pages, and are never used as paths."""

import zipfile
from collections.abc import Iterable
from pathlib import Path, PurePosixPath

from physdewarp.errors import InputError
from physdewarp.formats.kinds import READ_ONLY, kind_of, named_kind, natural_key

LARGEST_MEMBER = 2_000_000_000  # bytes; A3 at 1200 dpi, in 16-bit colour without compression, is less
EXTENSIONS = {"jpeg": "jpg", "tiff": "tif"}


def _members(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    def is_page(name: PurePosixPath) -> bool:
        hidden = any(part == "__MACOSX" or part.startswith(".") and part != ".." for part in name.parts)
        return not hidden and (named_kind(name) not in (None, "pdf", "cbz") or name.suffix[1:].lower() in READ_ONLY)

    named = [(PurePosixPath(member.filename), member) for member in archive.infolist() if not member.is_dir()]
    named.sort(key=lambda pair: [natural_key(PurePosixPath(part)) for part in pair[0].parts])
    return [member for name, member in named if is_page(name)]


def count_pages(path: Path) -> int:
    with zipfile.ZipFile(path) as archive:
        if not (count := len(_members(archive))):
            raise InputError("the archive holds no images")
        return count


def read_member(path: Path, index: int) -> bytes:
    with zipfile.ZipFile(path) as archive:
        member = _members(archive)[index]
        if member.file_size > LARGEST_MEMBER:
            raise InputError(f"an image in the archive is over the limit of {LARGEST_MEMBER // 10**9} GB")
        with archive.open(member) as file:
            return file.read(member.file_size)  # no more, whatever the data unpack to


def write_archive(pages: Iterable[Path], count: int, target: Path) -> None:
    with zipfile.ZipFile(target, "w") as archive:
        for number, page in enumerate(pages, 1):
            kind = kind_of(data := page.read_bytes())
            archive.writestr(zipfile.ZipInfo(f"{number:0{max(3, len(str(count)))}}.{EXTENSIONS.get(kind, kind)}"), data)
