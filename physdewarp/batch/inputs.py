"""From the paths on a command line to numbered pages."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from physdewarp.errors import InputError, UsageError, cause
from physdewarp.formats.kinds import OTHER_IMAGES, named_kind, sniff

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


def natural_key(path: Path) -> tuple[list[int | str], str]:
    """2 before 10."""
    parts = re.split(r"(\d+)", path.stem.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], path.name


def input_files(paths: list[Path], recursive: bool = False, avoid: Path | None = None) -> list[Path]:
    """`avoid` is a folder not to go down into: the output, if it lies among the inputs."""
    files = []
    for path in paths:
        found = [item for item in _listed(path, recursive, avoid) if _is_page(item)] if path.is_dir() else [path]
        if not found:
            deeper = not recursive and any(map(_is_page, _listed(path, True, avoid)))
            hint = "; use --recursive for those in its subfolders" * deeper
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
    return [item for item in items if item.suffix[1:].lower() in OTHER_IMAGES and not _is_page(item)]


def _is_page(path: Path) -> bool:
    try:
        # Text that merely mentions a PDF header is a stray file.
        return (
            bool(named_kind(path))
            or path.suffix.lower() == ".gif"
            or sniff(path) not in ("pdf", "pnm")
            or path.suffix == ""
        )
    except InputError:
        return False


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
    from physdewarp.formats.read_image import count_tiff_pages

    try:
        kind = sniff(path)
        count = count_pdf_pages(path) if kind == "pdf" else count_tiff_pages(path) if kind == "tiff" else 1
    except InputError as error:
        return [Source(path, named_kind(path) or "png", error=str(error))]
    return [Source(path, kind, index, count) for index in range(count)]
