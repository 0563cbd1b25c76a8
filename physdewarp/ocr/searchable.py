"""Give a PDF's scanned pages a new text layer, and its page numbers as labels. Its images stay as they are."""

import logging
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import pikepdf
from pikepdf import Name
from tqdm import tqdm

from physdewarp.formats.atomic import replace_file
from physdewarp.formats.pdf.claims import withdraw_claims
from physdewarp.formats.pdf.opening import open_pdf
from physdewarp.formats.pdf.read import count_pdf_pages
from physdewarp.formats.pdf.text import Word, hidden_fonts, text_operators
from physdewarp.ocr import folios, hocr
from physdewarp.ocr.engine import PATIENCE, Engine, engine_for
from physdewarp.ocr.pages import page_to_read

log = logging.getLogger(__name__)
SHOWING = {"Tj", "TJ", "'", '"'}
INVISIBLE = (3, 7)  # modes of drawing text


class Notebook(Protocol):
    """Where pages that were read are kept for a run that resumes."""

    def get_json(self, name: str) -> Any: ...
    def put_json(self, name: str, value: Any) -> None: ...


@dataclass(frozen=True)
class Ocr:
    languages: str
    folder: Path | None = None  # with more of them


def add_text(
    path: Path, ocr: Ocr, jobs: int, notebook: Notebook, key: str, places: list[int], watch: Callable[[float], None]
) -> list[str]:
    """Rewrite the file, and return warnings. `key` stands for its pixels. `places` count its pages with the blank ones
    that were left out. `watch` is told the share of the pages that have been read."""
    names = [f"words-{key}-{index}" for index in range(count_pdf_pages(path))]
    with engine_for(ocr.languages, ocr.folder) as engine:
        to_do = [index for index, name in enumerate(names) if notebook.get_json(name) is None]

        def read(index: int) -> None:
            if (found := _read(engine, path, index)) is not None:
                notebook.put_json(names[index], found)

        pool = ThreadPoolExecutor(jobs)
        try:
            watch(0)
            pages = tqdm(pool.map(read, to_do), "reading", len(to_do), False, unit="page", disable=None)
            for count, _ in enumerate(pages, 1):
                watch(count / len(to_do))
        finally:
            pool.shutdown(cancel_futures=True)
    searchable, numbers, warnings = path.with_name(f"{path.name}.searchable"), {}, []
    try:
        with open_pdf(path) as pdf:
            fonts = hidden_fonts(pdf)
            for index, (page, name) in enumerate(zip(pdf.pages, names, strict=True)):
                if (found := notebook.get_json(name)) is None:
                    warnings.append(f"page {index + 1} has no new text, as reading it took over {PATIENCE} s")
                elif found:
                    _set_text(pdf, page, found["content"], found["stamped"], fonts)
                    numbers[places[index]] = found["numbers"]
            warnings += _label(pdf, folios.runs_of(numbers), places) + withdraw_claims(pdf)
            with searchable.open("wb") as file:
                pdf.save(
                    file,
                    encryption=pdf.is_encrypted,
                    deterministic_id=not pdf.is_encrypted,
                    object_stream_mode=pikepdf.ObjectStreamMode.generate,
                    fix_metadata_version=False,
                )
        replace_file(searchable, path)
    finally:
        searchable.unlink(missing_ok=True)
    return warnings


def _read(engine: Engine, path: Path, index: int) -> dict[str, Any] | None:
    """Empty for a page that is no scan, and None if it took too long."""
    if (page := page_to_read(path, index)) is None:
        return {}
    if (said := engine.hocr(page.image, page.dpi)) is None:
        return None
    words, numbers = hocr.parse(said, page.image.height)
    log.info("page %d of the result: read %d words", index + 1, len(words))
    placed = [Word(one.text, np.c_[one.points, np.ones(3)] @ page.to_user[:2].T, *one[2:]) for one in words]
    return {"content": text_operators(placed), "numbers": numbers, "stamped": page.stamped}


def _set_text(pdf: pikepdf.Pdf, page: pikepdf.Page, content: str, stamped: bool, fonts: dict[str, Any]) -> None:
    old = _without_hidden_text(page, page.obj.get(Name.Resources, {}), stamped, set())
    page.obj.Contents = pdf.make_stream(b"q\n" + old + b"\nQ\n" + content.encode("latin-1"))
    for name, font in fonts.items():
        if f"{name} " in content:
            page.add_resource(font, Name.Font, Name(name))


def _without_hidden_text(holder: Any, resources: Any, stamped: bool, seen: set[tuple[int, int]]) -> bytes:
    """The content of a page or a form; the forms that it draws are rewritten in place.

    Without a visible stamp no text shows. With one, text is hidden if it is invisible or is drawn before the scan.
    """
    steps, objects = pikepdf.parse_content_stream(holder), resources.get("/XObject", {})
    drawn = {at: objects.get(step.operands[0], {}) for at, step in enumerate(steps) if str(step.operator) == "Do"}
    scan = min((at for at, item in drawn.items() if item.get("/Subtype") == Name.Image), default=0)
    kept, modes = [], [0]
    for at, step in enumerate(steps):
        operator = str(step.operator)
        if operator == "q":
            modes.append(modes[-1])
        elif operator == "Q" and len(modes) > 1:
            modes.pop()
        elif operator == "Tr":
            modes[-1] = int(step.operands[0])  # type: ignore[arg-type]
        elif at in drawn and (form := drawn[at]).get("/Subtype") == Name.Form and form.objgen not in seen:
            seen.add(form.objgen)
            form.write(_without_hidden_text(form, form.get("/Resources", resources), stamped and at >= scan, seen))
        placing = operator in ("Tm", "Td", "TD", "Tz", "Tc", "Tw") and not stamped
        if not placing and not (operator in SHOWING and (not stamped or modes[-1] in INVISIBLE or at < scan)):
            kept.append(step)
    return pikepdf.unparse_content_stream(kept) + b"\nQ" * (len(modes) - 1)


def _label(pdf: pikepdf.Pdf, runs: list[folios.Run], places: list[int]) -> list[str]:
    """Labels replace the old ones if most pages lie in a run. The result is a warning for each break."""
    if 2 * sum(run.last - run.first + 1 for run in runs) > len(places):
        labels: list[Any] = []
        expected = None
        for index, number in enumerate(folios.numbers_of(runs, places)):
            if number is None:
                labels += [index, pikepdf.Dictionary(P=f"[{index + 1}]")]
            elif number != expected:
                labels += [index, pikepdf.Dictionary(S=Name.r if number[1] else Name.D, St=number[0])]
            expected = number and (number[0] + 1, number[1])
        pdf.Root.PageLabels = pikepdf.Dictionary(Nums=labels)
    return [f"at page {places.index(place) + 1}, {sentence}" for place, sentence in folios.breaks(runs)]
