"""The app's HTTP interface, which serves the front end in `static`."""

import contextlib
import mimetypes
import shutil
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import FileResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from physdewarp.app import choices, protocol, uploads
from physdewarp.app.arranging import Wishes
from physdewarp.app.export import KINDS, Export, expected_bytes
from physdewarp.app.history import History
from physdewarp.app.library import Library
from physdewarp.app.project import Project
from physdewarp.app.scan_routes import ScanRoutes
from physdewarp.batch.inputs import file_digest
from physdewarp.errors import UsageError
from physdewarp.formats.documents import expect
from physdewarp.formats.report import report_bytes
from physdewarp.ocr.engine import language_files

PACKAGE = Path(__file__).parent.parent
# Python takes these from the registry on Windows, where a script is often plain text, which browsers will not run.
MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".html": "text/html", ".svg": "image/svg+xml"}
Handler = Callable[..., Any]


def _stem_of(project: Project) -> str:
    """Return the book's name for its downloads. Only that of a file has an extension to lose, unlike "Vol. 2"."""
    name = project.about["name"]
    of_a_file = any(file["name"] == name for file in project.about["files"])
    return (Path(name).stem if of_a_file else name).encode("utf-8", "replace").decode() or "book"


class Routes:
    """Each handler takes the request's JSON, or its query, then the parts of its path."""

    def __init__(self, library: Library, opened: str | None) -> None:
        self.library, self.opened = library, opened
        self.ocr: dict[str, Any] = {"languages": [], "missing": None}
        try:
            self.ocr["languages"] = sorted(language_files())
        except UsageError as error:
            self.ocr["missing"] = str(error).removeprefix("--ocr ")

    def application(self) -> Starlette:
        for extension, media_type in MEDIA_TYPES.items():
            mimetypes.add_type(media_type, extension)
        book = "/api/books/{key}"
        page = "/api/books/{key}/pages/{number:int}"
        scans = ScanRoutes(self.library)
        actions = (self.start, self.cancel, self.again, self.choose, self.arrange, self.accept, self.repeat)
        locked: dict[tuple[str, str], Handler] = {
            ("GET", "/api/books"): self.shelf,
            ("POST", "/api/books"): self.create,
            ("GET", book): self.progress,
            ("DELETE", book): self.delete,
            **{("POST", f"{book}/{one.__name__}"): one for one in (*actions, self.undo, self.redo)},
            ("POST", book + "/export/{what}"): self.export,
            ("DELETE", book + "/export"): self.cancel_export,
            ("GET", book + "/download/{what}"): self.download,
            ("GET", page): scans.page,
            ("GET", page + "/thumbnail"): scans.thumbnail,
            ("POST", page + "/{action}"): scans.edit,
        }
        drawing: dict[str, Handler] = {
            "picture/{size}": scans.picture,
            "scan": scans.scan,
            "finished": scans.finished,
            "spine": scans.spine,
        }
        routes = [Route(path, self._endpoint(one, True), methods=[method]) for (method, path), one in locked.items()]
        routes += [Route(f"{page}/{path}", self._endpoint(one, False)) for path, one in drawing.items()]
        routes += [Route(book + "/files", self.upload, methods=["PUT"])]
        mounts = [
            Mount("/pageview", StaticFiles(directory=PACKAGE / "formats/pageview")),
            Mount("/", StaticFiles(directory=PACKAGE / "app/static", html=True)),
        ]
        return Starlette(
            routes=[*routes, *mounts], exception_handlers=dict.fromkeys(protocol.EXPECTED, protocol.refusal)
        )

    def _endpoint(self, handler: Handler, locked: bool) -> Callable[[Request], Awaitable[Response]]:
        def call(values: dict[str, Any], parts: dict[str, Any]) -> Any:
            with self.library.changed if locked else contextlib.nullcontext():
                result = handler(values, **parts)
                if locked:
                    self.library.changed.notify_all()
                return result

        async def endpoint(request: Request) -> Response:
            result = await run_in_threadpool(call, await protocol.values_of(request), request.path_params)
            return result if isinstance(result, Response) else protocol.answer({} if result is None else result)

        return endpoint

    def _about(self, key: str) -> dict[str, Any]:
        project = self.library.books[key].project
        about = {name: project.about[name] for name in ("name", "made", "state", "choices")}
        return about | {"key": key, "count": len(project.scans()), "finished": len(project.finished())}

    def shelf(self, _: Any) -> Any:
        books = sorted(map(self._about, self.library.books), key=lambda about: -about["made"])
        new = self.opened in self.library.books
        opened = self.opened if new else None
        self.opened = None
        return {"books": books, "open": opened, "ocr": self.ocr, "folder": str(self.library.folder)}

    def create(self, values: dict[str, Any]) -> Any:
        if paths := expect(values.get("paths", []), list, '"paths"'):  # from a second `physdewarp app`
            return {"key": self.library.with_files([Path(expect(path, str, "a path")) for path in paths])}
        key = self.library.new(expect(values.get("name", "Sample"), str, '"name"')[:200])
        if values.get("sample"):
            project = self.library.books[key].project
            packaged = PACKAGE / "app/sample.jpg"
            path = uploads.place_for(project.folder, "sample.jpg")
            shutil.copyfile(packaged if packaged.exists() else PACKAGE.parent / "docs/sample.jpg", path)
            project.add_file("sample.jpg", path, file_digest(path))
        return {"key": key}

    async def upload(self, request: Request) -> Response:
        """In a book that is started, the new scans get their places from `arrange`."""
        name = request.query_params.get("name", "")[-1000:] or "scan"
        uploads.check_length(request, name)
        project = self.library.book(request.path_params["key"]).project
        path = uploads.place_for(project.folder, name)
        await uploads.receive(request, name, path)

        def add() -> dict[str, Any]:
            if "/" in name and not uploads.keep_if_page(name, path):
                return {"stray": True}
            digest = file_digest(path)
            with self.library.changed:
                return {"numbers": project.add_file(name, path, digest)}

        return protocol.answer(await run_in_threadpool(add))

    def progress(self, values: dict[str, Any], key: str) -> Any:
        book = self.library.book(key)
        since = int(values["since"]) if values.get("since", "").isdecimal() else 0
        project = book.project
        left = book.jobs_left()
        paused = len(project.finished()) / max(1, len(project.scans())) if project.state == "paused" else None
        return self._about(key) | {
            "files": [file["name"] for file in project.about["files"]] if project.state == "new" else [],
            "revision": project.revision,
            "pages": [page for page in project.pages.values() if page["revision"] > since],
            **{name: project.about[name] for name in ("order", "removed") if project.arranged > since},
            "progress": book.pace.share_done(left) if left or paused is None else paused,
            "seconds": book.pace.seconds_left(left),
            "error": self.library.errors.get(key),
            "export": book.export and book.export.progress(),
            "steps": History(project).in_words(),
            "bytes": expected_bytes(project),
        }

    def delete(self, _: Any, key: str) -> None:
        self.library.book(key, to_change=True)
        self.library.delete(key)

    def start(self, values: dict[str, Any], key: str) -> None:
        book = self.library.book(key, to_change=True)
        if book.project.state == "new":
            book.project.start(choices.checked(values, choices.DEFAULTS))
        self.library.errors.pop(key, None)
        book.plan()

    def cancel(self, _: Any, key: str) -> None:
        book = self.library.book(key, to_change=True)
        book.stop()
        if book.project.state == "working":
            book.project.set(state="paused")

    def again(self, _: Any, key: str) -> None:
        book = self.library.book(key, to_change=True)
        book.stop()
        book.project.start_again()

    def choose(self, values: dict[str, Any], key: str) -> None:
        with self.library.changing(key) as history:
            history.choose(values)

    def arrange(self, values: dict[str, Any], key: str) -> None:
        lists = {name: protocol.numbers_in(values, name) for name in ("remove", "put_back", "move", "permute")}
        before = values.get("before") and expect(values["before"], int, '"before"')
        words = expect(values.get("words", "the order"), str, '"words"')[:100]
        with self.library.changing(key) as history:
            history.arrange(Wishes(**lists, before=before), words)

    def accept(self, values: dict[str, Any], key: str) -> None:
        History(self.library.book(key).project).accept(protocol.numbers_in(values, "scans"))

    def repeat(self, values: dict[str, Any], key: str) -> Any:
        with self.library.changing(key) as history:
            done, skipped = history.repeat(protocol.numbers_in(values, "scans"))
        return {"scans": done, "skipped": skipped}

    def undo(self, _: Any, key: str) -> Any:
        with self.library.changing(key) as history:
            return history.move(-1)

    def redo(self, _: Any, key: str) -> Any:
        with self.library.changing(key) as history:
            return history.move(1)

    def export(self, _: Any, key: str, what: str) -> None:
        book = self.library.book(key, to_change=True)
        if what not in KINDS:
            raise HTTPException(404, "there is no such download")
        if not book.export or book.export.what != what or book.export.state in ("failed", "cancelled"):
            if not book.jobs_left():
                book.pace.restart()
            book.export = Export(book.project, what)

    def cancel_export(self, _: Any, key: str) -> None:
        if export := self.library.book(key).export:
            export.cancel()

    def download(self, _: Any, key: str, what: str) -> Response:
        book = self.library.book(key)
        project, export = book.project, book.export
        stem = _stem_of(project)
        if what == "report":
            if project.those("stale"):
                raise HTTPException(409, "a changed page is still being redone; try again in a moment")
            project.store.put("report.json", report_bytes(project.report(), choices.for_report(project.choices)))
            return FileResponse(project.store.folder / "report.json", filename=f"{stem}-report.json")
        if not export or (export.what, export.state) != (what, "ready"):
            raise HTTPException(409, "that download is not ready")
        return FileResponse(export.path, filename=f"{stem}-restored{export.path.suffix}")
