"""What PDFium does not tell of a page: its images' masks, and the size of its unit."""

import contextlib
import functools
from pathlib import Path
from typing import Any, NamedTuple

import pikepdf
from pikepdf import Name

Size = tuple[int, int]


class Mask(NamedTuple):
    size: Size
    stored_bytes: int


class Structure(NamedTuple):
    masks: dict[Size, Mask]  # by the size of the image that they belong to; the finest, where several share one
    unit: float  # in points


def read_structure(path: Path, index: int) -> Structure:
    """Empty if qpdf cannot read what PDFium can; the check on the page's look then has the last word."""
    masks: dict[Size, Mask] = {}
    try:
        with path.open("rb") as file, pikepdf.open(file) as pdf:
            page = pdf.pages[index].obj
            _collect(page, masks, set())
            unit = float(page.get(Name.UserUnit, 1))
    except (pikepdf.PdfError, pikepdf.PasswordError, IndexError, AttributeError, TypeError, ValueError):
        unit = 1.0
    return Structure(masks, unit if unit > 0 else 1.0)


def page_unit(path: Path, index: int) -> float:
    """In points. Nearly all PDFs have none but the point, and are opened only once to learn that."""
    status = path.stat()
    return read_structure(path, index).unit if _has_units(path.absolute(), status.st_size, status.st_mtime_ns) else 1.0


@functools.lru_cache(maxsize=8)
def _has_units(path: Path, *stamp: int) -> bool:
    with (
        contextlib.suppress(pikepdf.PdfError, pikepdf.PasswordError),
        path.open("rb") as file,
        pikepdf.open(file) as pdf,
    ):
        return any(Name.UserUnit in page.obj for page in pdf.pages)
    return False


def _collect(holder: Any, masks: dict[Size, Mask], seen: set[tuple[int, int]]) -> None:
    for _, item in holder.get(Name.Resources, {}).get("/XObject", {}).items():
        if not isinstance(item, pikepdf.Stream) or item.objgen in seen:
            continue
        seen.add(item.objgen)
        _collect(item, masks, seen)
        for stream in (item.get(Name.Mask), item.get(Name.SMask)):
            if isinstance(stream, pikepdf.Stream) and Name.Width in stream:
                size = (int(item.Width), int(item.Height))
                mask = Mask((int(stream.Width), int(stream.Height)), int(stream.Length))
                masks[size] = max(mask, masks.get(size, mask))
