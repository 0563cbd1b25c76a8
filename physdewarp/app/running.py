"""One server has the books at a time. It leaves its address for a second `physdewarp app`, which opens that."""

import contextlib
import http.client
import json
import os
import time
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import urlsplit

from filelock import FileLock, Timeout

from physdewarp.errors import UsageError, cause
from physdewarp.folders import data_folder

PATIENCE = 120  # seconds, for a server that is still starting
LOCK, ADDRESS = "server.lock", "server.address"


@contextlib.contextmanager
def sole_server() -> Iterator[bool]:
    """Yield whether this is the only one. If so, no other is until the block ends."""
    data_folder().mkdir(mode=0o700, parents=True, exist_ok=True)
    with contextlib.ExitStack() as stack:
        try:
            stack.enter_context(FileLock(data_folder() / LOCK, timeout=0))
        except Timeout:
            yield False
            return
        (data_folder() / ADDRESS).unlink(missing_ok=True)  # a server that was killed leaves it
        stack.callback((data_folder() / ADDRESS).unlink, missing_ok=True)
        yield True


def announce(address: str) -> None:
    """It holds the token, so only the user may read it."""
    descriptor = os.open(data_folder() / ADDRESS, os.O_WRONLY | os.O_CREAT, 0o600)
    with open(descriptor, "w") as file:
        file.write(address)


def address_of_running(files: list[Path]) -> str:
    """Return the address at which the running server shows its books, or the book of those `files`."""
    path, deadline = data_folder() / ADDRESS, time.monotonic() + PATIENCE
    while not (address := path.read_text() if path.exists() else ""):
        if time.monotonic() > deadline:
            raise UsageError(f"{data_folder()}: another physdewarp app has these books, but does not answer")
        time.sleep(0.1)
    return f"{address}#/{_book_of(files, address)}" if files else address


def _book_of(files: list[Path], address: str) -> str:
    parts = urlsplit(address)
    request = json.dumps({"paths": [os.path.abspath(file) for file in files]})
    with contextlib.closing(http.client.HTTPConnection("127.0.0.1", parts.port, timeout=PATIENCE)) as connection:
        try:
            connection.request("POST", f"/api/books?{parts.query}", request)
            answer = json.load(connection.getresponse())
        except (OSError, ValueError) as error:
            raise UsageError(f"the physdewarp app that is running does not answer: {cause(error)}") from error
    if "error" in answer:
        raise UsageError(answer["error"])
    return answer["key"]
