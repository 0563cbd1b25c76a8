"""The app as a process of its own, and clients for it."""

import http.client
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlsplit

from selenium import webdriver


def wait_for(condition: Callable[[], Any], seconds: float = 180) -> Any:
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError
        time.sleep(0.1)
    return value


def chromium(folder: Path) -> webdriver.Chrome:
    """Without a window. It saves to `downloads` in that folder."""
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium") or ""
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --window-size=1280,860" + " --no-sandbox" * (os.geteuid() == 0)
    for flag in flags.split():
        options.add_argument(flag)
    options.add_experimental_option("prefs", {"download.default_directory": str(folder / "downloads")})
    return webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver")))


class Server:
    def __init__(self, data: Path, *arguments: object) -> None:
        command = [sys.executable, "-m", "physdewarp", "app", "--no-browser", *map(str, arguments)]
        environment = os.environ | {"XDG_DATA_HOME": str(data)}
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment)
        assert self.process.stdout
        self.address = self.process.stdout.readline().strip()
        self.port, self.token = urlsplit(self.address).port, self.address.partition("token=")[2]

    def send(self, method: str, path: str, body: Any = None, **headers: str) -> tuple[int, bytes]:
        """A request with the cookie, unless a header replaces it."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        named = {name.replace("_", "-"): value for name, value in headers.items()}
        try:
            connection.request(method, path, body, {"Cookie": f"physdewarp-{self.port}={self.token}"} | named)
            response = connection.getresponse()
            return response.status, response.read()
        finally:
            connection.close()

    def ask(self, path: str, values: Any = None) -> Any:
        status, answer = self.send(
            *(("GET", f"/api/books{path}") if values is None else ("POST", f"/api/books{path}", json.dumps(values)))
        )
        if status != 200:
            raise RuntimeError(f"{status}: {answer.decode()}")
        return json.loads(answer)

    def start_book(self, files: list[Path], **choices: object) -> str:
        """The path of a new book of those files."""
        book = "/" + self.ask("", {"name": "book"})["key"]
        for file in files:
            self.send("PUT", f"/api/books{book}/files?name={quote(file.name)}", file.read_bytes())
        self.ask(f"{book}/start", choices)
        return book

    def wait(self, book: str) -> Any:
        """Until no page is left to work on."""

        def settled() -> Any:
            state = self.ask(book)
            return state["state"] != "working" and not any(page["stale"] for page in state["pages"]) and state

        return wait_for(settled)

    def download(self, book: str, what: str) -> bytes:
        self.wait(book)
        if what != "report":
            self.ask(f"{book}/export/{what}", {})
            wait_for(lambda: self.ask(book)["export"]["state"] in ("ready", "failed"))
        return self.send("GET", f"/api/books{book}/download/{what}")[1]

    def stop(self, how: int = signal.SIGTERM) -> int:
        self.process.send_signal(how)
        self.process.communicate(timeout=60)
        return self.process.returncode
