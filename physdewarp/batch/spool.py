"""Hands a book's first pass on to its second, through a private folder. Whatever is missing is made again."""

import contextlib
import io
import pickle
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import imagecodecs
from filelock import FileLock, Timeout

from physdewarp.folders import cache_folder

MOST_BYTES, SHARE_OF_DISK = 16 << 30, 0.25
PREFIX = "spool-"


class _Pickler(pickle.Pickler):
    def __init__(self, stream: io.BytesIO, known: Mapping[str, object]) -> None:
        super().__init__(stream, pickle.HIGHEST_PROTOCOL)
        self._names = {id(one): key for key, one in known.items()}

    def persistent_id(self, one: object) -> str | None:
        return self._names.get(id(one))


class _Unpickler(pickle.Unpickler):
    def __init__(self, data: bytes, known: Mapping[str, object]) -> None:
        super().__init__(io.BytesIO(data))
        self._known = known

    def persistent_load(self, key: str) -> object:
        return self._known[key]


@dataclass(frozen=True)
class Spool:
    """Only this run's own workers can write to the folder, so its pickles can be trusted."""

    folder: Path
    room: int  # bytes for each scan

    def put(self, name: str, value: object, room: int, known: Mapping[str, object] | None = None) -> int:
        """Keep `value` if it fits, without the `known` objects in it. Returns the room that is left."""
        stream = io.BytesIO()
        _Pickler(stream, known or {}).dump(value)
        with contextlib.suppress(OSError, ValueError):  # a full disk, or more than LZ4 takes at once
            data = imagecodecs.lz4_encode(stream.getvalue(), header=True)
            if len(data) <= room:
                (self.folder / f"{name}.part").write_bytes(data)
                (self.folder / f"{name}.part").replace(self.folder / name)
                return room - len(data)
        return room

    def take(self, name: str, known: Mapping[str, object] | None = None) -> Any:
        """What was kept, with these `known` objects in their places, or None. It can be taken once."""
        try:
            data = (self.folder / name).read_bytes()
            (self.folder / name).unlink()
        except OSError:
            return None
        return _Unpickler(bytes(imagecodecs.lz4_decode(data, header=True)), known or {}).load()


@contextlib.contextmanager
def open_spool(scans: int) -> Iterator[Spool | None]:
    """None if there are no `scans` to keep, or if the user's cache cannot be written."""
    with contextlib.ExitStack() as stack:
        spool = None
        with contextlib.suppress(OSError):
            if scans:
                cache_folder().mkdir(parents=True, exist_ok=True)
                _remove_abandoned()
                folder = Path(tempfile.mkdtemp(prefix=PREFIX, dir=cache_folder()))
                stack.callback(shutil.rmtree, folder, ignore_errors=True)
                stack.enter_context(FileLock(folder / "lock"))
                spool = Spool(folder, int(min(MOST_BYTES, SHARE_OF_DISK * shutil.disk_usage(folder).free) / scans))
        yield spool


def _remove_abandoned() -> None:
    """The folders of runs that were killed."""
    for lock in cache_folder().glob(f"{PREFIX}*/lock"):
        with contextlib.suppress(Timeout, OSError):
            FileLock(lock).acquire(timeout=0).lock.release()
            shutil.rmtree(lock.parent, ignore_errors=True)
