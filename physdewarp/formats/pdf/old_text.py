"""Take the old OCR text off a page. Text that shows stays, and so does that of a layer which can be switched on."""

import ctypes
import io
import itertools
from collections.abc import Callable
from typing import Any, NamedTuple

import pikepdf
import pypdfium2 as pdfium
import pypdfium2.raw as raw
from pikepdf import ContentStreamInstruction as Step
from pikepdf import Name, Operator

from physdewarp.formats.pdf.read import opened
from physdewarp.formats.pdf.view import View

SHOWING = {"Tj", "TJ", "'", '"'}
FILLED, INVISIBLE = (0, 4), (3, 7)  # modes of drawing text
NUMBER = "PhysdewarpText"


class _Ink(NamedTuple):
    mode: int = 0
    clear: bool = False  # its fill is wholly transparent
    layered: bool = False

    @property
    def is_invisible(self) -> bool:
        return self.mode in INVISIBLE or (self.clear and self.mode in FILLED)


Change = Callable[[int, Step, _Ink], list[Step]]  # of the step that shows a page's nth piece of text


def without_hidden_text(pdf: pikepdf.Pdf, page: pikepdf.Page) -> bytes:
    """Return the page's content without it, and without the marks of its tags. Its forms are rewritten in place."""
    showing = _showing(pdf, page)

    def kept(number: int, step: Step, ink: _Ink) -> list[Step]:
        if not ink.is_invisible and (ink.layered or number in showing):
            return [step]
        return [] if str(step.operator).startswith("T") else [Step([], Operator("T*"))]

    return _Rewriting(kept).of(page, page.obj.get(Name.Resources, {}), _Ink())


def _showing(pdf: pikepdf.Pdf, page: pikepdf.Page) -> set[int]:
    """Return the numbers of the pieces that can be seen. Only a viewer can tell, so it is shown a copy with them."""
    candidates = []

    def numbered(number: int, step: Step, ink: _Ink) -> list[Step]:
        if ink.is_invisible:
            return [step]
        candidates.append(number)
        return [
            Step([Name(f"/{NUMBER}"), pikepdf.Dictionary(N=number)], Operator("BDC")),
            step,
            Step([], Operator("EMC")),
        ]

    _Rewriting(numbered, dry=True).of(page, page.obj.get(Name.Resources, {}), _Ink())
    if not candidates:
        return set()
    with pikepdf.new() as scratch:
        copy = scratch.add_blank_page()
        for key in page.obj.keys() & {"/Resources", "/Contents", "/MediaBox", "/CropBox"}:
            copy.obj[key] = scratch.copy_foreign(pdf.make_indirect(pikepdf.Array([page.obj[key]])))[0]
        copy.obj.Contents = scratch.make_stream(_Rewriting(numbered).of(copy, copy.obj.get(Name.Resources, {}), _Ink()))
        scratch.save(file := io.BytesIO())
    with opened(file.getvalue()) as document:
        shown = document[0]
        numbers = {item: number for item in shown.get_objects([raw.FPDF_PAGEOBJ_TEXT]) for number in _numbers(item)}
        return {numbers[item] for item in View(shown).showing(list(numbers))}


def _numbers(item: pdfium.PdfObject) -> list[int]:
    count = raw.FPDFPageObj_CountMarks(item)
    number = ctypes.c_int()
    innermost = raw.FPDFPageObj_GetMark(item, count - 1) if count > 0 else None
    return [number.value] if innermost and raw.FPDFPageObjMark_GetParamIntValue(innermost, b"N", number) else []


class _Rewriting:
    def __init__(self, change: Change, dry: bool = False) -> None:
        self._change, self._dry = change, dry
        self._numbers = itertools.count()
        self._seen: set[tuple[int, int]] = set()

    def of(self, holder: Any, resources: Any, inherited: _Ink) -> bytes:
        """Return the new content of a page or a form."""
        inks, layers = [inherited], [inherited.layered]
        steps: list[Any] = []
        step: Any
        for step in pikepdf.parse_content_stream(holder):
            operator = str(step.operator)
            operands = list(step.operands)
            if operator == "q":
                inks.append(inks[-1])
            elif operator == "Q":
                if len(inks) == 1:
                    continue
                inks.pop()
            elif operator == "Tr" and operands:
                inks[-1] = inks[-1]._replace(mode=int(operands[0]))
            elif operator == "gs" and (alpha := _resource(resources, "/ExtGState", operands).get("/ca")) is not None:
                inks[-1] = inks[-1]._replace(clear=alpha == 0)
            elif operator in ("BMC", "BDC"):
                layers.append(layers[-1] or operands[:1] == [Name.OC])
                if isinstance(operands[-1], pikepdf.Dictionary) and Name.MCID in operands[-1]:
                    step = Step([Name.Span], Operator("BMC"))
            elif operator == "EMC" and len(layers) > 1:
                layers.pop()
            elif operator == "Do":
                self._rewrite_form(_resource(resources, "/XObject", operands), resources, inks[-1], layers[-1])
            if operator in SHOWING:
                steps += self._change(next(self._numbers), step, inks[-1]._replace(layered=layers[-1]))
            else:
                steps.append(step)
        return pikepdf.unparse_content_stream(_without_empty_text(steps)) + b"\nQ" * (len(inks) - 1)

    def _rewrite_form(self, form: Any, resources: Any, ink: _Ink, layered: bool) -> None:
        if form.get("/Subtype") == Name.Form and form.objgen not in self._seen:
            self._seen.add(form.objgen)
            content = self.of(form, form.get("/Resources", resources), ink._replace(layered=layered or "/OC" in form))
            if not self._dry:
                form.write(content)


def _resource(resources: Any, kind: str, operands: list[Any]) -> Any:
    return resources.get(kind, {}).get(operands[0], {}) if operands else {}


def _without_empty_text(steps: list[Any]) -> list[Any]:
    """Return them without the placing of text, if none is shown."""
    if any(str(step.operator) in SHOWING for step in steps):
        return steps
    inherited = any(str(step.operator) == "Do" for step in steps)  # a form may use the font that was set
    return [
        step
        for step in steps
        if str(step.operator) not in ("Tm", "Td", "TD", "T*") and (inherited or str(step.operator) != "Tf")
    ]
