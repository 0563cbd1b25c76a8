"""The app as a process of its own, and clients for it."""

import contextlib
import http.client
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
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


def firefox(folder: Path) -> webdriver.Firefox:
    """The same, in Firefox."""
    options = webdriver.FirefoxOptions()
    options.binary_location = shutil.which("firefox-esr") or shutil.which("firefox") or ""
    for flag in ("--headless", "--width=1280", "--height=940"):
        options.add_argument(flag)
    options.set_preference("browser.download.folderList", 2)
    options.set_preference("browser.download.dir", str(folder / "downloads"))
    options.set_preference("pdfjs.disabled", True)  # or it opens each download in a tab
    return webdriver.Firefox(options, webdriver.FirefoxService(shutil.which("geckodriver")))


class Server:
    def __init__(self, data: Path, *arguments: object) -> None:
        command = [sys.executable, "-m", "physdewarp", "app", "--no-browser", *map(str, arguments)]
        environment = os.environ | {"XDG_DATA_HOME": str(data)}
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment)
        assert self.process.stdout
        self.address = self.process.stdout.readline().strip()
        self.port, self.token = urlsplit(self.address).port, self.address.partition("token=")[2]

    @contextlib.contextmanager
    def _response(
        self, method: str, path: str, body: Any, headers: dict[str, str]
    ) -> Iterator[http.client.HTTPResponse]:
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)) as connection:
            connection.request(method, path, body, {"Cookie": f"physdewarp-{self.port}={self.token}"} | headers)
            yield connection.getresponse()

    def send(self, method: str, path: str, body: Any = None, **headers: str) -> tuple[int, bytes]:
        """A request with the cookie, unless a header replaces it."""
        named = {name.replace("_", "-"): value for name, value in headers.items()}
        with self._response(method, path, body, named) as response:
            return response.status, response.read()

    def header(self, path: str, name: str) -> str:
        with self._response("GET", path, None, {}) as response:
            return response.headers[name]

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
