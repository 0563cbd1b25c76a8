"""All the books on disk, and the thread that feeds their pages to the workers."""

import contextlib
import os
import secrets
import threading
from collections.abc import Iterator
from concurrent.futures import CancelledError
from pathlib import Path

from starlette.exceptions import HTTPException

from physdewarp.app.history import History
from physdewarp.app.project import Project
from physdewarp.app.schedule import Job, Schedule
from physdewarp.batch.machine import worker_count
from physdewarp.batch.workers import Pool
from physdewarp.errors import UsageError, cause

BACKGROUND = 2  # the workers' niceness: an edit is drawn first, yet they keep 40% of a core that another program wants


def _wake(_: None) -> None:
    """Calling this makes a worker import all that it needs."""


class Library:
    """Hold `changed` to touch a book, and notify it when there is new work."""

    def __init__(self, folder: Path, jobs: int | None = None) -> None:
        self.folder = folder
        self.changed = threading.Condition()
        self.books: dict[str, Schedule] = {}
        self.errors: dict[str, str] = {}  # what stopped a book, such as a full disk
        self._owners: dict[Job, str] = {}
        self._waiting: list[Job] = []
        self._workers = worker_count(jobs)
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        for path in sorted(folder.glob("*/book/book.json")):
            with contextlib.suppress(UsageError):  # a later release made it
                self.books[path.parts[-3]] = Schedule(Project(path.parent.parent), self._workers)
        self._pool = Pool(self._workers, fork=False, niceness=BACKGROUND)
        self._closed = False
        threading.Thread(target=self._work, daemon=True).start()

    def book(self, key: str, number: int | None = None, to_change: bool = False) -> Schedule:
        book = self.books.get(key)
        if book is None or (number is not None and number not in book.project.pages):
            raise HTTPException(404, "there is no such page" if book else "there is no such book")
        if to_change and (export := book.export) and export.state == "writing":
            if not export.cancelled:
                raise HTTPException(409, "the download is being written; wait for it, or cancel it")
            self.changed.wait_for(lambda: export.state != "writing")
        return book

    @contextlib.contextmanager
    def changing(self, key: str) -> Iterator[History]:
        """What is done with the book's history inside is then worked on."""
        book = self.book(key, to_change=True)
        if book.project.state == "new":
            raise UsageError("the book has not been started")
        was_idle = not book.jobs_left()
        yield History(book.project)
        book.follow(was_idle)

    def new(self, name: str) -> str:
        key = secrets.token_hex(8)
        self.books[key] = Schedule(Project(self.folder / key, name), self._workers)
        return key

    def with_files(self, files: list[Path]) -> str:
        """The book of files that were named on the command line. They are read where they lie."""
        paths = list(dict.fromkeys(os.path.abspath(file) for file in files))
        stamps = [[os.stat(path).st_size, os.stat(path).st_mtime_ns] for path in paths]
        for key, book in self.books.items():
            about = book.project.about
            if [file["path"] for file in about["files"]][: len(paths)] == paths and about.get("stamps") == stamps:
                return key
        root = Path(os.path.commonpath([os.path.dirname(path) for path in paths]))
        key = self.new(Path(paths[0]).name if len(paths) == 1 else root.name)
        files_ = [{"name": Path(path).relative_to(root).as_posix(), "path": path} for path in paths]
        self.books[key].project.set(files=files_, stamps=stamps)
        return key

    def delete(self, key: str) -> None:
        book = self.books.pop(key)
        book.stop()
        book.project.delete()

    def close(self) -> None:
        with self.changed:
            self._closed = True
            self.changed.notify_all()
        self._pool.close()

    def __iter__(self) -> "Library":
        return self

    def __next__(self) -> Job:
        """The pool asks again after each result, so running dry is not the end."""
        with self.changed:
            job = self._waiting.pop() if self._waiting else self._next_job()
        if job is None:
            raise StopIteration
        return job

    def _next_job(self) -> Job | None:
        for key, book in reversed(self.books.items()):
            if self._closed or key in self.errors:
                continue
            with self._guarded(key):
                if job := book.next_job():
                    self._owners[job] = key
                    return job
                if book.export and book.export.is_rendered:
                    book.export.state = "writing"
                    threading.Thread(target=book.export.write, args=(self.changed,), daemon=True).start()
        return None

    def _work(self) -> None:
        with contextlib.suppress(RuntimeError, CancelledError):  # workers start while the user picks files
            list(self._pool.run(_wake, [None] * min(self._workers, 2)))
        while True:
            with self.changed:
                while not self._closed and not (job := self._next_job()):
                    self.changed.wait()
                if self._closed or not job:
                    return
                self._waiting = [job]
            with contextlib.suppress(RuntimeError, CancelledError):  # the pool was closed
                for job, result in self._pool.run(Job.run, self):
                    with self.changed, self._guarded(self._owners.pop(job)):
                        if not self._closed:
                            job.done(result)

    @contextlib.contextmanager
    def _guarded(self, key: str) -> Iterator[None]:
        """A book that cannot be written is paused, and the others go on."""
        try:
            yield
        except Exception as error:
            if book := self.books.get(key):
                self.errors[key] = cause(error)
                book.stop()
                book.project.about["state"] = "paused"
