"""Change a finished PDF, without decoding its images or holding them in memory."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

import pikepdf

from physdewarp.formats.atomic import replace_file
from physdewarp.formats.pdf.opening import open_pdf


@contextlib.contextmanager
def successor_of(path: Path) -> Iterator[Path]:
    """Give a name to write to. If it is written and no exception is raised, that file takes the place of `path`."""
    successor = path.with_name(f"{path.name}.next")
    successor.unlink(missing_ok=True)
    try:
        yield successor
        if successor.exists():
            replace_file(successor, path)
    finally:
        successor.unlink(missing_ok=True)


@contextlib.contextmanager
def editing(path: Path) -> Iterator[pikepdf.Pdf]:
    with successor_of(path) as successor, open_pdf(path) as pdf:
        yield pdf
        with successor.open("wb") as file:
            pdf.save(
                file,
                encryption=pdf.is_encrypted,
                deterministic_id=not pdf.is_encrypted,
                object_stream_mode=pikepdf.ObjectStreamMode.generate,
                fix_metadata_version=False,
            )
