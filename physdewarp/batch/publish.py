"""Keep finished pages in the store, and turn them into an output file once all are there."""

import collections
import functools
import itertools
import shutil
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from physdewarp.attention import TEXT_IN_DOUBT, with_reason
from physdewarp.batch.edition import Edition
from physdewarp.batch.framing import Frame, framed_image, frames_of
from physdewarp.batch.inputs import Source
from physdewarp.batch.machine import worker_count
from physdewarp.batch.plan import Output
from physdewarp.batch.store import Store, digest, file_digest
from physdewarp.batch.task import Result
from physdewarp.errors import UsageError
from physdewarp.formats.atomic import replacing
from physdewarp.formats.cbz import write_archive
from physdewarp.formats.kinds import MULTI_PAGE
from physdewarp.formats.pdf.read import count_pdf_pages
from physdewarp.formats.pdf.sheet import framed
from physdewarp.formats.pdf.write import OutputPage, write_pdf
from physdewarp.formats.report import Entry
from physdewarp.formats.write_image import join_tiffs
from physdewarp.ocr.pages import StoredPage
from physdewarp.ocr.transcript import Transcript, transcribe
from physdewarp.structure.prose import Prose
from physdewarp.terminal import say

Watcher = Callable[[str, float], None]  # is told the stage, `joining` or `reading`, and its share done; it may raise


class Publication:
    """One output. `names` stand for everything that decides each page's bytes, by its number."""

    def __init__(self, output: Output, names: dict[int, str], store: Store, edition: Edition | None = None) -> None:
        self.output = output
        self.names = names
        self.store = store
        self.edition = edition or Edition()
        pages = [names[page.number] for page in output.pages]
        self.key = digest((pages, self.edition))  # equal for the same run
        self.text_key = digest((pages, self.edition.ocr))
        self._stored: dict[int, StoredPage] = {}
        self.warnings: list[str] = []

    def name(self, source: Source) -> str:
        return self.names[source.number]

    def check_existing(self, overwrite: bool) -> list[Entry] | None:
        """The entries of an earlier run of the same command, if that left this output whole and right."""
        existing = {path.name: path for path in (self.output.path, *self.output.halves()) if path.is_file()}
        receipts = [one for one in self.store.receipts(self.output.path) if existing and one.get("key") == self.key]
        sums = {name: file_digest(path) for name, path in existing.items()} if receipts else {}
        for name, path in existing.items():
            if not overwrite and not any(one["files"].get(name) == sums[name] for one in receipts):
                raise UsageError(f"{path}: already exists; use --overwrite to replace it")
        for receipt in receipts:
            whole = len(receipt["files"]) == receipt["count"] and receipt["files"].items() <= sums.items()
            if whole and all(entry["status"] != "failed" for entry in receipt["entries"]):
                return receipt["entries"]
        return None

    def keep(self, source: Source, result: Result) -> None:
        for index, data in enumerate(result.files):
            self.store.put(f"{self.name(source)}.{index}", data)
        for index, data in enumerate(result.legible):
            self.store.put(self._legible_name(source, index), data)
        counts = {"files": len(result.files), "legible": len(result.legible)}
        self.store.put_json(self.name(source), vars(result) | counts)

    def _legible_name(self, source: Source, index: int) -> str:
        return f"{self.name(source)}-legible.{index}"

    def kept(self, source: Source) -> dict[str, Any]:
        """The page's record, or an empty one."""
        return self.store.get_json(self.name(source)) or {}

    def has(self, source: Source, review: bool) -> bool:
        record = self.kept(source)
        if not record or record["entry"]["status"] == "failed" or (review and record["preview"] is None):
            return False
        return all(path.exists() for path in self._files(source, record))

    def _files(self, source: Source, record: dict[str, Any]) -> list[Path]:
        return [self.store.folder / f"{self.name(source)}.{index}" for index in range(record["files"])]

    def publish(
        self,
        jobs: int | None = None,
        keep_pages: bool = False,
        watch: Watcher = lambda *_: None,
        check: Callable[[], None] = lambda: None,
    ) -> list[Entry]:
        """`check` may raise, to keep a file that is written from taking its place."""
        output = self.output
        entries = []
        parts = []
        untouched = 0
        for source in output.pages:
            record = self.kept(source)
            entries.append(record["entry"])
            passed_on = record["as_it_was"] and source.kind == output.kind
            untouched += passed_on and not record["entry"].get("paper")
            if record["files"] or passed_on:
                parts.append((source, self._files(source, record) or [source.path]))
        if output.kind in MULTI_PAGE:
            self._number_pages(entries)
        if not parts:
            return entries
        sources, files = [source for source, _ in parts], [path for _, paths in parts for path in paths]
        targets = output.halves() if output.halves() and len(files) == 2 else [output.path]
        written = {*sources, *(one for one, entry in zip(output.pages, entries, strict=True) if _is_blank(entry))}
        sums = {}
        in_order = [source.index for source in sources] == list(range(sources[0].count))
        for index, target in enumerate(targets):
            with replacing(target, self.store.folder) as partial:
                warnings = []
                if _one_file(sources) and in_order and untouched == len(sources):
                    shutil.copyfile(sources[0].path, partial)
                elif output.kind == "pdf":
                    pages = [one for one in output.pages if one in written]
                    warnings = self._write_pdf(pages, partial, watch)
                elif output.kind == "cbz":
                    original = sources[0].path if sources[0].kind == "cbz" and _one_file(sources) else None
                    write_archive(self._framed_pages(sources), len(files), partial, original)
                elif output.kind == "tiff" and (len(files) > 1 or any(self.kept(sources[0])["layouts"])):
                    with partial.open("w+b") as file:
                        join_tiffs(self._framed_pages(sources), file)
                else:
                    shutil.copyfile(files[index], partial)
                if output.kind == "pdf":
                    self._warn(entries, self._bind(partial, entries, warnings, jobs, watch))
                check()
                # The receipt comes first, so that no kill can leave an output that looks like a stranger's.
                sums[target.name] = file_digest(partial)
                self.store.put_receipt(
                    output.path, {"key": self.key, "files": sums, "count": len(targets), "entries": entries}
                )
        for stale in {output.path, *output.halves()} - set(targets):  # `check_existing` has allowed their replacing
            if stale.is_file():
                stale.unlink()
        for path in (*files, *(page.path for page in self._stored.values())):
            if path.parent == self.store.folder and not keep_pages:
                path.unlink()
        return entries

    def _bind(
        self, path: Path, entries: list[Entry], warnings: list[str], jobs: int | None, watch: Watcher
    ) -> list[str]:
        transcript = self._transcript(path, jobs, watch)
        if transcript:
            self.store.put_json(f"prose-{self.text_key}", transcript.prose(path))
            for entry in entries:
                if {number - 1 for number in entry["output_pages"]} & set(transcript.doubtful):
                    entry["attention"] = with_reason(entry["attention"], TEXT_IN_DOUBT)
        return self.edition.bind(path, transcript, warnings)

    def _transcript(
        self, path: Path, jobs: int | None, watch: Watcher, places: list[int] | None = None
    ) -> Transcript | None:
        if not (ocr := self.edition.ocr):
            return None
        reading = functools.partial(watch, "reading")
        places = places or self._places()
        return transcribe(path, self._stored, places, ocr, worker_count(jobs), self.store, self.text_key, reading)

    def prose(self, jobs: int | None) -> list[list[Prose]]:
        """The text of the published PDF, page by page. If an earlier run wrote it, it is read again."""
        if (pages := self.store.get_json(f"prose-{self.text_key}")) is not None:
            return [[Prose(*passage) for passage in page] for page in pages]
        path = self.output.path
        transcript = self._transcript(path, jobs, lambda *_: None, list(range(count_pdf_pages(path))))
        return transcript.prose(path) if transcript else []

    def _number_pages(self, entries: list[Entry]) -> None:
        """Give each entry the numbers that its scan's pages have in the output."""
        numbers = itertools.count(1)
        for source, entry in zip(self.output.pages, entries, strict=True):
            record = self.kept(source)
            passed_on = record["as_it_was"] and source.kind == self.output.kind
            count = len(record["sheets"]) or record["files"] or int(passed_on)
            entry["output_pages"] = list(itertools.islice(numbers, count))

    def _frames(self, sources: list[Source]) -> Iterator[Frame | None]:
        return frames_of([layout for source in sources for layout in self.kept(source)["layouts"]])

    def _framed_pages(self, sources: list[Source]) -> Iterator[Path]:
        frames = self._frames(sources)
        for source in sources:
            record = self.kept(source)
            for path, layout in itertools.zip_longest(self._files(source, record), record["layouts"]):
                frame = next(frames) if record["layouts"] else None
                if frame is not None:
                    self.store.put("framed", framed_image(path, layout, frame, self.output.kind))
                yield path if frame is None else self.store.folder / "framed"

    def pdf_page(self, source: Source, frames: Iterator[Frame | None]) -> OutputPage:
        """It takes one of the `frames` for each of its sheets."""
        record = self.kept(source)
        origin = source.path if source.kind == "pdf" else None
        sheets = [sheet if (frame := next(frames)) is None else framed(sheet, *frame) for sheet in record["sheets"]]
        files = self._files(source, record)
        entry = record["entry"]
        return OutputPage(origin, source.index, sheets, files, _is_blank(entry), entry.get("paper"))

    def _write_pdf(self, sources: list[Source], target: Path, watch: Watcher) -> list[str]:
        def pages() -> Iterator[OutputPage]:
            frames = self._frames(sources)
            first = 0
            for count, source in enumerate(sources):
                watch("joining", count / len(sources))
                page = self.pdf_page(source, frames)
                for index, sheet in enumerate(page.sheets):
                    if (path := self.store.folder / self._legible_name(source, index)).exists():
                        self._stored[first + index] = StoredPage(path, sheet["to_user"] @ np.diag([*sheet["size"], 1]))
                first += 0 if page.blank else max(1, len(page.sheets))
                yield page

        base = sources[0].path if sources[0].kind == "pdf" and _one_file(sources) else None
        positions = collections.defaultdict(list)
        for source in sources:
            if source.kind == "pdf":
                positions[source.path].append(source.index)
        return write_pdf(pages(), base or positions, target, self.store.folder, self.edition.right_to_left)

    def _warn(self, entries: list[Entry], warnings: list[str]) -> None:
        entries[0]["notes"] += warnings
        self.warnings += warnings
        for warning in warnings:
            say(f"physdewarp: {self.output.path}: warning: {warning}")

    def _places(self) -> list[int]:
        """Of each page of the PDF, were its blank pages there too."""
        left_out: list[bool] = []
        for record in map(self.kept, self.output.pages):
            blank = record["entry"].get("blank") or [False] * (len(record["sheets"]) or record["as_it_was"])
            left_out += blank[:: -1 if record.get("backward") else 1]
        return [place for place, gone in enumerate(left_out) if not gone]


def _is_blank(entry: Entry) -> bool:
    return all(entry.get("blank") or [False])


def _one_file(sources: list[Source]) -> bool:
    return len({source.number - source.index for source in sources}) == 1
