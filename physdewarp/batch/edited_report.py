"""An edited report, as `--from-report` reads it: each page's values, the book's order, and the app's choices."""

import functools
import math
import os
from pathlib import Path, PureWindowsPath
from typing import Any

from physdewarp.batch.inputs import Source, file_digest
from physdewarp.edit import Edit
from physdewarp.errors import UsageError
from physdewarp.formats.documents import expect, read_document
from physdewarp.formats.report import VERSION, Entry, edit_of
from physdewarp.report_entry import Findings

IN_THE_BOOK = {"place": int, "removed": bool, "accepted": bool, "sha256": str}  # what only the app says of a scan
OF_A_PDF = {"ocr": str, "title": str, "author": str, "pdfa": bool}  # choices that change no pixel
CHOICES = {"finish": bool, "whiten": bool, "right_to_left": bool, **OF_A_PDF}
KEYS = ("source", "index", "error", "text_layer", "output_pages", *IN_THE_BOOK, *Findings().as_dict())
Key = tuple[str, int, str]  # the file's path, the index in it, and its digest if that is given
NO_KEY = ("", -1, "")


def _given(values: dict[str, Any], kinds: dict[str, type]) -> dict[str, Any]:
    return {key: expect(values[key], kind, f'"{key}"') for key, kind in kinds.items() if values.get(key) is not None}


class EditedReport:
    def __init__(self, path: Path) -> None:
        document = read_document(path, "report", VERSION)
        self._entries: dict[Key, Entry] = {}
        self._corrections: dict[Key, Edit] = {}
        place = ""
        try:
            expect(document, dict, "it", ("version", "choices", "pages"))
            self.choices = _given(expect(document.get("choices", {}), dict, '"choices"', CHOICES), CHOICES)
            for number, entry in enumerate(expect(document.get("pages"), list, '"pages"'), 1):
                place = f"entry {number}: "
                failed = isinstance(entry, dict) and entry.get("status") == "failed"
                if _given(expect(entry, dict, "it", KEYS), IN_THE_BOOK) or not failed:
                    source = expect(entry.get("source"), str, '"source"')
                    key = source, expect(entry.get("index", 0), int, '"index"'), entry.get("sha256") or ""
                    self._entries[key] = entry
                    self._corrections |= {} if failed else {key: edit_of(entry)}
        except UsageError as error:
            raise UsageError(f"{path}: {place}{error}") from error
        self._by_name: dict[tuple[str, int], list[Key]] = {}
        self._by_content: dict[tuple[str, int], list[Key]] = {}
        for key in self._entries:
            source, index, digest = key
            keys = self._by_content if digest else self._by_name
            keys.setdefault((digest or PureWindowsPath(source).name, index), []).append(key)
        self._digest = functools.cache(file_digest)

    def _key(self, path: Path, index: int) -> Key:
        """Return the entry's for that content if the report gives it, or else for that name.

        Of several, it is the one whose path ends most like this one, so that the report works from another folder.
        """
        keys = self._by_content.get((self._digest(path), index)) if self._by_content else None
        keys = keys or self._by_name.get((PureWindowsPath(path.name).name, index), [])
        shared = [_shared_ending(source, path) for source, _, _ in keys]
        best = [key for key, ending in zip(keys, shared, strict=True) if ending == max(shared)]
        return best[0] if len(best) == 1 else NO_KEY

    def has_any(self, pages: list[Source]) -> bool:
        return any(self._key(page.path, page.index) != NO_KEY for page in pages)

    def missing(self, pages: list[Source]) -> list[str]:
        """Return the names of the files that have a place in the book, but are not among those of the `pages`."""
        found = {self._key(page.path, page.index)[::2] for page in pages}
        wanted = (key[::2] for key, entry in self._entries.items() if entry.get("place") and not entry.get("removed"))
        return [source for source, digest in dict.fromkeys(wanted) if (source, digest) not in found]

    def find(self, path: Path, index: int) -> Edit | None:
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
