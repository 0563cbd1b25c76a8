"""Make a PDF conform to PDF/A-2b, or say why it cannot."""

import collections
import re
from pathlib import Path
from typing import Any

import pikepdf

from physdewarp.formats.pdf.editing import successor_of
from physdewarp.formats.pdf.opening import open_pdf

REFUSAL = "it is not marked as PDF/A"
MOST_REASONS = 5


def make_archival(path: Path) -> list[str]:
    """Return warnings. A file that cannot be shown to conform stays as it was."""
    from pikepdf import pdfa

    with successor_of(path) as successor, open_pdf(path) as pdf:
        if pdf.is_encrypted:
            return [f"{REFUSAL}, which allows no encryption; decrypt the input first (qpdf --decrypt)"]
        changes = pdfa.prepare(pdf, "2b").messages()
        report = pdfa.check(pdf, "2b", object_stream_mode=pikepdf.ObjectStreamMode.generate)
        if faults := [one for one in report.findings if not _is_our_column_font(pdf, one)]:
            return _reasons(pdf, faults)
        with successor.open("wb") as file:
            pdf.save(file, **report.save_kwargs)
    return [f"for PDF/A: {sentence}" for level, sentence in changes if level != "debug"]


def _object_of(finding: Any) -> tuple[int, int]:
    named = re.search(r"obj (\d+) (\d+)", finding.where)
    return (int(named[1]), int(named[2])) if named else (0, 0)


def _is_our_column_font(pdf: pikepdf.Pdf, finding: Any) -> bool:
    """pikepdf checks no font for vertical text. veraPDF passes ours."""
    return finding.rule == "pikepdf:font-vertical" and pdf.get_object(_object_of(finding)).get("/BaseFont") == "/Hidden"


def _reasons(pdf: pikepdf.Pdf, findings: list[Any]) -> list[str]:
    owners = _pages_of_objects(pdf)
    pages: dict[str, set[int]] = collections.defaultdict(set)
    for finding in findings:
        pages[finding.message] |= owners.get(_object_of(finding), set())
    return [f"{REFUSAL}{_because_of(numbers)}: {reason}" for reason, numbers in list(pages.items())[:MOST_REASONS]]


def _because_of(pages: set[int]) -> str:
    return f", because of page{'s' * (len(pages) > 1)} {', '.join(map(str, sorted(pages)))}" if pages else ""


def _pages_of_objects(pdf: pikepdf.Pdf) -> dict[tuple[int, int], set[int]]:
    """Return, for each object, the numbers of the pages that use it."""
    owners: dict[tuple[int, int], set[int]] = collections.defaultdict(set)
    for number, page in enumerate(pdf.pages, 1):
        waiting: list[Any] = [page.obj]
        while waiting:
            item = waiting.pop()
            if not isinstance(item, pikepdf.Dictionary | pikepdf.Stream | pikepdf.Array):
                continue
            if item.is_indirect:
                if number in owners[item.objgen]:
                    continue
                owners[item.objgen].add(number)
            if isinstance(item, pikepdf.Array):
                waiting.extend(item)
            else:
                waiting += [value for key, value in item.items() if key not in ("/Parent", "/P", "/Dest", "/D")]
    return owners
