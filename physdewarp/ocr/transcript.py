"""Read all the pages of a PDF, and find the structure of its text."""

import logging
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np
from tqdm import tqdm

from physdewarp.ocr.engine import PATIENCE, Engine, engine_for
from physdewarp.ocr.pages import StoredPage, own_text, page_to_read
from physdewarp.ocr.reader import read_page
from physdewarp.structure import folios
from physdewarp.structure.book import read_structure
from physdewarp.structure.lines import Line
from physdewarp.structure.prose import Prose, Speller
from physdewarp.structure.roles import Role

log = logging.getLogger(__name__)


class Notebook(Protocol):
    """Where pages that were read are kept for a run that resumes."""

    def get_json(self, name: str) -> Any: ...
    def put_json(self, name: str, value: Any) -> None: ...


@dataclass(frozen=True)
class Ocr:
    languages: str
    folder: Path | None = None  # with more of them


class PageText(NamedTuple):
    lines: list[Line]  # in points from the page's top left corner
    to_user: np.ndarray
    holds_print: bool
    is_doubtful: bool


class Transcript:
    """`pages` are the scans that were read, by index. `places` number all, as if no blank one had been left out."""

    def __init__(self, pages: dict[int, PageText], too_slow: list[int], places: list[int]) -> None:
        self.pages, self.too_slow, self.places = pages, too_slow, places
        self.index_at = {place: index for index, place in enumerate(places)}
        left_out: dict[int, list[Line]] = {place: [] for place in range(places[-1]) if place not in self.index_at}
        by_place = left_out | {places[index]: page.lines for index, page in pages.items()}
        self.book = read_structure(dict(sorted(by_place.items())))
        self.speller = Speller(self.book.passages)

    @property
    def doubtful(self) -> list[int]:
        """The indices of the pages that hold print, and got few or doubtful words."""
        return sorted(self.too_slow + [index for index, page in self.pages.items() if page.is_doubtful])

    def warnings(self, languages: str) -> list[str]:
        found = [f"page {index + 1} has no new text, as reading it took over {PATIENCE} s" for index in self.too_slow]
        printed = [page for page in self.pages.values() if page.holds_print]
        if 2 * sum(page.is_doubtful for page in printed) > len(printed):
            found.append(f"most of it reads badly as {languages}; it may be in another language")
        breaks = folios.breaks(self.book.runs)
        return found + [f"at page {self.index_at[place] + 1}, {sentence}" for place, sentence in breaks]

    def prose(self, path: Path) -> list[list[Prose]]:
        """Return the passages that begin on each page of the PDF at `path`."""
        pages: list[list[Prose]] = [[] for _ in self.places]
        for passage in self.book.passages:
            text = self.speller.text_of(passage)
            pages[self.index_at[passage.page]].append(Prose(passage.role.value, passage.level, text))
        for index in set(range(len(pages))) - self.pages.keys():
            if text := own_text(path, index):
                pages[index].append(Prose(Role.BODY.value, 0, text))
        return pages


def transcribe(
    path: Path,
    stored: dict[int, StoredPage],
    places: list[int],
    ocr: Ocr,
    jobs: int,
    notebook: Notebook,
    key: str,
    watch: Callable[[float], None],
) -> Transcript:
    """A page that is not `stored` is drawn from the file. `key` stands for the pixels; `watch` hears the share read."""
    names = [f"words-{key}-{index}" for index in range(len(places))]
    to_do = [index for index, name in enumerate(names) if notebook.get_json(name) is None]
    with engine_for(ocr.languages, ocr.folder) as engine:

        def read(index: int) -> None:
            try:
                notebook.put_json(names[index], _read(engine, path, index, stored.get(index)))
            except TimeoutError:
                log.info("page %d of the result: reading took too long", index + 1)

        pool = ThreadPoolExecutor(jobs)
        try:
            watch(0)
            progress = tqdm(pool.map(read, to_do), "reading", len(to_do), False, unit="page", disable=None)
            for count, _ in enumerate(progress, 1):
                watch(count / len(to_do))
        finally:
            pool.shutdown(cancel_futures=True)
    pages = {}
    too_slow = []
    for index, found in enumerate(map(notebook.get_json, names)):
        if found is None:
            too_slow.append(index)
        elif found:
            pages[index] = PageText(list(map(Line.from_json, found[0])), np.array(found[1]), *found[2:])
    return Transcript(pages, too_slow, places)


def _read(engine: Engine, path: Path, index: int, stored: StoredPage | None) -> list[Any]:
    """Return a `PageText` as JSON, or nothing for a page that is no scan."""
    page = stored.readable() if stored else page_to_read(path, index)
    if page is None:
        return []
    reading = read_page(engine, page.image)
    log.info("page %d of the result: read %d words", index + 1, sum(len(line.words) for line in reading.lines))
    scale = float(np.sqrt(abs(np.linalg.det(page.to_user))))
    to_user = page.to_user @ np.diag([1 / scale, 1 / scale, 1])
    return [[line.moved(scale).as_json() for line in reading.lines], to_user.tolist(), *reading[1:]]
