"""A book's finished pages as one PDF, or as a ZIP file of images."""

import collections
import shutil
import threading
import zipfile
from concurrent.futures import CancelledError
from pathlib import Path, PurePosixPath
from typing import Any

from physdewarp.app.choices import edition_of
from physdewarp.app.project import Project
from physdewarp.attention import TEXT_IN_DOUBT
from physdewarp.batch.plan import plan_outputs
from physdewarp.batch.publish import Publication
from physdewarp.batch.task import Result, Task
from physdewarp.errors import UsageError, cause
from physdewarp.formats.atomic import replacing
from physdewarp.formats.report import Entry

KINDS = {"pdf": "pdf", "images": "png"}
TEXT_BYTES = 3500  # of a typical page's searchable text


def expected_bytes(project: Project) -> int | None:
    """Of the PDF. The scans that are up to date stand for the others."""
    pages = [project.pages[number] for number in project.scans()]
    fresh = [page for page in pages if not page["pending"] and not page["stale"]]
    sizes = [page["bytes"] + page["count"] * TEXT_BYTES * bool(project.choices["ocr"]) for page in fresh]
    return round(sum(sizes) * len(pages) / len(fresh)) if fresh else None


class Export:
    """Its `state` goes from rendering through writing to ready, failed or cancelled. It waits for corrected pages."""

    def __init__(self, project: Project, what: str) -> None:
        if project.state == "working" or not project.finished():
            raise UsageError("there are no finished pages to download yet")
        self.project = project
        self.what = what
        self.kind = KINDS[what]
        self.state = "rendering"
        self.error = ""
        self.left = len(project.finished()) * (what != "pdf")
        self._stage = "joining"
        self._share = 0.0
        self.cancelled = False
        self._warnings = list[str]()
        self.path = project.store.folder / ("book.pdf" if what == "pdf" else "images.zip")
        self._publications: dict[int, Publication] = {}
        self._missing: collections.deque[int] = collections.deque()

    def progress(self) -> dict[str, Any]:
        """`stage` and `share` tell how far the writing has come."""
        told = {name: getattr(self, name) for name in ("what", "state", "error", "left")}
        return told | {"stage": self._stage, "share": self._share, "warnings": self._warnings}

    def cancel(self) -> None:
        self.cancelled = True
        if self.state == "rendering":
            self.state, self.left = "cancelled", 0

    def _watch(self, stage: str, share: float) -> None:
        if self.cancelled:
            raise CancelledError
        self._stage, self._share = stage, share

    def _plan(self) -> None:
        project = self.project
        folder = self.project.store.folder / "images"
        sources = [project.sources[number] for number in project.finished()]
        names = {one.number: f"{project.pages[one.number]['result']}-{self.kind}" for one in sources}
        groups = collections.defaultdict(list)
        for source in sources:
            groups[self.path if self.kind == "pdf" else f"{folder}/{source.number - source.index}/"].append(source)
        shutil.rmtree(folder, ignore_errors=True)
        for target, pages in groups.items():
            for output in plan_outputs([pages[0].path], pages, str(target), self.kind, project.choices["finish"]):
                publication = Publication(output, names, project.store, edition_of(project.choices))
                self._publications |= {page.number: publication for page in output.pages}
        self._missing += [one.number for one in sources if not self._publications[one.number].kept(one)]
        self.left = len(self._missing)

    def next_task(self) -> Task | None:
        if self.state != "rendering":
            return None
        if not self._publications:
            self._plan()
        if not self._missing:
            return None
        number = self._missing.popleft()
        return self.project.task(number, self.kind, self.project.record(number)["entry"])

    def keep(self, task: Task, result: Result) -> None:
        self._publications[task.source.number].keep(task.source, result)
        self.left = max(0, self.left - 1)

    @property
    def is_rendered(self) -> bool:
        return self.state == "rendering" and bool(self._publications) and not self.left

    def write(self, lock: threading.Condition) -> None:
        """This can take minutes, with OCR, so it hardly holds the lock: no page changes while it is `writing`."""
        try:
            self.path.unlink(missing_ok=True)
            publications = list(dict.fromkeys(self._publications.values()))
            if self.kind == "pdf":
                self._forget_other_text(publications[0].text_key)
            for count, publication in enumerate(publications):
                self._watch("joining", count / len(publications))
                entries = publication.publish(keep_pages=True, watch=self._watch)
                self._warnings += publication.warnings
                if self.kind == "pdf":
                    with lock:
                        self._note_doubtful_text(publication, entries)
            if self.kind != "pdf":
                self._zip(publications)
            if not self.path.exists():
                raise UsageError("every page is unreadable or left out, so there is nothing to download")
            self.state = "ready"
        except CancelledError:
            self.state = "cancelled"
        except Exception as error:  # or the book would stay locked
            self.state = "failed"
            self.error = cause(error)
        with lock:
            lock.notify_all()

    def _forget_other_text(self, key: str) -> None:
        for pattern in ("words-*", "prose-*"):
            for path in self.project.store.folder.glob(pattern):
                if key not in path.name:
                    path.unlink()

    def _note_doubtful_text(self, publication: Publication, entries: list[Entry]) -> None:
        """Put the scans that read badly among those to check."""
        count = 0
        for source, entry in zip(publication.output.pages, entries, strict=True):
            record = self.project.record(source.number)
            doubtful = any(one["reason"] == TEXT_IN_DOUBT for one in entry.get("attention", ()))
            count += doubtful
            if record.get("misread") != (misread := record["result"] if doubtful else None):
                self.project.amend(source.number, {"misread": misread})
        if count:
            self._warnings.append(f"{count} of the scans gave few or doubtful words; see To check")

    def _zip(self, publications: list[Publication]) -> None:
        files: dict[str, Path] = {}
        places = {number: place for place, number in enumerate(self.project.scans(), 1)}
        moved = list(places) != sorted(places)  # then the names must give the order
        for output in (publication.output for publication in publications):
            given = PurePosixPath(self.project.names[output.pages[0].path].replace("\\", "/"))
            folder = PurePosixPath(
                *(part for part in given.parent.parts if part not in ("/", "..") and ":" not in part)
            )
            for path in filter(Path.is_file, (output.path, *output.halves())):
                number = output.pages[0].number
                name = folder / (f"{path.stem}-{number}.png" if str(folder / path.name) in files else path.name)
                files[f"{places[number]:04}-{path.name}" if moved else str(name)] = path
        if files:
            with replacing(self.path) as partial, zipfile.ZipFile(partial, "w") as archive:
                for entry, path in files.items():
                    archive.write(path, entry)
        shutil.rmtree(self.project.store.folder / "images", ignore_errors=True)
