"""The routes of one scan. Each handler takes the request's JSON, or its query, then the parts of its path."""

import functools
from typing import Any

from starlette.exceptions import HTTPException
from starlette.responses import Response

from physdewarp.app import proofs, records
from physdewarp.app.library import Library
from physdewarp.attention import IN_WORDS
from physdewarp.batch.sketch import Sketcher
from physdewarp.notes import REPEATED, UNEXPECTED


class ScanRoutes:
    """Those that draw hold the library's lock only to read the book."""

    def __init__(self, library: Library) -> None:
        self.library = library
        self.sketcher = Sketcher()

    def page(self, values: dict[str, Any], key: str, number: int) -> Any:
        book = self.library.book(key, number)
        project, book.watched = book.project, number
        record = project.record(number)
        summary = project.pages[number]
        found = {name: record.get(name) for name in ("entry", "changes", "result", "size")}
        attention = [
            one | {"words": IN_WORDS[one["reason"]], "accepted": records.is_seen(record, one["reason"])}
            for one in (records.attention(record) if record else ())
        ]
        return found | {
            "stale": summary["stale"] or (summary["pending"] and bool(record)),
            "attention": attention,
            "notes": [note for note in record.get("entry", {}).get("notes", ()) if note in (*UNEXPECTED, REPEATED)],
            "view": None if "brief" in values else project.store.get_json(f"{found['result']}-view"),
        }

    def thumbnail(self, values: dict[str, Any], key: str, number: int) -> Response:
        """Of its finished pages, or of the scan with its doubtful places `marked`."""
        project = self.library.book(key, number).project
        kinds = ["marked", "thumbnail"] if "marked" in values else ["thumbnail"]
        for kind in kinds:
            if (path := project.store.folder / f"{project.pages[number]['result']}-{kind}.jpg").exists():
                return Response(path.read_bytes(), media_type="image/jpeg")
        raise HTTPException(404, "this page has no picture")

    def edit(self, values: dict[str, Any], key: str, number: int, action: str) -> Any:
        if action not in ("change", "reset"):
            raise HTTPException(404, "there is no such action")
        book = self.library.book(key, number)
        book.watched = number
        with self.library.changing(key) as history:
            discarded = history.change(number, values) if action == "change" else []
            if action == "reset":
                history.reset(number)
        return self.page({"brief": ""}, key, number) | {"discarded": discarded}

    def picture(self, _: Any, key: str, number: int, size: str) -> Any:
        """The scan as its changes would make it: `quick` and small, or at `full` size."""
        with self.library.changed:
            project = self.library.book(key, number).project
            record = project.record(number)
            if not record.get("size") or size not in ("quick", "full"):
                raise HTTPException(404, "there is no such picture")
            outdated = project.pages[number]["stale"] or project.pages[number]["pending"]
            task = project.task(number, entry=project.wanted(record) if outdated else record["entry"])
            latest = project.task(number, entry=record["entry"]).edit
            before, _, after = proofs.layouts_around(project, number, proofs.NEIGHBOURS)
        if size == "full":
            return self.sketcher.full(task)
        return self.sketcher.quick(task, latest, functools.partial(proofs.frames_between, before, after=after))

    def scan(self, values: dict[str, Any], key: str, number: int) -> Any:
        with self.library.changed:
            source = self.library.book(key, number).project.sources[number]
        return proofs.scan_picture(source, "full" in values)

    def finished(self, values: dict[str, Any], key: str, number: int) -> Any:
        with self.library.changed:
            project = self.library.book(key, number).project
            if not (result := project.pages[number]["result"]):
                raise HTTPException(404, "this page is not finished yet")
            publication = project.publication(number, result)
            layouts = proofs.layouts_around(project, number)
        try:
            return proofs.pdf_pages(publication, proofs.frames_between(*layouts), "full" in values)
        except (KeyError, OSError) as error:
            if project.pages[number]["result"] == result:
                raise
            raise HTTPException(409, "the page has changed meanwhile") from error

    def spine(self, _: Any, key: str, number: int) -> Any:
        """The ends of the line that is likeliest to be one."""
        with self.library.changed:
            project = self.library.book(key, number).project
            task = project.task(number, entry=project.wanted(project.editable(number)))
        return {"spine": self.sketcher.likeliest_spine(task)}
