"""A book's finished pages as one PDF, or as a ZIP file of images."""

import collections
import shutil
import zipfile
from pathlib import Path, PurePosixPath

from physdewarp.app.project import Project
from physdewarp.batch.plan import plan_outputs
from physdewarp.batch.publish import Publication
from physdewarp.batch.task import Result, Task
from physdewarp.errors import PhysdewarpError, UsageError, cause
from physdewarp.formats.atomic import replacing
from physdewarp.ocr.searchable import Ocr

KINDS = {"pdf": "pdf", "images": "png"}


class Export:
    """Its `state` goes from rendering through writing to ready, or failed. It waits for corrected pages."""

    def __init__(self, project: Project, what: str) -> None:
        if project.state == "working" or not project.finished():
            raise UsageError("there are no finished pages to download yet")
        self.project, self.what, self.kind = project, what, KINDS[what]
        self.state, self.error, self.left = "rendering", "", len(project.finished())
        self.path = project.store.folder / ("book.pdf" if what == "pdf" else "images.zip")
        self._publications: dict[int, Publication] = {}
        self._missing: collections.deque[int] = collections.deque()

    def _plan(self) -> None:
        project, folder = self.project, self.project.store.folder / "images"
        sources = [project.sources[number] for number in project.finished()]
        names = {one.number: f"{project.pages[one.number]['result']}-{self.kind}" for one in sources}
        groups = collections.defaultdict(list)
        for source in sources:
            groups[self.path if self.kind == "pdf" else f"{folder}/{source.number - source.index}/"].append(source)
        shutil.rmtree(folder, ignore_errors=True)
        languages = project.about["choices"].get("ocr")
        for target, pages in groups.items():
            for output in plan_outputs([pages[0].path], pages, str(target), self.kind, bool(project.options.split)):
                publication = Publication(output, names, project.store, Ocr(languages) if languages else None)
                self._publications |= {page.number: publication for page in output.pages}
        self._missing += [one.number for one in sources if not self._publications[one.number].kept(one)]
        self.left = len(self._missing)

    def next_task(self) -> Task | None:
        if not self._publications:
            self._plan()
        if not self._missing:
            return None
        number = self._missing.popleft()
        return self.project.task(number, self.kind, self.project.record(number)["entry"])

    def keep(self, task: Task, result: Result) -> None:
        self._publications[task.source.number].keep(task.source, result)
        self.left -= 1

    @property
    def is_rendered(self) -> bool:
        return self.state == "rendering" and bool(self._publications) and not self.left

    def write(self) -> None:
        """This can take minutes, with OCR, so it needs no lock: no page changes while the state is `writing`."""
        try:
            self.path.unlink(missing_ok=True)
            publications = list(dict.fromkeys(self._publications.values()))
            for publication in publications:
                publication.publish(keep_pages=True)
            if self.kind != "pdf":
                self._zip(publications)
            if not self.path.exists():
                raise UsageError("no page could be read, so there is nothing to download")
            self.state = "ready"
        except (PhysdewarpError, OSError) as error:
            self.state, self.error = "failed", cause(error)

    def _zip(self, publications: list[Publication]) -> None:
        files: dict[str, Path] = {}
        for output in (publication.output for publication in publications):
            given = PurePosixPath(self.project.names[output.pages[0].path].replace("\\", "/"))
            folder = PurePosixPath(
                *(part for part in given.parent.parts if part not in ("/", "..") and ":" not in part)
            )
            for path in filter(Path.is_file, (output.path, *output.halves())):
                taken = str(folder / path.name) in files
                files[str(folder / (f"{path.stem}-{output.pages[0].number}.png" if taken else path.name))] = path
        if files:
            with replacing(self.path) as partial, zipfile.ZipFile(partial, "w") as archive:
                for name, path in files.items():
                    archive.write(path, name)
        shutil.rmtree(self.project.store.folder / "images", ignore_errors=True)
