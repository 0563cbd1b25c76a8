"""Restore and correct books in your browser."""

import argparse
import contextlib
import secrets
import socket
import sys
import threading
import webbrowser
from pathlib import Path

from physdewarp.app.running import address_of_running, announce, sole_server
from physdewarp.batch.inputs import expanded, input_files
from physdewarp.cli.arguments import positive
from physdewarp.errors import UsageError, cause


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "inputs", nargs="*", type=Path, metavar="FILE", help="images, PDFs or folders to open as a book"
    )
    parser.add_argument("--port", type=int, default=0, metavar="N", help="on 127.0.0.1 (default: a free one)")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    parser.add_argument("--jobs", type=positive, metavar="N", help="cores to use (default: all)")


def run(arguments: argparse.Namespace) -> int:
    files = input_files(expanded(arguments.inputs))
    for file in files:
        if not file.is_file():
            raise UsageError(f"{file}: no such file")
    with sole_server() as alone:
        if alone:
            _serve(arguments, files)
        else:
            _open(address_of_running(files), arguments, "physdewarp is running already, at that address.")
    return 0


def _open(address: str, arguments: argparse.Namespace, note: str) -> None:
    print(address, flush=True)
    print(note, file=sys.stderr)
    if not arguments.no_browser:
        webbrowser.open(address)


def _serve(arguments: argparse.Namespace, files: list[Path]) -> None:
    try:
        listener = socket.create_server(("127.0.0.1", arguments.port))
    except (OSError, OverflowError) as error:
        raise UsageError(f"--port {arguments.port}: cannot listen there: {cause(error)}") from error
    token = secrets.token_urlsafe(24)
    address = f"http://127.0.0.1:{listener.getsockname()[1]}/?token={token}"
    announce(address)
    note = "Press Ctrl-C to stop. Your work is kept."
    threading.Thread(target=_open, args=(address, arguments, note), daemon=True).start()  # a browser may not return
    with listener, contextlib.suppress(KeyboardInterrupt):
        from physdewarp.app.server import serve

        serve(listener, token, files, arguments.jobs)
