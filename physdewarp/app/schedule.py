"""Which page of a book is worked on next: corrected pages first, then the rest in order, then those of an export."""

import collections
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from physdewarp.app.export import Export
from physdewarp.app.project import Project
from physdewarp.batch.book import books, shared_findings
from physdewarp.batch.task import Result, Task, failure, restore_page, survey_page
from physdewarp.stages import Survey

CHAPTER = 16  # pages that pool their evidence at a time, so that the first ones show early
DIED = "its worker died, perhaps for lack of memory"


@dataclass(eq=False)
class Job:
    work: Callable[[Task], Any]
    task: Task
    done: Callable[[Any], None]  # stays in the server

    def __getstate__(self) -> dict[str, Any]:
        return {"work": self.work, "task": self.task}

    def run(self) -> Any:
        return self.work(self.task)


class Schedule:
    def __init__(self, project: Project) -> None:
        self.project = project
        self.export: Export | None = None
        self._queue: collections.deque[Job] = collections.deque()
        self._redoing: set[int] = set()
        self._round = self._left = self._done = 0
        self._started = self._pages_a_job = 0.0
        if project.state == "working":
            self.plan()

    def plan(self) -> None:
        """Queue the pages that have no result yet."""
        self.stop()
        project = self.project
        tasks = {number: project.task(number) for number, page in project.pages.items() if not page["result"]}
        chapters = [
            part.tolist() for book in books(tasks, None) for part in np.array_split(book, -(-len(book) // CHAPTER))
        ]
        starts, surveyed = {chapter[0]: chapter for chapter in chapters}, {n for one in chapters for n in one}
        for number, task in tasks.items():
            if number in starts:
                chapter = {other: tasks[other] for other in starts[number]}
                surveys: dict[int, Survey | None] = {}
                self._queue += [self._survey(one, chapter, surveys) for one in chapter.values()]
            elif number not in surveyed:
                self._queue.append(self._first(task))
        self._left, self._done, self._started = len(tasks) + len(surveyed), 0, 0.0
        self._pages_a_job = len(tasks) / max(1, self._left)
        project.set(state="working" if tasks else "done")

    def stop(self) -> None:
        """Forget what is queued, and the results of what is running."""
        self._queue.clear()
        self._redoing.clear()
        self._round += 1
        self._left, self.export = 0, None

    def share_done(self) -> float:
        """Of the whole book. A page that has only been measured counts in part."""
        open_ = len(self.project.pages) - len(self.project.finished())
        return 1 - min(open_, self._left * self._pages_a_job if self._left else open_) / max(1, len(self.project.pages))

    def seconds_left(self) -> float | None:
        return (time.monotonic() - self._started) / self._done * self._left if self._done and self._left else None

    def next_job(self) -> Job | None:
        project = self.project
        for number, page in project.pages.items():
            if page["stale"] and number not in self._redoing:
                record = project.record(number)
                self._redoing.add(number)
                task = project.task(number, entry=project.wanted(record))
                return self._job(restore_page, task, partial(self._redone, task, record["changes"]))
        if self._queue:
            return self._queue.popleft()
        if self.export and not self._redoing and (missing := self.export.next_task()):
            return self._job(restore_page, missing, partial(self.export.keep, missing))
        return None

    def _job(self, work: Callable[[Task], Any], task: Task, then: Callable[[Any], None]) -> Job:
        planned = self._round

        def done(result: Any) -> None:
            if planned == self._round:
                then(result if result or work is survey_page else failure(task.source, DIED))

        return Job(work, task, done)

    def _redone(self, task: Task, changes: dict[str, Any], result: Result) -> None:
        self._redoing.discard(task.source.number)
        self.project.keep(task.source.number, result, changes)

    def _first(self, task: Task) -> Job:
        def done(result: Result) -> None:
            self.project.keep(task.source.number, result, {})
            self._count()

        return self._job(restore_page, task, done)

    def _survey(self, task: Task, chapter: dict[int, Task], surveys: dict[int, Survey | None]) -> Job:
        def done(survey: Survey | None) -> None:
            surveys[task.source.number] = survey
            if len(surveys) == len(chapter):
                found = shared_findings(chapter, {n: one for n, one in sorted(surveys.items()) if one}, None)
                jobs = [self._first(replace(one, findings=found.get(number))) for number, one in chapter.items()]
                self._queue.extendleft(reversed(jobs))
            self._count()

        return self._job(survey_page, task, done)

    def _count(self) -> None:
        # The first result includes the workers' start, so the clock starts with it.
        self._done, self._started = self._done + bool(self._started), self._started or time.monotonic()
        self._left -= 1
        if not self._left:
            self.project.set(state="done")
