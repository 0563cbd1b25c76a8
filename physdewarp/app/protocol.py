"""Requests and answers as JSON, and errors as answers."""

import json
from typing import Any

from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response

from physdewarp.errors import PhysdewarpError, UsageError, cause
from physdewarp.formats.documents import expect

LARGEST_REQUEST = 1 << 20  # bytes of JSON
EXPECTED = (HTTPException, PhysdewarpError, OSError, ClientDisconnect)


def answer(value: Any, status: int = 200) -> Response:
    """In ASCII, since a file's name need not be valid Unicode."""
    return Response(json.dumps(value), status, {"Connection": "close"} if status == 413 else None, "application/json")


async def refusal(_: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return answer({"error": error.detail}, error.status_code)
    return answer({"error": cause(error)}, 400 if isinstance(error, UsageError | ClientDisconnect) else 500)


async def values_of(request: Request) -> dict[str, Any]:
    if request.method != "POST":
        return dict(request.query_params)
    data = b""
    async for piece in request.stream():
        if len(data := data + piece) > LARGEST_REQUEST:
            raise HTTPException(413, "the request is too large")
    try:
        return expect(json.loads(data or b"{}"), dict, "the request")
    except (ValueError, RecursionError) as error:
        raise UsageError(f"not a request: {cause(error)}") from error


def numbers_in(values: dict[str, Any], name: str) -> list[int]:
    return [expect(one, int, f'each of "{name}"') for one in expect(values.get(name, []), list, f'"{name}"')]
