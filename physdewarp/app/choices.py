"""What a person chooses for a whole book."""

from typing import Any

from physdewarp.batch.edited_report import CHOICES, OF_A_PDF
from physdewarp.batch.edition import Edition
from physdewarp.formats.documents import expect
from physdewarp.ocr.engine import check_languages
from physdewarp.ocr.transcript import Ocr
from physdewarp.options import Options

Choices = dict[str, Any]
SWITCHES = ("finish", "whiten", "drop_blank", "right_to_left", "pdfa")
DEFAULTS = dict.fromkeys(SWITCHES, False) | {
    "colour": "keep",
    "size": "faithful",
    "paper": None,
    "margin": None,
    "ocr": None,
    "title": None,
    "author": None,
}


def checked(values: Choices, before: Choices) -> Choices:
    """All the choices, with those `values`. Raises UsageError on an impossible one."""
    choices = before | {name: None if value == "" else value for name, value in values.items() if name in DEFAULTS}
    choices |= {name: bool(choices[name]) for name in SWITCHES}
    options_of(choices)
    for name in ("title", "author"):
        expect(choices[name] or "", str, f'"{name}"')
    if choices["ocr"] is not None and choices["ocr"] != before["ocr"]:
        check_languages(expect(choices["ocr"], str, '"ocr"'))
    return choices


def options_of(choices: Choices) -> Options:
    same = {name: choices[name] for name in DEFAULTS if hasattr(Options, name)}
    return Options(**same, split="rtl" if choices["right_to_left"] and choices["finish"] else None)


def edition_of(choices: Choices) -> Edition:
    ocr = Ocr(choices["ocr"]) if choices["ocr"] else None
    return Edition(ocr, choices["title"], choices["author"], choices["pdfa"], options_of(choices).split == "rtl")


def needs_legible_pages(choices: Choices) -> bool:
    """Whether OCR is chosen, or could not do its best later with the pages as they are stored."""
    return bool(choices["ocr"]) or choices["size"] == "small" or choices["colour"] in ("bw", "auto")


def of_pixels(choices: Choices) -> Choices:
    """Those for which the pages must be made anew."""
    return {name: value for name, value in choices.items() if name not in OF_A_PDF}


def for_report(choices: Choices) -> Choices:
    return {name: choices[name] for name in CHOICES if choices[name]}
