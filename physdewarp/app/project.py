"""One book in the app, as it lies on disk: its files, their order, its choices, and a record of each scan."""

import base64
import shutil
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from physdewarp.app import records
from physdewarp.app.changes import Changes, edited
from physdewarp.app.choices import DEFAULTS, Choices, needs_legible_pages, of_pixels, options_of
from physdewarp.app.records import Record
from physdewarp.batch.framing import Layout
from physdewarp.batch.inputs import Source, file_digest, list_pages
from physdewarp.batch.plan import Output
from physdewarp.batch.publish import Publication
from physdewarp.batch.store import Store, digest
from physdewarp.batch.task import Result, Task
from physdewarp.edit import NO_EDIT
from physdewarp.errors import UsageError
from physdewarp.formats.kinds import natural_key
from physdewarp.formats.report import Entry, edit_of

VIEW = 1700  # pixels along the longer side of the pictures that are kept of each scan
THUMBNAILS = ("thumbnail", "marked")


class Project:
    """Its `state` is new, working, paused or done. A scan's number never changes. Callers hold the library's lock."""

    def __init__(self, folder: Path, name: str = "") -> None:
        self.folder = folder
        self.store = Store(folder, "book", hidden=False)
        self.store.open(wait=0.5)
        self.about: dict[str, Any] = records.new_book(name) | (self.store.get_json("book") or {})
        if self.about["version"] not in (1, records.VERSION):
            self.store.release()
            raise UsageError(f"{folder}: it was made by a later release")
        self.sources: dict[int, Source] = {}
        self.names: dict[Path, str] = {}
        self._digests: dict[Path, str] = {}
        self.pages: dict[int, dict[str, Any]] = {}  # what the list of thumbnails needs, and no more
        self.layouts: dict[int, list[Layout | None]] = {}
        self.revision = self.arranged = int(time.time() * 1000)  # rises across restarts too, so that a tab catches up
        for file in self.about["files"] if self.state != "new" else ():
            self._list(file)
        if self.about["version"] == 1:
            records.upgrade_records(self.store, list(self.sources.values()), self.choices)
            steps = records.steps_from_histories(self.store, list(self.sources))
            self.about |= {"version": records.VERSION, "order": list(self.sources), "steps": steps, "done": len(steps)}
        self.rearrange(choices=self.about["choices"])

    @property
    def state(self) -> str:
        return self.about["state"]

    @property
    def choices(self) -> Choices:
        return DEFAULTS | self.about["choices"]

    def set(self, **values: Any) -> None:
        self.about |= values
        self.store.put_json("book", self.about)

    def rearrange(self, **values: Any) -> None:
        """Set the `order`, the `removed` scans or the `choices`."""
        self.set(**values)
        self.arranged = self.revision = self.revision + 1
        for number in self.sources if "choices" in values else ():
            self._summarise(number, self.record(number))

    def add_file(self, name: str, path: Path, sha256: str) -> list[int]:
        """Return the numbers of its scans if the book is started. New ones have no place in it yet.

        A file that the book has already is not kept twice. The `path` lies in the book's folder, which may move.
        """
        for file in self.about["files"]:
            if (file["name"], file.get("sha256")) == (name, sha256):
                shutil.rmtree(path.parent)
                return [number for number, one in self.sources.items() if one.path == self.folder / file["path"]]
        file = {"name": name, "path": str(path.relative_to(self.folder)), "sha256": sha256}
        numbers = [] if self.state == "new" else self._list(file)
        self.set(files=[*self.about["files"], file])
        for number in numbers:
            self._summarise(number, {})
        return numbers

    def _list(self, file: dict[str, Any]) -> list[int]:
        path, first = self.folder / file["path"], len(self.sources) + 1
        found = list_pages([path])
        if len(found) != (count := file.setdefault("count", len(found))):
            error = found[0].error or "the file has changed since the book was started"
            found = [replace(found[0], index=index, count=count, error=error) for index in range(count)]
        file["sha256"] = file.get("sha256") or file_digest(path)
        self.names[path], self._digests[path] = file["name"], file["sha256"]
        self.sources |= {number: replace(one, number=number) for number, one in enumerate(found, first)}
        return list(range(first, first + count))

    def start(self, choices: Choices) -> None:
        files = self.about["files"]
        if not files:
            raise UsageError("the book has no files")
        if all(not Path(file["path"]).is_absolute() for file in files):  # a browser sends any order
            files.sort(key=lambda file: [natural_key(Path(part)) for part in file["name"].split("/")])
        self.rearrange(order=[one for file in files for one in self._list(file)], choices=choices, state="working")

    def start_again(self) -> None:
        """Back to the choices, with every result and change forgotten."""
        self.set(state="new", order=[], removed=[], steps=[], done=0)
        self.sources, self.pages, self.layouts = {}, {}, {}
        for path in self.store.folder.iterdir():
            if path.name not in ("book.json", "lock"):
                shutil.rmtree(path) if path.is_dir() else path.unlink()

    def delete(self) -> None:
        self.store.release()
        shutil.rmtree(self.folder)

    def record(self, number: int) -> Record:
        return self.store.get_json(f"page-{number}") or {}

    def editable(self, number: int) -> Record:
        record = self.record(number)
        if not record.get("size"):
            raise UsageError("this page has no picture to change")
        return record

    def amend(self, number: int, values: Record) -> None:
        record = self.record(number)
        self.store.put_json(f"page-{number}", record | values)
        self._summarise(number, record | values)

    def _summarise(self, number: int, record: Record) -> None:
        source = self.sources[number]
        self.revision += 1
        label = self.names[source.path] + (f", page {source.index + 1}" if source.count > 1 else "")
        self.pages[number] = {"number": number, "label": label, "revision": self.revision}
        self.pages[number] |= records.summary(record, self.choices)
        self.layouts[number] = record.get("layouts", [])

    def wanted(self, record: Record) -> Entry | None:
        return edited(record["found"], record["changes"], record["size"]) if record["size"] else None

    def latest(self, record: Record) -> Entry:
        """Return the entry as a person sees it: as it is wanted, with the tilt and the crop that were last found."""
        wanted = self.wanted(record) or {}
        found = {name: record["entry"].get(name) for name in ("tilt", "outline")}
        tilts = zip(wanted.get("tilt") or (), found["tilt"] or (), strict=False)
        wanted["tilt"] = [measured if given is None else given for given, measured in tilts]
        return wanted | {name: wanted.get(name) or found[name] for name in found}

    def task(self, number: int, kind: str = "pdf", entry: Entry | None = None) -> Task:
        edit = edit_of(entry) if entry and entry["status"] != "failed" else NO_EDIT
        task = Task(self.sources[number], kind, options_of(self.choices), edit)
        if kind != "pdf":
            return task
        return replace(task, view=VIEW, legible=needs_legible_pages(self.choices), archival=self.choices["pdfa"])

    def publication(self, number: int, result: str) -> Publication:
        output = Output(self.folder, "pdf", (self.sources[number],), False)
        return Publication(output, {number: f"{result}-pdf"}, self.store)

    def keep(self, number: int, result: Result, choices: Choices, changes: Changes | None) -> None:
        """The scan as it came out with those. Without `changes` it was the blind run."""
        source = self.sources[number]
        view = result.preview
        record = self.record(number)
        entry = result.entry | {"source": self.names[source.path]}
        made = {"choices": of_pixels(choices)}
        name = digest((number, entry, made))
        outdated = record.get("result")
        self.publication(number, name).keep(source, replace(result, entry=entry, preview=None))
        if view:
            for kind in view.keys() & THUMBNAILS:
                self.store.put(f"{name}-{kind}.jpg", base64.b64decode(view.pop(kind)))
            self.store.put_json(f"{name}-view", view)
        values: Record = {} if record else {"changes": {}, "accepted": []}
        if changes is None:
            values |= {"found": entry, "finished": choices["finish"], "size": view and view["scan"]}
        values |= {"entry": entry, "result": name, "made": made | {"changes": changes or {}}}
        self.amend(number, values | records.measures(self.store, name, source))
        for path in self.store.folder.glob(f"{outdated}-*") if outdated not in (None, name) else ():
            path.unlink()

    def scans(self) -> list[int]:
        """The numbers of those in the book, in its order."""
        removed = set(self.about["removed"])
        return [number for number in self.about["order"] if number not in removed]

    def those(self, state: str) -> list[int]:
        """The scans that are `pending` or `stale`."""
        return [number for number in self.scans() if self.pages[number][state]]

    def finished(self) -> list[int]:
        return [number for number in self.scans() if not self.pages[number]["pending"]]

    def report(self) -> list[Entry]:
        entries = []
        removed = set(self.about["removed"])
        for place, number in enumerate(self.about["order"], 1):
            source = self.sources[number]
            record = self.record(number)
            entry = {"source": self.names[source.path], "index": source.index, "spine": "auto"}
            if record and not self.pages[number]["pending"]:
                entry = record["entry"] | {"attention": records.attention(record)}
            marks = {"sha256": self._digests[source.path], "place": place, "removed": number in removed}
            marks["accepted"] = bool(record.get("accepted"))
            entries.append(entry | {key: value for key, value in marks.items() if value})
        return entries
