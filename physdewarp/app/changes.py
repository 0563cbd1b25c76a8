"""What a person changed on a scan, turned into the report entry that `--from-report` would take.

Places are in shares of the scan's size, so that they carry over to other scans.
"""

import functools
import math
from typing import Any

import numpy as np

from physdewarp.cuts import cut_of
from physdewarp.errors import UsageError
from physdewarp.formats.documents import expect
from physdewarp.formats.report import Entry, edit_of
from physdewarp.notes import REPEATED
from physdewarp.render.pages.windows import corners
from physdewarp.report_entry import CORRECTIONS, FORM, GLASS, Findings
from physdewarp.spines import SIGNS, STEEPEST_SKEW, is_between_pages, spine_named

Changes = dict[str, Any]
IN_WORDS = {
    "alone": "leaving as scanned",  # true
    "capture": "the choice of scan or photo",
    "cut": "the split",  # two ends, true for wherever is likeliest, or [] for one page
    "turn": "the turn",
    "tilt": "the tilt",  # for each page; null is as found
    "colour": "the colour",
    "blank": "leaving out a page",  # for each page, likewise
    "kept": "bringing back",  # boxes; a change to them is {"add": [...], "drop": [...]}
    "erased": "the erasing",
    "outline": "the crop",  # for each page, its corners
    "spine": "the spine",  # two ends, or [] for none
    "curl": "the curve",
    "sharpening": "the sharpening",
    "brightness": "the brightness",
    "sides": "the measurements",
}
BOXES, OF_EACH_PAGE = ("kept", "erased"), ("tilt", "blank")
BY_PAGE = ("outline", *OF_EACH_PAGE)  # these hold only for as many pages as they were made for
SLIVER = 0.002  # share of the scan; what is left of an erased box and is thinner was not meant to stay
# Each change does away with those that it would contradict.
OUTDATES = {
    "capture": ("outline", "spine", "sides", "curl", "tilt"),
    "spine": ("outline", "sides"),
    "sides": ("curl",),
    "cut": ("outline",),
}


def merged(changes: Changes, new: Changes) -> Changes:
    """A value of None takes a change back."""
    expect(new, dict, "a change", IN_WORDS)
    outdated = {"alone", *(key for name in new for key in OUTDATES.get(name, ()))}
    both = {key: value for key, value in changes.items() if key not in outdated}
    for name, value in new.items():
        old = changes.get(name, [])
        if name in BOXES and value is not None:
            add, drop = (expect(expect(value, dict, name).get(verb, []), list, verb) for verb in ("add", "drop"))
            value = _boxes_with(old, add, drop) or None
        elif name in OF_EACH_PAGE and value is not None and len(expect(value, list, name)) == len(old):
            value = [before if one is None else one for before, one in zip(old, value, strict=True)]
        if name == "kept" and value and "erased" in both:
            both["erased"] = functools.reduce(_without, add, both["erased"]) or None
        if name == "kept" and value and "outline" in both:
            both["outline"] = functools.reduce(_widened, add, both["outline"])
        both[name] = value
    return {key: value for key, value in both.items() if value is not None}


def _boxes_with(boxes: list[Any], add: list[Any], drop: list[Any]) -> list[Any]:
    """A box that is moved keeps its place in the list, and so its handles keep the focus."""
    first = next((place for place, box in enumerate(boxes) if box in drop), len(boxes))
    rest = [box for box in boxes if box not in drop]
    return rest[:first] + [box for box in add if box not in rest] + rest[first:]


def _without(boxes: list[Any], hole: Any) -> list[Any]:
    """Return boxes that cover what those do, but for the `hole`."""
    if not isinstance(hole, list) or len(hole) != 4 or not all(isinstance(edge, int | float) for edge in hole):
        return boxes  # `edited` says what is wrong with it
    rest = []
    for box in boxes:
        left, top, right, bottom = box
        (x0, y0), (x1, y1) = np.reshape(hole, (2, 2)).clip((left, top), (right, bottom)).tolist()
        around = [[left, top, right, y0], [left, y1, right, bottom], [left, y0, x0, y1], [x1, y0, right, y1]]
        overlaps = x0 < x1 and y0 < y1
        rest += [one for one in around if min(one[2] - one[0], one[3] - one[1]) > SLIVER] if overlaps else [box]
    return rest


def discarded(before: Changes, after: Changes, new: Changes, entry: Entry) -> list[str]:
    """Return, in words, the earlier changes that a `new` one has done away with. `entry` is what they now give."""
    lost = [name for name in before.keys() - after.keys() - new.keys() if name not in ("alone", "erased")]
    if "alone" not in after:
        lost += [name for name in BY_PAGE if name in after and len(after[name]) != page_count(entry)]
    return [IN_WORDS[name] for name in IN_WORDS if name in lost]


def page_count(entry: Entry) -> int:
    cut = entry.get("cut")
    return 1 + bool(is_between_pages(entry["spine"]) if cut is None else cut)


def _widened(outline: list[Any], box: Any) -> list[Any]:
    """A drawn crop, with its nearest page grown to hold a box that is brought back."""
    try:
        pages = np.array(outline, float).reshape(-1, 4, 2)
        points = corners(*map(float, box))
        nearest = np.linalg.norm(pages.mean(1) - points.mean(0), axis=1).argmin()
        origin = pages[nearest, 0]
        axes = pages[nearest, [1, 3]] - pages[nearest, 0]
        along = (points - origin) @ np.linalg.inv(axes)
    except (TypeError, ValueError):  # `edited` says what is wrong with either
        return outline
    low, high = along.min(0).clip(max=0), along.max(0).clip(min=1) - 1
    pages[nearest] += corners(low[0], low[1], high[0], high[1]) @ axes
    return pages.round(5).tolist()


def edited(found: Entry, changes: Changes, size: tuple[int, int]) -> Entry:
    """`found` is what the blind run reported of a scan of `size`. Raises UsageError on an impossible change."""
    entry: Entry = found | dict.fromkeys(("colour", "blank", *FORM))  # the book's choices of today settle these
    if changes.get("alone"):
        untouched = {"spine": "none", "sides": [], "applied": [], "turn": 0, "outline": [], "cut": None, "kept": []}
        return entry | untouched | {"colour": ["keep"], "capture": GLASS, "pose": None}
    if changes.get("capture") not in (None, found.get("capture", GLASS)):
        found = entry = entry | _to_be_found_again(found, size) | {"capture": changes["capture"]}
    if REPEATED in found["notes"]:
        entry["blank"] = [left_out or None for left_out in found["blank"]]
    entry |= {key: changes[key] for key in ("turn", "sharpening", "brightness") if key in changes}
    try:
        entry |= _gutter(entry, changes, size)
        entry |= _cut(found, entry, changes, size)
        if changes.keys() & {"spine", "cut"}:
            entry["tilt"] = None
        if changes.keys() & {"spine", "sides", "curl", "cut", "tilt", *BOXES}:
            entry["outline"] = None
        entry |= _pages(entry, changes, size)
        for name in BOXES:
            entry[name] = entry.get(name, []) + [_box(box, size) for box in changes.get(name, [])]
    except (TypeError, ValueError) as error:
        raise UsageError(f"not a possible change: {error}") from error
    if entry.get("pose") and ("spine" in changes or ("outline" in changes and entry["outline"])):
        entry["pose"] = {"mm": entry["pose"]["mm"]}  # the rest is searched for again, from what the person drew
    edit_of(entry)
    return entry


def _to_be_found_again(found: Entry, size: tuple[int, int]) -> Entry:
    """Return the values that ask for a new search, and keep the number of pages."""
    unknown = dict.fromkeys(("spine_position", "pose", "outline", "tilt"))
    return unknown | {"spine": "auto", "skew": 0.0, "sides": [], "applied": [], "cut": _cut_found(found, size)}


def _cut_found(found: Entry, size: tuple[int, int]) -> list[list[float]]:
    place = {key: found[key] for key in ("spine", "spine_position", "skew")}
    return [list(end) for end in cut_of(Findings(**place, cut=found.get("cut")), size)]


def _gutter(entry: Entry, changes: Changes, size: tuple[int, int]) -> Entry:
    if "spine" in changes:
        entry = entry | _spine(changes["spine"], size) | {"sides": [], "applied": []}
    sides = entry["sides"]
    applied = entry["applied"]
    count = len(SIGNS.get(entry["spine"], ()))
    if "sides" in changes and len(changes["sides"]) == count:
        sides = changes["sides"]
        applied = applied or [list(CORRECTIONS)] * count
    if "curl" in changes and count:
        sides = [side | {"theta0": changes["curl"]} for side in sides or [{}] * count]
        applied = [[one for one in CORRECTIONS if one in (*side, "shape")] for side in applied]
    return entry | {"sides": sides, "applied": applied}


def _cut(found: Entry, entry: Entry, changes: Changes, size: tuple[int, int]) -> Entry:
    """A spine that is moved takes the cut along, unless a person placed that too."""
    wanted = changes.get("cut")
    between = is_between_pages(entry["spine"])
    if wanted not in (None, True):
        return {"cut": (_ends(wanted) * size).round(1).tolist() if wanted else []}
    was = _cut_found(found, size)
    if "spine" not in changes:
        return {"cut": wanted if wanted and not was else found.get("cut")}
    if between:
        return {"cut": [] if found.get("cut") == [] and not wanted else None}
    return {"cut": wanted if entry["spine"] in SIGNS and not found.get("cut") else was or wanted}


def _pages(entry: Entry, changes: Changes, size: tuple[int, int]) -> Entry:
    count = page_count(entry)
    given = {name: changes[name] for name in BY_PAGE if len(changes.get(name, ())) == count}
    if "outline" in given:
        given["outline"] = [(np.array(page, float) * size).round(1).tolist() for page in given["outline"]]
    if "tilt" in given and entry.get("tilt"):
        given["tilt"] = merged({"tilt": entry["tilt"]}, {"tilt": given["tilt"]})["tilt"]
    return given | ({"colour": [changes["colour"]] * count} if "colour" in changes else {})


def _box(shares: Any, size: tuple[int, int]) -> list[int]:
    (left, top), (right, bottom) = np.sort(_ends(shares), 0).clip(0, 1) * size
    return [math.floor(left), math.floor(top), math.floor(right) + 1, math.floor(bottom) + 1]


def _ends(given: Any) -> np.ndarray:
    ends = np.array(given, float).reshape(2, 2)
    if not np.isfinite(ends).all() or (ends[0] == ends[1]).all():
        raise ValueError("two different points are needed")
    return ends


def _spine(given: Any, size: tuple[int, int]) -> Entry:
    if given == []:
        return {"spine": "none", "spine_position": None, "skew": 0.0}
    ends = _ends(given)
    horizontal = bool(np.argmax(abs(ends[1] - ends[0]) * size) == 0)
    (across, along), (width, height) = (ends[:, ::-1].T, size[::-1]) if horizontal else (ends.T, size)
    slope = (across[1] - across[0]) / (along[1] - along[0])
    position = float(across[0] + slope * (0.5 - along[0]))
    skew = max(-STEEPEST_SKEW, min(STEEPEST_SKEW, math.degrees(math.atan(slope * width / height))))
    return {"spine": spine_named(position, horizontal), "spine_position": round(position, 5), "skew": round(skew, 3)}
