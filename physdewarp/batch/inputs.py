"""From the paths on a command line to numbered pages."""

import contextlib
import glob
import hashlib
import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from physdewarp.errors import InputError, UsageError, cause
from physdewarp.formats.kinds import OTHER_IMAGES, READ_ONLY, named_kind, natural_key, sniff

SAMPLED = 8  # pages whose sizes are looked at
Ranges = list[tuple[int, int | None]]


@dataclass(frozen=True)
class Source:
    """One page of an input file. A file that cannot be opened is one page with an `error`."""

    path: Path
    kind: str
    index: int = 0
    count: int = 1  # pages in the file
    number: int = 0  # from 1, through all the inputs
    error: str | None = None

    @property
    def name(self) -> str:
        return f"{self.path}, page {self.index + 1}" if self.count > 1 else str(self.path)


def expanded(paths: list[Path]) -> list[Path]:
    """With patterns such as *.jpg replaced by their matches, which the shells of Windows leave to the program."""

    def matches(path: Path) -> list[Path]:
        found = [] if os.path.lexists(path) else map(Path, glob.glob(str(path).replace("[", "[[]")))
        return sorted(found, key=lambda one: (one.parent, natural_key(one))) or [path]

    return [match for path in paths for match in matches(path)]


def input_files(paths: list[Path], recursive: bool = False, avoid: Path | None = None) -> list[Path]:
    """`avoid` is a folder not to go down into: the output, if it lies among the inputs."""
    files = []
    for path in paths:
        found = [item for item in _listed(path, recursive, avoid) if is_page(item)] if path.is_dir() else [path]
        if not found:
            deeper = not recursive and any(map(is_page, _listed(path, True, avoid)))
            hint = "; use --recursive for those in its subfolders" if deeper else ""
            raise UsageError(f"{path}: the folder holds no images or PDFs{hint}")
        files += found
    return files


def _listed(folder: Path, recursive: bool, avoid: Path | None) -> Iterator[Path]:
    """A folder's files in natural order, then those of each subfolder. Hidden ones and linked folders are left out."""
    try:
        items = sorted((item for item in folder.iterdir() if not item.name.startswith(".")), key=natural_key)
    except OSError as error:
        raise UsageError(f"{folder}: {cause(error)}") from error
    yield from (item for item in items if item.is_file())
    for item in items if recursive else ():
        if item.is_dir() and not item.is_symlink() and not (avoid and item.resolve() == avoid.resolve()):
            yield from _listed(item, recursive, avoid)


def skipped_images(paths: list[Path], recursive: bool = False, avoid: Path | None = None) -> list[Path]:
    """The images in those folders whose formats are not read."""
    items = (item for path in paths if path.is_dir() for item in _listed(path, recursive, avoid))
    return [item for item in items if item.suffix[1:].lower() in OTHER_IMAGES and not is_page(item)]


def is_page(path: Path) -> bool:
    """Return whether a file that lies in a folder belongs to its book."""
    try:
        # Text that merely mentions a PDF header is a stray file, and so is any ZIP file that is not named as a book.
        return (
            bool(named_kind(path))
            or path.suffix[1:].lower() in READ_ONLY
            or sniff(path) not in (("cbz",) if path.suffix == "" else ("pdf", "pnm", "cbz", "jxl"))
        )
    except InputError:
        return False


def file_digest(path: Path) -> str:
    """Return the SHA-256 by which a file is known whatever its name, or nothing if it cannot be read."""
    with contextlib.suppress(OSError), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
    return ""


def list_pages(files: list[Path], ranges: Ranges | None = None) -> list[Source]:
    pages = [replace(page, number=number) for number, page in enumerate((p for f in files for p in _pages(f)), 1)]
    if ranges is None or all(page.error for page in pages):
        return pages
    last = max(stop or start for start, stop in ranges)
    if last > len(pages):
        raise UsageError(f"--pages asks for page {last}, but there are only {len(pages)}")
    return [page for page in pages if any(start <= page.number <= (stop or len(pages)) for start, stop in ranges)]


def _pages(path: Path) -> list[Source]:
    from physdewarp.formats.pdf.read import count_pdf_pages
    from physdewarp.formats.read_image import count_images

    try:
        kind = sniff(path)
        count = count_pdf_pages(path) if kind == "pdf" else count_images(path, kind)
    except InputError as error:
        return [Source(path, named_kind(path) or "png", error=str(error))]
    return [Source(path, kind, index, count) for index in range(count)]


def largest_page(pages: list[Source]) -> float:
    """In pixels, from the headers of a few."""
    from physdewarp.formats.pdf.read import pdf_page_pixels
    from physdewarp.formats.read_image import image_pixels

    sizes = [0.0]
    for page in pages[:: 1 + len(pages) // SAMPLED]:
        with contextlib.suppress(InputError):  # it is reported when its turn comes
            sizes.append((pdf_page_pixels if page.kind == "pdf" else image_pixels)(page.path, page.index))
    return max(sizes)
