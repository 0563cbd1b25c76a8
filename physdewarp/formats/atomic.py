"""Files that appear whole or not at all."""

import contextlib
import errno
import os
import secrets
import shutil
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from physdewarp.errors import OutputError, cause

PAUSES = (0.05, 0.1, 0.2, 0.4, 0.8, 1.5, 3.0)  # seconds


def replace_file(new: Path, old: Path) -> None:
    """Windows refuses while another program has either open, as a virus scanner has every new file for a moment."""
    for pause in PAUSES:
        with contextlib.suppress(PermissionError):
            os.replace(new, old)
            return
        time.sleep(pause)
    advice = "it is open in another program, such as a viewer, or is protected; close it and run this again"
    raise PermissionError(errno.EACCES, advice, str(old))


def is_stream(path: Path) -> bool:
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


@contextlib.contextmanager
def replacing(path: Path, scratch: Path | None = None) -> Iterator[Path]:
    """A temporary path, in `scratch` or beside `path`, that takes its place if the block ends well.

    A link, a pipe or a device is written through, and stays what it is.
    """
    stream = is_stream(path)
    target = Path(os.path.realpath(path))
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
        replace_file(partial, target)
    except OSError as error:
        raise OutputError(f"{path}: cannot write: {cause(error)}") from error
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def write_file(path: Path, data: bytes) -> None:
    with replacing(path) as partial:
        partial.write_bytes(data)
