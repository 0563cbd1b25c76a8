"""Files that appear whole or not at all."""

import contextlib
import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from physdewarp.errors import OutputError, cause


def is_stream(path: Path) -> bool:
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


@contextlib.contextmanager
def replacing(path: Path, scratch: Path | None = None) -> Iterator[Path]:
    """A temporary path, in `scratch` or beside `path`, that takes its place if the block ends well.

    A link, a pipe or a device is written through, and stays what it is.
    """
    stream, target = is_stream(path), Path(os.path.realpath(path))
    folder = (scratch or Path(tempfile.gettempdir())) if stream else target.parent if path.is_symlink() else scratch
    partial = (folder or path.parent) / f".physdewarp-{secrets.token_hex(4)}.partial"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        with partial.open("rb+") as file:
            if stream:
                with path.open("wb") as destination:
                    shutil.copyfileobj(file, destination)
                return
            os.fsync(file.fileno())
        partial.replace(target)
    except OSError as error:
        raise OutputError(f"{path}: cannot write: {cause(error)}") from error
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def write_file(path: Path, data: bytes) -> None:
    with replacing(path) as partial:
        partial.write_bytes(data)
