"""The JSON report, and what each entry of an edited one asks for."""

import json
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from physdewarp.attention import Box
from physdewarp.edit import Edit
from physdewarp.errors import UsageError
from physdewarp.formats.atomic import write_file
from physdewarp.formats.documents import dump_document, expect
from physdewarp.notes import REPEATED
from physdewarp.options import CHOICES, Options
from physdewarp.parameters import checked
from physdewarp.pose import FIELDS, Pose
from physdewarp.report_entry import ANYWHERE, CORRECTIONS, FORM, GLASS, TURNS, Line, Polygon
from physdewarp.spines import SIGNS, STEEPEST_SKEW

VERSION = 1
STRENGTHS, STRONGEST = ("sharpening", "brightness"), 2
STEEPEST_TILT = 45  # degrees; any more is a turn
Entry = dict[str, Any]


def write_report(path: Path, entries: list[Entry], choices: dict[str, Any] | None = None) -> None:
    write_file(path, report_bytes(entries, choices))


def report_bytes(entries: list[Entry], choices: dict[str, Any] | None = None) -> bytes:
    """`choices` are those made in the app that no entry holds."""
    return dump_document(
        {
            "version": VERSION,
            **({"choices": choices} if choices else {}),
            "pages": [_as_written(entry) for entry in entries],
        }
    )


def _as_written(entry: Entry) -> Entry:
    """A facing page that a neighbour holds is no page of this scan, so it has no outline."""
    if REPEATED not in entry.get("notes", ()) or len(entry.get("outline") or ()) != len(entry["blank"]):
        return entry
    return entry | {"outline": [one for one, out in zip(entry["outline"], entry["blank"], strict=True) if not out]}


def _number(entry: Entry, key: str, low: float, high: float) -> float | None:
    value = entry.get(key)
    if value is not None and (
        isinstance(value, bool) or not isinstance(value, int | float) or not low <= value <= high
    ):
        raise UsageError(f'"{key}" must be a number from {low:g} to {high:g}, not {value!r}')
    return value


def edit_of(entry: Entry) -> Edit:
    spine = expect(entry.get("spine"), str, '"spine"')
    if spine not in ("none", "auto", *SIGNS):
        raise UsageError(f'"spine" must be none, auto or one of {", ".join(SIGNS)}, not {spine!r}')
    sides = tuple(checked(expect(side, dict, "a side")) for side in expect(entry.get("sides", []), list, '"sides"'))
    if spine in SIGNS and len(sides) not in (0, len(SIGNS[spine])):
        raise UsageError(f'a {spine} spine needs {len(SIGNS[spine])} in "sides", or none, not {len(sides)}')
    applied = tuple(
        tuple(expect(side, list, '"applied"')) for side in expect(entry.get("applied", []), list, '"applied"')
    )
    if any(name not in CORRECTIONS for side in applied for name in side):
        raise UsageError(f'"applied" may name only {", ".join(CORRECTIONS)}')
    pose = {} if entry.get("pose") is None else expect(entry["pose"], dict, '"pose"', FIELDS)
    posed = Pose(**pose)
    form = {name: entry.get(name) for name in FORM}
    Options(**{name: value for name, value in form.items() if value is not None})
    return Edit(
        spine,
        _number(entry, "spine_position", -0.5, 1.5) if spine in SIGNS else None,
        _number(entry, "skew", -STEEPEST_SKEW, STEEPEST_SKEW) or 0.0,
        sides if spine in SIGNS else (),
        applied if sides and len(applied) == len(sides) else None,
        _number(entry, "confidence", 0, 1) or 0.0,
        {name: parse(entry.get(name)) for name, parse in CHOSEN.items()}
        | form
        | {name: value for name in STRENGTHS if (value := _number(entry, name, 0, STRONGEST)) is not None},
        capture=_capture(entry.get("capture", "auto" if spine == "auto" else GLASS)),
        pose=posed if pose.keys() == FIELDS.keys() else None,
        mm=posed.mm if "mm" in pose else None,
    )


def _capture(value: Any) -> str | None:
    if value not in CHOICES["capture"]:
        raise UsageError(f'"capture" must be one of {", ".join(CHOICES["capture"])}, not {value!r}')
    return None if value == "auto" else value


def _turn(value: Any) -> int | None:
    if value is not None and (isinstance(value, bool) or value not in TURNS):
        raise UsageError(f'"turn" must be 0, 90, 180, 270 or null, not {value!r}')
    return None if value is None else int(value)


def _are_numbers(value: Any, counts: tuple[int, ...], largest: float = 1e6) -> bool:
    listed = isinstance(value, list) and len(value) in counts
    return listed and all(type(number) in (int, float) and abs(number) <= largest for number in value)


def _cut(value: Any) -> Line | None:
    if value is True:
        return ANYWHERE
    ends = [] if value is None else expect(value, list, '"cut"')
    if ends and not (len(ends) == 2 and all(_are_numbers(end, (2,)) for end in ends) and ends[0] != ends[1]):
        raise UsageError('"cut" must be two different points, each [x, y]; or [] for one page, true for two, or null')
    return None if value is None else tuple((float(x), float(y)) for x, y in ends)


def _tilt(value: Any) -> tuple[float | None, ...] | None:
    if value is None:
        return None
    if not _are_numbers([0 if one is None else one for one in expect(value, list, '"tilt"')], (1, 2), STEEPEST_TILT):
        raise UsageError(f'"tilt" must hold, for each page, degrees from -{STEEPEST_TILT} to {STEEPEST_TILT}')
    return tuple(None if one is None else float(one) for one in value)


def _boxes(name: str, value: Any) -> tuple[Box, ...]:
    boxes = [] if value is None else expect(value, list, f'"{name}"')
    if not all(_are_numbers(box, (4,)) and box[0] < box[2] and box[1] < box[3] for box in boxes):
        raise UsageError(f'"{name}" must be a list of boxes, each [left, top, right, bottom]')
    return tuple((round(left), round(top), round(right), round(bottom)) for left, top, right, bottom in boxes)


def _for_each_page(name: str, choices: tuple[Any, ...], value: Any) -> tuple[Any, ...] | None:
    listed = isinstance(value, list) and len(value) in (1, 2)
    given = [one for one in value if one is not None] if listed else []
    if value is not None and not (listed and all(one in choices and type(one) is type(choices[0]) for one in given)):
        raise UsageError(f'"{name}" must be a list with one of {json.dumps(choices)} for each page, or null')
    return None if value is None else tuple(value)


def _outline(value: Any) -> tuple[Polygon, ...] | None:
    for page in () if value is None else expect(value, list, '"outline"'):
        if not isinstance(page, list) or len(page) < 3 or not all(_are_numbers(point, (2,)) for point in page):
            raise UsageError('"outline" must hold, for each page, a list of at least three corners, each [x, y]')
    return None if value is None else tuple(tuple((float(x), float(y)) for x, y in page) for page in value)


CHOSEN: dict[str, Callable[[Any], Any]] = {
    "turn": _turn,
    "outline": _outline,
    "cut": _cut,
    "tilt": _tilt,
    "kept": partial(_boxes, "kept"),
    "erased": partial(_boxes, "erased"),
    "colour": partial(_for_each_page, "colour", CHOICES["colour"]),
    "blank": partial(_for_each_page, "blank", (True, False)),
}
