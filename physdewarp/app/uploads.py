"""Take a file from the browser to disk, a piece at a time."""

import re
import secrets
import shutil
from pathlib import Path

from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request

from physdewarp.batch.inputs import is_page
from physdewarp.errors import UsageError
from physdewarp.formats.kinds import is_named_as_an_image

LARGEST_UPLOAD = 4_000_000_000  # bytes


def too_large(name: str) -> HTTPException:
    return HTTPException(413, f"{name}: is over the limit of 4 GB; split it, or name it on the command line")


def check_length(request: Request, name: str) -> None:
    if int(request.headers.get("content-length", 0)) > LARGEST_UPLOAD:
        raise too_large(name)


def place_for(folder: Path, name: str) -> Path:
    """A new path in `folder`. Only harmless characters of the last part of `name` go into it."""
    plain = re.sub(r"[^\w .,()+&'-]", "_", re.split(r"[/\\]", name)[-1]).strip(". ")
    path = folder / "inputs" / secrets.token_hex(6) / (plain.encode()[-200:].decode(errors="ignore") or "scan")
    path.parent.mkdir(parents=True)
    return path


async def receive(request: Request, name: str, path: Path) -> None:
    try:
        with path.open("wb") as file:
            async for piece in request.stream():
                if file.tell() + len(piece) > LARGEST_UPLOAD:
                    raise too_large(name)
                await run_in_threadpool(file.write, piece)
    except BaseException:
        shutil.rmtree(path.parent, ignore_errors=True)
        raise


def keep_if_page(name: str, path: Path) -> bool:
    """Return whether a file from a folder belongs to the book, and delete it if not.

    Raises UsageError for an image that is not read, as it may be a page.
    """
    if is_page(path):
        return True
    shutil.rmtree(path.parent)
    if is_named_as_an_image(path):
        raise UsageError(f"{name}: this format is not read; convert it to PNG or TIFF")
    return False
