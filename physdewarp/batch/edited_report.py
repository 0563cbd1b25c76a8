"""An edited report, as `--from-report` reads it: each page's values, the book's order, and the app's choices."""

import math
import os
from pathlib import Path, PureWindowsPath
from typing import Any

from physdewarp.batch.inputs import Source
from physdewarp.errors import UsageError
from physdewarp.formats.documents import expect, read_document
from physdewarp.formats.report import VERSION, Correction, Entry, correction_of
from physdewarp.report_entry import Findings

IN_THE_BOOK = {"place": int, "removed": bool, "accepted": bool}  # what only a person says of a scan
OF_A_PDF = {"ocr": str, "title": str, "author": str, "pdfa": bool}  # choices that change no pixel
CHOICES = {"finish": bool, "whiten": bool, "right_to_left": bool, **OF_A_PDF}
KEYS = ("source", "index", "error", "text_layer", "output_pages", *IN_THE_BOOK, *Findings().as_dict())
Key = tuple[str, int]


def _given(values: dict[str, Any], kinds: dict[str, type]) -> dict[str, Any]:
    return {key: expect(values[key], kind, f'"{key}"') for key, kind in kinds.items() if values.get(key) is not None}


class EditedReport:
    def __init__(self, path: Path) -> None:
        document = read_document(path, "report", VERSION)
        self._entries: dict[Key, Entry] = {}
        self._corrections: dict[Key, Correction] = {}
        place = ""
        try:
            expect(document, dict, "it", ("version", "choices", "pages"))
            self.choices = _given(expect(document.get("choices", {}), dict, '"choices"', CHOICES), CHOICES)
            for number, entry in enumerate(expect(document.get("pages"), list, '"pages"'), 1):
                place, failed = f"entry {number}: ", isinstance(entry, dict) and entry.get("status") == "failed"
                if _given(expect(entry, dict, "it", KEYS), IN_THE_BOOK) or not failed:
                    key = expect(entry.get("source"), str, '"source"'), expect(entry.get("index", 0), int, '"index"')
                    self._entries[key] = entry
                    self._corrections |= {} if failed else {key: correction_of(entry)}
        except UsageError as error:
            raise UsageError(f"{path}: {place}{error}") from error
        self._by_name: dict[Key, list[str]] = {}
        for source, index in self._entries:
            self._by_name.setdefault((PureWindowsPath(source).name, index), []).append(source)

    def _key(self, path: Path, index: int) -> Key:
        """By path, or by name alone if that is unambiguous, so that the report works from another folder."""
        namesakes = self._by_name.get((PureWindowsPath(path.name).name, index), [])
        if len(namesakes) > 1:
            # The one that shares most folders with the path, counted from the file up, if there is just one.
            shared = [_shared_ending(source, path) for source in namesakes]
            best = max(shared)
            namesakes = [namesakes[shared.index(best)]] if shared.count(best) == 1 else []
        return (namesakes[0], index) if namesakes else ("", -1)

    def find(self, path: Path, index: int) -> Correction | None:
        return self._corrections.get(self._key(path, index))

    def _in_the_book(self, path: Path, index: int) -> dict[str, Any]:
        return _given(self._entries.get(self._key(path, index), {}), IN_THE_BOOK)

    def arranged(self, pages: list[Source]) -> list[Source]:
        """Without those that were removed, and in the order of their places. Those with no place come last."""
        said = {page: self._in_the_book(page.path, page.index) for page in pages}
        kept = [page for page in pages if not said[page].get("removed")]
        return sorted(kept, key=lambda page: said[page].get("place", math.inf))

    def carried_over(self, entries: list[Entry]) -> list[Entry]:
        """A new run's entries, with what is needed to give the same book again."""
        removed = [entry for entry in self._entries.values() if entry.get("removed")]
        return [entry | self._in_the_book(Path(entry["source"]), entry["index"]) for entry in entries] + removed


def _shared_ending(source: str, path: Path) -> tuple[bool, int]:
    """A report may come from Windows, whose paths take either slash."""
    parts = [PureWindowsPath(name).parts[::-1] for name in (source, os.path.abspath(path))]
    return os.path.abspath(source) == os.path.abspath(path), len(os.path.commonprefix(parts))
