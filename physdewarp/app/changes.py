"""What a person changed on a page, turned into the report entry that `--from-report` would take.

`spine` (its two ends) and `outline` are in shares of the scan's size, so that they carry over to other pages.
"""

import math
from typing import Any

import numpy as np

from physdewarp.errors import UsageError
from physdewarp.findings import CORRECTIONS, SIGNS, STEEPEST_SKEW, spine_named
from physdewarp.formats.documents import expect
from physdewarp.formats.report import Entry, correction_of

Changes = dict[str, Any]
KEYS = ("alone", "spine", "outline", "curl", "sharpening", "brightness", "turn", "sides")
# Each change does away with those that it would contradict.
OUTDATES = {"spine": ("outline", "sides"), "sides": ("curl",)}


def merged(changes: Changes, new: Changes) -> Changes:
    """A value of None takes a change back."""
    expect(new, dict, "a change", KEYS)
    outdated = {"alone", *(key for name in new for key in OUTDATES.get(name, ()))}
    both = {key: value for key, value in changes.items() if key not in outdated} | new
    return {key: value for key, value in both.items() if value is not None}


def edited(found: Entry, changes: Changes, size: tuple[int, int]) -> Entry:
    """`found` is what the blind run reported of a scan of `size`. Raises UsageError on an impossible change."""
    if changes.get("alone"):
        return found | {"spine": "none", "sides": [], "applied": [], "turn": 0, "outline": [], "cut": None}
    entry = found | {key: changes[key] for key in ("turn", "sharpening", "brightness") if key in changes}
    try:
        if "spine" in changes:
            entry |= _spine(np.array(changes["spine"], float).reshape(2, 2), size) | {"sides": [], "applied": []}
            entry |= {"cut": None, "tilt": None}
        count = len(SIGNS.get(entry["spine"], ()))
        if "sides" in changes and len(changes["sides"]) == count:
            entry |= {"sides": changes["sides"], "applied": entry["applied"] or [list(CORRECTIONS)] * count}
        if "curl" in changes and count:
            entry["sides"] = [side | {"theta0": changes["curl"]} for side in entry["sides"] or [{}] * count]
            entry["applied"] = [[one for one in CORRECTIONS if one in (*side, "shape")] for side in entry["applied"]]
        if changes.keys() & {"spine", "sides", "curl"}:
            entry["outline"] = None
        pages = max(1, count if entry.get("cut") is None else len(entry["cut"]))
        if "outline" in changes and len(changes["outline"]) == pages:
            entry["outline"] = [(np.array(page, float) * size).round(1).tolist() for page in changes["outline"]]
    except (TypeError, ValueError) as error:
        raise UsageError(f"not a possible change: {error}") from error
    correction_of(entry)
    return entry


def _spine(ends: np.ndarray, size: tuple[int, int]) -> Entry:
    if not np.isfinite(ends).all() or (ends[0] == ends[1]).all():
        raise ValueError("a spine needs two different ends")
    horizontal = bool(np.argmax(abs(ends[1] - ends[0]) * size) == 0)
    (across, along), (width, height) = (ends[:, ::-1].T, size[::-1]) if horizontal else (ends.T, size)
    slope = (across[1] - across[0]) / (along[1] - along[0])
    position = float(across[0] + slope * (0.5 - along[0]))
    skew = max(-STEEPEST_SKEW, min(STEEPEST_SKEW, math.degrees(math.atan(slope * width / height))))
    return {"spine": spine_named(position, horizontal), "spine_position": round(position, 5), "skew": round(skew, 3)}
