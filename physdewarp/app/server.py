"""Serve the app on a socket that is listening already."""

import socket
from pathlib import Path

import uvicorn

from physdewarp.app.guard import Guard
from physdewarp.app.library import Library
from physdewarp.app.routes import Routes
from physdewarp.folders import data_folder


def serve(listener: socket.socket, token: str, files: list[Path], jobs: int | None) -> None:
    library = Library(data_folder(), jobs)
    try:
        with library.changed:
            opened = library.with_files(files) if files else None
        application = Guard(Routes(library, opened).application(), listener.getsockname()[1], token)
        settings = uvicorn.Config(
            application,
            lifespan="off",
            ws="none",
            log_level="warning",
            access_log=False,  # it would show the token
            proxy_headers=False,
            timeout_graceful_shutdown=2,
        )
        uvicorn.Server(settings).run([listener])
    finally:
        library.close()
