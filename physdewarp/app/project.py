"""One book in the app, as it lies on disk: its files, its choices, and a record of each finished page."""

import base64
import shutil
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from physdewarp.app import changes as edits
from physdewarp.batch.inputs import Source, list_pages
from physdewarp.batch.plan import Output
from physdewarp.batch.publish import Publication
from physdewarp.batch.store import Store, digest
from physdewarp.batch.task import Result, Task
from physdewarp.errors import UsageError
from physdewarp.formats.kinds import natural_key
from physdewarp.formats.report import Entry, correction_of
from physdewarp.options import Options

VERSION = 1
VIEW = 1700  # pixels along the longer side of the pictures that are kept of each page
LONGEST_UNDO = 50
Record = dict[str, Any]


class Project:
    """Its `state` is new, working, paused or done. Callers hold the library's lock."""

    def __init__(self, folder: Path, name: str = "") -> None:
        self.folder, self.store = folder, Store(folder, "book", hidden=False)
        self.store.open(wait=0.5)
        fresh = {"version": VERSION, "name": name, "made": time.time(), "state": "new", "files": [], "choices": {}}
        self.about: dict[str, Any] = self.store.get_json("book") or fresh
        if self.about.get("version") != VERSION:
            self.store.release()
            raise UsageError(f"{folder}: it was made by a later release")
        self.sources: dict[int, Source] = {}
        self.names: dict[Path, str] = {}
        self.pages: dict[int, dict[str, Any]] = {}  # what the list of thumbnails needs, and no more
        self.revision = int(time.time() * 1000)  # rises across restarts too, so that an open tab catches up
        self.set()
        if self.state != "new":
            self._list_pages()

    @property
    def state(self) -> str:
        return self.about["state"]

    @property
    def options(self) -> Options:
        return Options(**{name: self.about["choices"].get(name, False) for name in ("finish", "whiten")})

    def set(self, **values: Any) -> None:
        self.about |= values
        self.store.put_json("book", self.about)

    def add_file(self, name: str, path: Path) -> None:
        """`name` is what the user calls it. A `path` inside the folder is kept relative, so the folder can move."""
        if any(file["name"] == name for file in self.about["files"]):
            raise UsageError(f"{name}: the book has a file of that name already")
        path = path.relative_to(self.folder) if path.is_relative_to(self.folder) else path
        self.set(files=[*self.about["files"], {"name": name, "path": str(path)}])

    def start(self, choices: dict[str, Any]) -> None:
        if not self.about["files"]:
            raise UsageError("the book has no files")
        if all(not Path(file["path"]).is_absolute() for file in self.about["files"]):  # a browser sends any order
            self.about["files"].sort(key=lambda file: [natural_key(Path(part)) for part in file["name"].split("/")])
        self.set(choices=choices, state="working")
        self._list_pages()

    def start_again(self) -> None:
        """Back to the choices, with every result and change forgotten."""
        self.set(state="new")
        self.sources, self.pages = {}, {}
        for path in self.store.folder.iterdir():
            if path.name not in ("book.json", "lock"):
                shutil.rmtree(path) if path.is_dir() else path.unlink()

    def delete(self) -> None:
        self.store.release()
        shutil.rmtree(self.folder)

    def _list_pages(self) -> None:
        self.names = {self.folder / file["path"]: file["name"] for file in self.about["files"]}
        self.sources = {source.number: source for source in list_pages(list(self.names))}
        for number in self.sources:
            self._summarise(number, self.record(number))

    def record(self, number: int) -> Record:
        """What was `found` blind, the `changes` with their `history`, and the result's `entry`, perhaps `stale`."""
        return self.store.get_json(f"page-{number}") or {}

    def _write(self, number: int, record: Record) -> None:
        self.store.put_json(f"page-{number}", record)
        self._summarise(number, record)

    def _summarise(self, number: int, record: Record) -> None:
        source, entry = self.sources[number], record.get("entry", {})
        self.revision += 1
        self.pages[number] = {
            "number": number,
            "label": self.names[source.path] + f", page {source.index + 1}" * (source.count > 1),
            "status": entry.get("status", "waiting"),
            "error": entry.get("error"),
            "confidence": entry.get("confidence"),
            "doubtful": len(entry.get("doubtful", ())),
            "changed": bool(record.get("changes")),
            "stale": record.get("stale", False),
            "result": record.get("result"),
            "pictured": bool(record.get("size")),
            "revision": self.revision,
        }

    def task(self, number: int, kind: str = "pdf", entry: Entry | None = None) -> Task:
        correction = correction_of(entry) if entry and entry["status"] != "failed" else None
        return Task(self.sources[number], kind, self.options, correction=correction, view=VIEW * (kind == "pdf"))

    def wanted(self, record: Record) -> Entry:
        return edits.edited(record["found"], record["changes"], record["size"])

    def keep(self, number: int, result: Result, changes: edits.Changes) -> None:
        """The page as it came out with those `changes`; dropped if the user has made others since."""
        source, view, record = self.sources[number], result.preview, self.record(number)
        if record.get("changes", {}) != changes:
            return
        entry, outdated = result.entry | {"source": self.names[source.path]}, record.get("result")
        name = digest((number, entry))
        Publication(Output(self.folder, "pdf", (source,), False), {number: f"{name}-pdf"}, self.store).keep(
            source, replace(result, entry=entry, preview=None)
        )
        if view:
            self.store.put(f"{name}-thumbnail.jpg", base64.b64decode(view.pop("thumbnail")))
            self.store.put_json(f"{name}-view", view)
        record = {"found": entry, "changes": {}, "history": [], "size": view and view["scan"]} | record
        self._write(number, record | {"entry": entry, "stale": False, "result": name})
        for path in self.store.folder.glob(f"{outdated}-*") if outdated not in (None, name) else ():
            path.unlink()

    def change(self, number: int, changes: edits.Changes) -> None:
        """Replace all of the page's changes."""
        record = self._editable(number)
        edits.edited(record["found"], changes, record["size"])
        if changes != record["changes"]:
            history = [*record["history"], record["changes"]][-LONGEST_UNDO:]
            self._write(number, record | {"changes": changes, "history": history, "stale": True})

    def undo(self, number: int) -> None:
        record = self._editable(number)
        if record["history"]:
            self._write(number, record | {"changes": record["history"].pop(), "stale": True})

    def apply_to_following(self, number: int) -> int:
        """Give the later pages this one's changes too, and say how many there were."""
        changes = self._editable(number)["changes"]
        later = [other for other, page in self.pages.items() if other > number and page["pictured"]]
        for other in later:
            self.change(other, edits.merged(self.record(other)["changes"], changes))
        return len(later)

    def _editable(self, number: int) -> Record:
        record = self.record(number)
        if not record.get("size"):
            raise UsageError("this page has no picture to change")
        return record

    def finished(self) -> list[int]:
        return [number for number, page in self.pages.items() if page["result"]]

    def report(self) -> list[Entry]:
        return [self.record(number)["entry"] for number in self.finished()]
