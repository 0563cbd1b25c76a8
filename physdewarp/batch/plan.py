"""Which pages go to which output file, settled and checked before any work starts."""

import os
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from physdewarp.batch.inputs import Source
from physdewarp.errors import UsageError
from physdewarp.formats.atomic import is_stream
from physdewarp.formats.kinds import EXTENSIONS, MULTI_PAGE, READ_ONLY, named_kind


@dataclass(frozen=True)
class Output:
    path: Path
    kind: str
    pages: tuple[Source, ...]
    split: bool

    def halves(self) -> list[Path]:
        """The files that take this one's place if it holds one page only and that is a split spread."""
        if not self.split or self.kind in MULTI_PAGE:
            return []
        return [self.path.with_stem(f"{self.path.stem}-{half}") for half in (1, 2)]


def plan_outputs(
    inputs: list[Path], pages: list[Source], output: str, extension: str | None, split: bool
) -> list[Output]:
    target = Path(output)
    one_file = len(inputs) == 1 and not inputs[0].is_dir()
    is_folder = target.is_dir() or output.endswith(("/", os.sep))
    if is_folder or not (one_file or named_kind(target) in MULTI_PAGE):
        if target.is_file() or (named_kind(target) and not is_folder):
            raise UsageError(f"{target}: several inputs go to a folder, a .pdf, a .tif or a .cbz")
        outputs = []
        # A file that is named twice makes two groups, and is then refused for sharing its output.
        groups: dict[int, list[Source]] = {}
        for page in pages:
            groups.setdefault(page.number - page.index, []).append(page)
        for first, *rest in groups.values():
            own = (
                first.path.suffix[1:]
                if named_kind(first.path) == first.kind
                else {"jpeg": "jpg"}.get(kind_for(first), kind_for(first))
            )
            name = f"{first.path.stem}.{extension or own}"
            outputs += _outputs(
                target / _subfolder(first.path, inputs) / name,
                EXTENSIONS[(extension or own).lower()],
                [first, *rest],
                split,
            )
        return outputs

    kind = named_kind(target)
    if extension and kind not in (None, EXTENSIONS[extension]):
        raise UsageError(f"{target}: its extension contradicts --format {extension}")
    if target.suffix and not (kind or extension):
        raise UsageError(f"{target}: unknown extension; use one of {', '.join(EXTENSIONS)}")
    if extension and not target.suffix and not is_stream(target):
        target = target.with_suffix(f".{extension}")
    return _outputs(target, kind or (EXTENSIONS[extension] if extension else kind_for(pages[0])), pages, split)


def _subfolder(file: Path, inputs: list[Path]) -> Path:
    """Where a file lies below the input folder that it was found in."""
    if file in inputs:
        return Path()
    return file.parent.relative_to(next(folder for folder in inputs if file.is_relative_to(folder)))


def kind_for(page: Source) -> str:
    """The output's format where none is named. Some formats are only read."""
    return "png" if page.kind in READ_ONLY else page.kind


def _outputs(path: Path, kind: str, pages: list[Source], split: bool) -> list[Output]:
    if kind in MULTI_PAGE or pages[0].count == 1 or len(pages) == 1 and path.stem != pages[0].path.stem:
        return [Output(path, kind, tuple(pages), split)]
    digits = max(3, len(str(pages[0].count)))
    return [Output(path.with_stem(f"{path.stem}-{page.index + 1:0{digits}}"), kind, (page,), split) for page in pages]


def check_names(writes: Iterable[tuple[Path, object]], reads: Iterable[Path]) -> None:
    """Refuse to write two things to one name, or anything over an input. Each write is a path and what it is for."""
    protected = {_identity(path) for path in reads if path.exists()}
    taken: dict[str, object] = {}
    for path, purpose in writes:
        if path.is_dir():
            raise UsageError(f"{path}: is a folder, so a file cannot be written there")
        if path.exists() and _identity(path) in protected:
            raise UsageError(f"{path}: is an input, and inputs are never overwritten")
        # Names that differ only in case or accent encoding are one file on some systems.
        name = unicodedata.normalize("NFC", str(path.resolve())).casefold()
        if name in taken:
            raise UsageError(f"{path}: both {taken[name]} and {purpose} would be written there")
        taken[name] = purpose


def _identity(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_dev, status.st_ino
