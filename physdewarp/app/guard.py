"""Refuse every request that does not come from the user's own tab."""

import asyncio
import contextlib
import secrets

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; base-uri 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


class Guard:
    def __init__(self, app: ASGIApp, port: int, token: str) -> None:
        self.app, self.token = app, token
        self.hosts = [f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")]
        self.cookie = f"physdewarp-{port}"  # browsers share cookies between ports

    def _is_token(self, text: str) -> bool:
        return secrets.compare_digest(text.encode("utf-8", "replace"), self.token.encode())

    def _refusal(self, request: HTTPConnection, has_token: bool) -> str | None:
        host = request.headers.get("host")
        if host not in self.hosts:
            return "this server answers only to 127.0.0.1"
        if request.headers.get("origin", f"http://{host}") != f"http://{host}":
            return "requests from other sites are refused"
        own_tab = request.headers.get("sec-fetch-site", "none") in ("none", "same-origin")
        if not has_token and not (own_tab and self._is_token(request.cookies.get(self.cookie, ""))):
            return "open the address that `physdewarp app` printed, with its token"
        return None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = HTTPConnection(scope)
        has_token = self._is_token(request.query_params.get("token", ""))
        refusal = self._refusal(request, has_token)

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(HEADERS)
                headers.setdefault("Cache-Control", "no-store")
                if has_token and not refusal:
                    headers.append("Set-Cookie", f"{self.cookie}={self.token}; Path=/; HttpOnly; SameSite=Strict")
            await send(message)

        respond = JSONResponse({"error": refusal}, 403, {"Connection": "close"}) if refusal else self.app
        with contextlib.suppress(asyncio.CancelledError):  # the server is stopping, which is no fault to log
            await respond(scope, receive, with_headers)
