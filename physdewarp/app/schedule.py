"""Which scan is worked on next: the one being looked at, then new ones, corrected ones, and those of an export."""

import collections
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from physdewarp.analyse.scene import Survey
from physdewarp.app.changes import Changes
from physdewarp.app.choices import Choices, of_pixels
from physdewarp.app.export import Export
from physdewarp.app.pace import Pace
from physdewarp.app.project import Project
from physdewarp.batch.shared_evidence import book_plans, books
from physdewarp.batch.task import Result, Task, failure, restore_page, survey_page

CHAPTER = 16  # scans that pool their evidence at a time, so that the first ones show early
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
    def __init__(self, project: Project, workers: int) -> None:
        self.project = project
        self.pace = Pace(workers)
        self.export: Export | None = None
        self.watched = 0  # the scan that a person is looking at
        self._queue: collections.deque[Job] = collections.deque()
        self._planned: set[int] = set()
        self._choices: Choices = {}
        self._redoing: set[int] = set()
        self._round = self._left = 0
        if project.state == "working":
            self.plan()

    def plan(self) -> None:
        """Queue the scans that await their blind run."""
        self.stop()
        project = self.project
        tasks = {number: project.task(number) for number in project.those("pending")}
        chapters = [
            part.tolist() for book in books(tasks, None) for part in np.array_split(book, -(-len(book) // CHAPTER))
        ]
        starts = {chapter[0]: chapter for chapter in chapters}
        surveyed = {n for one in chapters for n in one}
        for number, task in tasks.items():
            if number in starts:
                chapter = {other: tasks[other] for other in starts[number]}
                surveys: dict[int, Survey | None] = {}
                self._queue += [self._survey(one, chapter, surveys) for one in chapter.values()]
            elif number not in surveyed:
                self._queue.append(self._first(task))
        self._left = len(tasks) + len(surveyed)
        self._planned = set(tasks)
        self._choices = project.choices
        self.pace.restart(2 * len(project.finished()) if tasks else 0)
        project.set(state="working" if tasks else "done")

    def follow(self, was_idle: bool) -> None:
        """Catch up with a change to the book."""
        project, self.export = self.project, None
        other_choices = self._left and of_pixels(self._choices) != of_pixels(project.choices)
        if project.state != "paused" and (other_choices or not self._planned >= set(project.those("pending"))):
            self.plan()
        elif was_idle:
            self.pace.restart()

    def stop(self) -> None:
        """Forget what is queued, and the results of what is running."""
        self._queue.clear()
        self._redoing.clear()
        self._round += 1
        self._left = 0
        self._planned = set()
        self.export = None

    def jobs_left(self) -> int:
        return self._left + len(self.project.those("stale")) + (self.export.left if self.export else 0)

    def next_job(self) -> Job | None:
        project = self.project
        stale = [number for number in project.those("stale") if number not in self._redoing]
        if stale and (self.watched in stale or not self._queue):
            number = self.watched if self.watched in stale else stale[0]
            record = project.record(number)
            self._redoing.add(number)
            task = project.task(number, entry=project.wanted(record))
            return self._job(restore_page, task, partial(self._redone, number, project.choices, record["changes"]))
        if self._queue:
            return self._queue.popleft()
        if self.export and not self._redoing and (missing := self.export.next_task()):
            return self._job(restore_page, missing, partial(self.export.keep, missing))
        return None

    def _job(self, work: Callable[[Task], Any], task: Task, then: Callable[[Any], None]) -> Job:
        planned = self._round

        def done(result: Any) -> None:
            if planned == self._round:
                self.pace.count()
                then(result if result or work is survey_page else failure(task.source, DIED))

        return Job(work, task, done)

    def _redone(self, number: int, choices: Choices, changes: Changes, result: Result) -> None:
        self._redoing.discard(number)
        self.project.keep(number, result, choices, changes)

    def _first(self, task: Task) -> Job:
        def done(result: Result) -> None:
            self.project.keep(task.source.number, result, self._choices, None)
            self._planned.discard(task.source.number)
            self._count()

        return self._job(restore_page, task, done)

    def _survey(self, task: Task, chapter: dict[int, Task], surveys: dict[int, Survey | None]) -> Job:
        def done(survey: Survey | None) -> None:
            surveys[task.source.number] = survey
            if len(surveys) == len(chapter):
                found = book_plans(chapter, {n: one for n, one in sorted(surveys.items()) if one}, None)
                jobs = [self._first(replace(one, plan=found.get(number))) for number, one in chapter.items()]
                self._queue.extendleft(reversed(jobs))
            self._count()

        return self._job(survey_page, task, done)

    def _count(self) -> None:
        self._left -= 1
        if not self._left:
            self.project.set(state="done")
