"""Open any number of PDFs for editing, with few files open at a time."""

import collections
import contextlib
import io
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pikepdf

MOST_OPEN = 32  # macOS allows a process 256


class _Reopening(io.RawIOBase):
    """A file that is closed when others are read, and opened again when it is."""

    _open: collections.OrderedDict["_Reopening", io.BufferedReader] = collections.OrderedDict()
    _lock = threading.RLock()

    def __init__(self, path: Path) -> None:
        self._path, self._size, self._position = path, path.stat().st_size, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = max(0, offset + (0, self._position, self._size)[whence])
        return self._position

    def readinto(self, buffer: Any) -> int:
        with self._lock:
            file = self._open[self] = self._open.pop(self) if self in self._open else self._path.open("rb")
            if len(self._open) > MOST_OPEN:
                self._open.popitem(last=False)[1].close()
            file.seek(self._position)
            self._position += (count := file.readinto(buffer))
            return count

    def close(self) -> None:
        with self._lock:
            if file := self._open.pop(self, None):
                file.close()
        super().close()


@contextlib.contextmanager
def open_pdf(path: Path) -> Iterator[pikepdf.Pdf]:
    with io.BufferedReader(_Reopening(path)) as file, pikepdf.open(file) as pdf:
        yield pdf
