"""From the paths on a command line to numbered pages."""

import re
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


def input_files(paths: list[Path]) -> list[Path]:
    files = []
    for path in paths:
        if not path.is_dir():
            files.append(path)
            continue
        try:
            found = [item for item in path.iterdir() if item.is_file() and _is_page(item)]
        except OSError as error:
            raise UsageError(f"{path}: {cause(error)}") from error
        if not found:
            raise UsageError(f"{path}: the folder holds no images or PDFs")
        files += sorted(found, key=natural_key)
    return files


def skipped_images(paths: list[Path]) -> list[Path]:
    """The images in those folders whose formats are not read."""
    items = [item for path in paths if path.is_dir() for item in path.iterdir() if not item.name.startswith(".")]
    return sorted(
        (item for item in items if item.suffix[1:].lower() in OTHER_IMAGES and not _is_page(item)), key=natural_key
    )


def _is_page(path: Path) -> bool:
    if path.name.startswith("."):
        return False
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
