"""The app's HTTP interface. It is private to the front end in `static`, and may change in any release."""

import contextlib
import json
import mimetypes
import shutil
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from physdewarp.app import uploads
from physdewarp.app.changes import merged
from physdewarp.app.export import KINDS, Export
from physdewarp.app.library import Library
from physdewarp.app.schedule import Schedule
from physdewarp.batch.sketch import Sketcher
from physdewarp.errors import PhysdewarpError, UsageError, cause
from physdewarp.formats.documents import expect
from physdewarp.formats.report import report_bytes
from physdewarp.ocr.engine import check_languages, language_files

PACKAGE = Path(__file__).parent.parent
LARGEST_REQUEST = 1 << 20  # bytes of JSON
# Python takes these from the registry on Windows, where a script is often plain text, which browsers will not run.
MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".html": "text/html", ".svg": "image/svg+xml"}
Handler = Callable[..., Any]


def _json(value: Any, status: int = 200) -> Response:
    """In ASCII, since a file's name need not be valid Unicode."""
    return Response(json.dumps(value), status, {"Connection": "close"} if status == 413 else None, "application/json")


async def _refused(_: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return _json({"error": error.detail}, error.status_code)
    return _json({"error": cause(error)}, 400 if isinstance(error, UsageError | ClientDisconnect) else 500)


async def _body(request: Request) -> dict[str, Any]:
    data = b""
    async for piece in request.stream():
        if len(data := data + piece) > LARGEST_REQUEST:
            raise HTTPException(413, "the request is too large")
    try:
        return expect(json.loads(data or b"{}"), dict, "the request")
    except (ValueError, RecursionError) as error:
        raise UsageError(f"not a request: {cause(error)}") from error


class Routes:
    """Each handler takes the request's JSON, or its query, then the parts of its path."""

    def __init__(self, library: Library, opened: str | None) -> None:
        self.library, self.opened, self.sketcher = library, opened, Sketcher()
        self.ocr: dict[str, Any] = {"languages": [], "missing": None}
        try:
            self.ocr["languages"] = sorted(language_files())
        except UsageError as error:
            self.ocr["missing"] = str(error).removeprefix("--ocr ")

    def application(self) -> Starlette:
        for extension, media_type in MEDIA_TYPES.items():
            mimetypes.add_type(media_type, extension)
        book, page = "/api/books/{key}", "/api/books/{key}/pages/{number:int}"
        locked: dict[tuple[str, str], Handler] = {
            ("GET", "/api/books"): self.shelf,
            ("POST", "/api/books"): self.create,
            ("GET", book): self.progress,
            ("DELETE", book): self.delete,
            ("POST", book + "/start"): self.start,
            ("POST", book + "/cancel"): self.cancel,
            ("POST", book + "/again"): self.again,
            ("POST", book + "/export/{what}"): self.export,
            ("GET", book + "/download/{what}"): self.download,
            ("GET", page): self.page,
            ("GET", page + "/thumbnail"): self.thumbnail,
            ("POST", page + "/{action}"): self.edit,
        }
        routes = [Route(path, self._endpoint(one, True), methods=[method]) for (method, path), one in locked.items()]
        routes += [
            Route(page + "/picture/{size}", self._endpoint(self.picture, False)),
            Route(book + "/files", self.upload, methods=["PUT"]),
        ]
        mounts = [
            Mount("/pageview", StaticFiles(directory=PACKAGE / "formats/pageview")),
            Mount("/", StaticFiles(directory=PACKAGE / "app/static", html=True)),
        ]
        errors = dict.fromkeys((HTTPException, PhysdewarpError, OSError, ClientDisconnect), _refused)
        return Starlette(routes=[*routes, *mounts], exception_handlers=errors)

    def _endpoint(self, handler: Handler, locked: bool) -> Callable[[Request], Awaitable[Response]]:
        def call(values: dict[str, Any], parts: dict[str, Any]) -> Any:
            with self.library.changed if locked else contextlib.nullcontext():
                result = handler(values, **parts)
                if locked:
                    self.library.changed.notify()
                return result

        async def endpoint(request: Request) -> Response:
            values = await _body(request) if request.method == "POST" else dict(request.query_params)
            result = await run_in_threadpool(call, values, request.path_params)
            return result if isinstance(result, Response) else _json(result)

        return endpoint

    def _book(self, key: str, number: int | None = None, to_change: bool = False) -> Schedule:
        book = self.library.books.get(key)
        if book is None or (number is not None and number not in book.project.pages):
            raise HTTPException(404, "there is no such page" if book else "there is no such book")
        if to_change and book.export and book.export.state == "writing":
            raise HTTPException(409, "the download is being written; try again when it is ready")
        return book

    def _about(self, key: str) -> dict[str, Any]:
        project = self.library.books[key].project
        about = {name: project.about[name] for name in ("name", "made", "state", "choices")}
        return about | {"key": key, "count": len(project.pages), "finished": len(project.finished())}

    def shelf(self, _: Any) -> Any:
        books = sorted(map(self._about, self.library.books), key=lambda about: -about["made"])
        new = self.opened in self.library.books
        opened, self.opened = self.opened if new else None, None
        return {"books": books, "open": opened, "ocr": self.ocr, "folder": str(self.library.folder)}

    def create(self, values: dict[str, Any]) -> Any:
        key = self.library.new(expect(values.get("name", "Sample"), str, '"name"')[:200])
        if values.get("sample"):
            project, packaged = self.library.books[key].project, PACKAGE / "app/sample.jpg"
            path = uploads.place_for(project.folder, "sample.jpg")
            shutil.copyfile(packaged if packaged.exists() else PACKAGE.parent / "docs/sample.jpg", path)
            project.add_file("sample.jpg", path)
        return {"key": key}

    async def upload(self, request: Request) -> Response:
        name = request.query_params.get("name", "")[-1000:] or "scan"
        uploads.check_length(request, name)
        project = self._book(request.path_params["key"]).project
        path = uploads.place_for(project.folder, name)
        await uploads.receive(request, name, path)

        def add() -> None:
            with self.library.changed:
                try:
                    if project.state != "new":
                        raise UsageError(f"{name}: files can be added only before the book is started")
                    project.add_file(name, path)
                except UsageError:
                    shutil.rmtree(path.parent)
                    raise

        await run_in_threadpool(add)
        return _json({})

    def progress(self, values: dict[str, Any], key: str) -> Any:
        book, since = self._book(key), int(values["since"]) if values.get("since", "").isdecimal() else 0
        project, export = book.project, book.export
        return self._about(key) | {
            "files": [file["name"] for file in project.about["files"]] if project.state == "new" else [],
            "revision": project.revision,
            "pages": [page for page in project.pages.values() if page["revision"] > since],
            "progress": book.share_done(),
            "seconds": book.seconds_left(),
            "error": self.library.errors.get(key),
            "export": export and {name: getattr(export, name) for name in ("what", "state", "error", "left")},
        }

    def delete(self, _: Any, key: str) -> Any:
        self._book(key, to_change=True)
        self.library.delete(key)
        return {}

    def start(self, values: dict[str, Any], key: str) -> Any:
        book = self._book(key, to_change=True)
        if book.project.state == "new":
            if ocr := values.get("ocr") or None:
                check_languages(expect(ocr, str, '"ocr"'))
            book.project.start({"finish": bool(values.get("finish")), "whiten": bool(values.get("whiten")), "ocr": ocr})
        self.library.errors.pop(key, None)
        book.plan()
        return {}

    def cancel(self, _: Any, key: str) -> Any:
        book = self._book(key, to_change=True)
        book.stop()
        if book.project.state == "working":
            book.project.set(state="paused")
        return {}

    def again(self, _: Any, key: str) -> Any:
        book = self._book(key, to_change=True)
        book.stop()
        book.project.start_again()
        return {}

    def export(self, _: Any, key: str, what: str) -> Any:
        book = self._book(key, to_change=True)
        if what not in KINDS:
            raise HTTPException(404, "there is no such download")
        if not book.export or book.export.what != what or book.export.state == "failed":
            book.export = Export(book.project, what)
        return {}

    def download(self, _: Any, key: str, what: str) -> Response:
        book = self._book(key)
        stem = Path(book.project.about["name"].encode("utf-8", "replace").decode()).stem or "book"
        if what == "report":
            if any(page["stale"] for page in book.project.pages.values()):
                raise HTTPException(409, "a changed page is still being redone; try again in a moment")
            book.project.store.put("report.json", report_bytes(book.project.report()))
            return FileResponse(book.project.store.folder / "report.json", filename=f"{stem}-report.json")
        if not book.export or (book.export.what, book.export.state) != (what, "ready"):
            raise HTTPException(409, "that download is not ready")
        return FileResponse(book.export.path, filename=f"{stem}-restored{book.export.path.suffix}")

    def page(self, _: Any, key: str, number: int) -> Any:
        project = self._book(key, number).project
        record = project.record(number)
        shown = {name: record.get(name) for name in ("entry", "changes", "stale", "result")}
        return shown | {"undo": bool(record.get("history")), "view": project.store.get_json(f"{shown['result']}-view")}

    def thumbnail(self, _: Any, key: str, number: int) -> Response:
        project = self._book(key, number).project
        path = project.store.folder / f"{project.pages[number]['result']}-thumbnail.jpg"
        if not path.exists():
            raise HTTPException(404, "this page has no picture")
        return Response(path.read_bytes(), media_type="image/jpeg")

    def edit(self, values: dict[str, Any], key: str, number: int, action: str) -> Any:
        book = self._book(key, number, to_change=True)
        project, book.export = book.project, None
        if action == "following":
            return {"pages": project.apply_to_following(number)}
        if action == "undo":
            project.undo(number)
        elif action in ("change", "reset"):
            project.change(
                number, merged(project.record(number).get("changes", {}), values) if action == "change" else {}
            )
        else:
            raise HTTPException(404, "there is no such action")
        record = project.record(number)
        return {"changes": record["changes"], "undo": bool(record["history"]), "stale": record["stale"]}

    def picture(self, _: Any, key: str, number: int, size: str) -> Any:
        """The page as its changes would make it: `quick` and small, or at `full` size."""
        with self.library.changed:
            project = self._book(key, number).project
            record = project.record(number)
            if not record.get("size") or size not in ("quick", "full"):
                raise HTTPException(404, "there is no such picture")
            task = project.task(number, entry=project.wanted(record) if record["stale"] else record["entry"])
            latest = project.task(number, entry=record["entry"]).correction
        return self.sketcher.full(task) if size == "full" else self.sketcher.quick(task, latest)
