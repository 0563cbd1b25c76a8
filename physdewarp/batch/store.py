"""What lets a run resume: finished pages in a hidden folder beside the output, and a receipt for each output.

When a run ends, the folder goes and its receipts move to the user's cache, so that the output
stands alone and the same command still knows it for its own.
"""

import contextlib
import hashlib
import json
import shutil
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from physdewarp.errors import OutputError, UsageError, cause
from physdewarp.folders import cache_folder
from physdewarp.formats.atomic import replacing


def digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode("utf-8", "backslashreplace")).hexdigest()[:32]


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _read(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes())
    except (OSError, ValueError):
        return None


class Store:
    def __init__(self, parent: Path, name: str, hidden: bool = True) -> None:
        """`name` tells this run's folder from those of other runs that write to `parent`."""
        self.folder = parent / (f".physdewarp-{digest(name)[:8]}" if hidden else name)
        self._cache = cache_folder()
        self._made_parent = not parent.exists()
        self._lock = FileLock(self.folder / "lock", thread_local=False)

    def open(self, wait: float = 3) -> None:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            self._lock.acquire(timeout=wait)  # the workers of a killed run take a moment to leave
        except Timeout as error:
            raise UsageError(f"{self.folder.parent}: another run is writing the same output") from error
        except OSError as error:
            raise OutputError(f"{self.folder.parent}: cannot write: {cause(error)}") from error

    def put(self, name: str, data: bytes) -> None:
        with replacing(self.folder / name) as partial:
            partial.write_bytes(data)

    def put_json(self, name: str, value: Any) -> None:
        self.put(f"{name}.json", json.dumps(value).encode())

    def get_json(self, name: str) -> Any:
        return _read(self.folder / f"{name}.json")

    def put_receipt(self, output: Path, receipt: dict[str, Any]) -> None:
        self.put_json(f"receipt-{digest(output.resolve())}", receipt)

    def receipts(self, output: Path) -> list[dict[str, Any]]:
        name = f"receipt-{digest(output.resolve())}.json"
        return [receipt for folder in (self.folder, self._cache) if (receipt := _read(folder / name))]

    def release(self) -> None:
        self._lock.release()

    def close(self, finished: bool) -> None:
        self.release()
        if not finished and any(self.folder.glob("*.json")):
            return
        with contextlib.suppress(OSError):  # without a cache, a second run asks for --overwrite
            self._cache.mkdir(parents=True, exist_ok=True)
            for receipt in self.folder.glob("receipt-*"):
                shutil.copyfile(receipt, self._cache / receipt.name)
        shutil.rmtree(self.folder, ignore_errors=True)
        if self._made_parent:
            with contextlib.suppress(OSError):
                self.folder.parent.rmdir()
