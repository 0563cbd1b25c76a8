"""A whole `restore` run."""

import collections
import logging
import os
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from tqdm import tqdm

from physdewarp import __version__
from physdewarp.attention import IN_WORDS
from physdewarp.batch.decisions import decisions
from physdewarp.batch.edited_report import EditedReport
from physdewarp.batch.edition import Edition
from physdewarp.batch.inputs import Source, largest_page
from physdewarp.batch.plan import Output
from physdewarp.batch.publish import Publication
from physdewarp.batch.shared_evidence import book_plans, books, survey_from_json, survey_to_json
from physdewarp.batch.spool import Spool, open_spool
from physdewarp.batch.store import Store, digest
from physdewarp.batch.task import Task, failure, restore_page, survey_page
from physdewarp.batch.workers import Workers, open_workers
from physdewarp.edit import NO_EDIT
from physdewarp.errors import InputError
from physdewarp.formats.profile import Profile
from physdewarp.formats.report import Entry
from physdewarp.options import Options
from physdewarp.terminal import say

log = logging.getLogger(__name__)
tqdm.monitor_interval = 0  # its thread would make forking the workers unsafe


@dataclass(frozen=True)
class Settings:
    options: Options
    profile: Profile | None = None
    edited: EditedReport | None = None
    pool: bool | None = None  # None pools within each PDF or TIFF
    overwrite: bool = False
    review: bool = False
    jobs: int | None = None
    scheduler: str | None = None
    edition: Edition = Edition()


def describe(entry: Entry, count: int) -> str:
    page = f", page {entry['index'] + 1}" if count > 1 else ""
    return f"{entry['source']}{page}: {entry['error']}"


def _urgency(entry: Entry) -> tuple[int, float]:
    """Pages that need attention sort first, by their gravest reason, and then the least confident."""
    gravest = min((list(IN_WORDS).index(one["reason"]) for one in entry.get("attention", ())), default=len(IN_WORDS))
    return gravest, entry["confidence"]


def _stamp(path: Path) -> object:
    status = path.stat() if path.exists() else None
    return status and (path.resolve(), status.st_size, status.st_mtime_ns)


class Run:
    def __init__(self, outputs: list[Output], settings: Settings) -> None:
        self.settings = settings
        first = outputs[0].path
        self.store = Store(Path(os.path.commonpath([output.path.parent for output in outputs])), first.name)
        self.tasks = {page.number: self._task(page, output.kind) for output in outputs for page in output.pages}
        self.books = books(self.tasks, settings.pool)
        self.entries: dict[int, Entry] = {}
        self.resumed = 0
        self._stamps = stamps = {task.source.path: _stamp(task.source.path) for task in self.tasks.values()}
        common = (__version__, settings.options, [_stamp(path) for path in settings.options.checkpoints])

        def page_key(number: int) -> object:
            task = self.tasks[number]
            return stamps[task.source.path], task.source.index, task.edit

        pooled_with: dict[int, str] = {}
        for book in self.books:
            pooled_with |= dict.fromkeys(book, digest([page_key(number) for number in book]))
        self.publications: dict[int, Publication] = {}
        for output in outputs:
            numbers = [page.number for page in output.pages]
            names = {n: digest((common, output.kind, n, page_key(n), pooled_with.get(n))) for n in numbers}
            publication = Publication(output, names, self.store, settings.edition)
            self.publications |= {page.number: publication for page in output.pages}

    def _task(self, page: Source, kind: str) -> Task:
        settings = self.settings
        edit = (settings.edited and settings.edited.find(page.path, page.index)) or NO_EDIT
        edit = replace(edit, profile=settings.profile.at(page.number)) if settings.profile else edit
        task = Task(page, kind, settings.options, edit, review=settings.review)
        return replace(task, legible=bool(settings.edition.ocr), archival=settings.edition.pdfa)

    def check(self) -> None:
        """Refuse to replace what is not this run's, and note what an earlier run finished."""
        for publication in dict.fromkeys(self.publications.values()):
            entries = publication.check_existing(self.settings.overwrite)
            pages = publication.output.pages
            if entries and (not self.settings.review or all(publication.kept(page).get("preview") for page in pages)):
                self.entries |= {
                    page.number: entry | {"source": str(page.path)} for page, entry in zip(pages, entries, strict=True)
                }
        self.resumed = len(self.entries)

    def work(self) -> None:
        open_pages = [number for number in self.tasks if number not in self.entries]
        to_do = [n for n in open_pages if not self.publications[n].has(self.tasks[n].source, self.settings.review)]
        self.resumed += len(open_pages) - len(to_do)
        missing = collections.Counter(self.publications[number] for number in to_do)
        for publication in dict.fromkeys(self.publications[number] for number in open_pages):
            if not missing[publication]:
                self._publish(publication)
        if not to_do:
            return
        settings = self.settings
        pixels = largest_page([self.tasks[number].source for number in to_do])
        open_books = [book for book in self.books if set(book) & set(to_do)]
        workers = open_workers(settings.jobs, settings.scheduler, len(to_do), settings.options.device, pixels)
        # A cluster's nodes need not share a disk.
        with open_spool(0 if settings.scheduler else sum(map(len, open_books))) as spool, closing(workers):
            for book in open_books:
                self._survey(workers, book, spool)
            results = workers.run(restore_page, (self._portable(self.tasks[number], spool) for number in to_do))
            for task, result in tqdm(results, "restoring", len(to_do), False, unit="page", disable=None):
                source = self.tasks[task.source.number].source
                result = result or failure(source, "its worker died, perhaps for lack of memory")
                result.entry["source"] = str(source.path)
                if result.entry["status"] == "failed":
                    say(f"physdewarp: {describe(result.entry, source.count)}")
                log.info("%s: %s", source.name, "; ".join(decisions(result.entry)))
                publication = self.publications[source.number]
                publication.keep(source, result)
                missing[publication] -= 1
                if not missing[publication]:
                    self._publish(publication)

    def _portable(self, task: Task, spool: Spool | None) -> Task:
        """With absolute paths, since a cluster's workers start in another folder."""
        options = replace(task.options, checkpoints=tuple(path.resolve() for path in task.options.checkpoints))
        source = replace(task.source, path=Path(os.path.abspath(task.source.path)))
        return replace(task, source=source, options=options, spool=spool)

    def _survey(self, workers: Workers, book: list[int], spool: Spool | None) -> None:
        names = {number: "survey-" + self.publications[number].name(self.tasks[number].source) for number in book}
        to_do = [self._portable(self.tasks[n], spool) for n in book if not self.store.get_json(names[n])]
        for task, survey in tqdm(
            workers.run(survey_page, to_do), "measuring", len(to_do), False, unit="page", disable=None
        ):
            if survey:
                self.store.put_json(names[task.source.number], survey_to_json(survey))
        stored = ((number, self.store.get_json(name)) for number, name in names.items())
        surveys = {number: survey_from_json(survey) for number, survey in stored if survey}
        for number, plan in book_plans(self.tasks, surveys, self.settings.pool).items():
            self.tasks[number] = replace(self.tasks[number], plan=plan)

    def _publish(self, publication: Publication) -> None:
        pages = publication.output.pages
        try:
            self._check_inputs(publication)
            entries = publication.publish(self.settings.jobs, check=partial(self._check_inputs, publication))
        except InputError as error:
            say(f"physdewarp: {error}")
            entries = [failure(page, str(error)).entry for page in pages]
        self.entries |= {page.number: entry for page, entry in zip(pages, entries, strict=True)}

    def _check_inputs(self, publication: Publication) -> None:
        """Raise InputError if one of its files is not as it was when the run began."""
        for path in dict.fromkeys(page.path for page in publication.output.pages):
            if (stamp := _stamp(path)) != self._stamps[path]:
                fate = "changed" if stamp else "was deleted"
                raise InputError(f"{path}: it {fate} during the run, so {publication.output.path} was not written")

    def report(self) -> list[Entry]:
        return [self.entries[number] for number in self.tasks]

    def most_doubtful_first(self) -> Iterator[tuple[Source, Output, Entry, dict[str, Any] | None]]:
        """Each page with its preview, read from the store one at a time."""
        for number in sorted(self.tasks, key=lambda number: _urgency(self.entries[number])):
            source = self.tasks[number].source
            publication = self.publications[number]
            yield source, publication.output, self.entries[number], publication.kept(source).get("preview")
