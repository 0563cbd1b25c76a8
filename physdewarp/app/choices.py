"""What a person chooses for a whole book."""

from typing import Any

from physdewarp.batch.edited_report import CHOICES
from physdewarp.formats.documents import expect
from physdewarp.ocr.engine import check_languages
from physdewarp.options import Options

Choices = dict[str, Any]
SWITCHES = ("finish", "whiten", "drop_blank", "right_to_left")
DEFAULTS = dict.fromkeys(SWITCHES, False) | {
    "colour": "keep",
    "size": "faithful",
    "paper": None,
    "margin": None,
    "ocr": None,
}


def checked(values: Choices, before: Choices) -> Choices:
    """All the choices, with those `values`. Raises UsageError on an impossible one."""
    choices = before | {name: None if value == "" else value for name, value in values.items() if name in DEFAULTS}
    choices |= {name: bool(choices[name]) for name in SWITCHES}
    options_of(choices)
    if choices["ocr"] is not None and choices["ocr"] != before["ocr"]:
        check_languages(expect(choices["ocr"], str, '"ocr"'))
    return choices


def options_of(choices: Choices) -> Options:
    same = {name: choices[name] for name in DEFAULTS if hasattr(Options, name)}
    return Options(**same, split="rtl" if choices["right_to_left"] and choices["finish"] else None)


def of_pixels(choices: Choices) -> Choices:
    """Those for which the pages must be made anew."""
    return {name: value for name, value in choices.items() if name != "ocr"}


def for_report(choices: Choices) -> Choices:
    return {name: choices[name] for name in CHOICES if choices[name]}
