"""What is stored of a book and of each of its scans, in format version 2, and the way there from version 1.

A scan's record holds:

    found, finished   the entry of the blind run, and whether that run finished pages
    size              of the scan, or None if it has no picture to change
    changes           a person's
    accepted, seen    the reasons for attention that a person has seen, and the boxes that each had then
    misread           the name of a result whose print gave few or doubtful words
    entry, result     of the latest result, and the name of its files
    made              the changes and the choices that it was made with
    bytes, layouts    its share of a PDF, and what framing needs of each of its pages
"""

import itertools
import time
from typing import Any

import numpy as np

from physdewarp.app.choices import DEFAULTS, Choices, of_pixels
from physdewarp.attention import (
    FAILED,
    IN_WORDS,
    MAYBE_ONE,
    MAYBE_TWO,
    OF_A_PHOTO,
    OF_THE_SCAN,
    POOR_FIT,
    TEXT_IN_DOUBT,
    TILT_UNSURE,
    TURN_UNSURE,
    with_reason,
)
from physdewarp.attention import UNLIKE_NEIGHBOURS as UNLIKE
from physdewarp.batch.inputs import Source
from physdewarp.batch.store import Store

VERSION = 2
SETTLES = {"cut": (MAYBE_ONE, MAYBE_TWO, UNLIKE), "turn": (TURN_UNSURE,), "tilt": (TILT_UNSURE,), "alone": IN_WORDS}
SETTLES |= {"outline": (POOR_FIT,), "capture": OF_A_PHOTO}
WANDER = 0.01  # share of the scan by which a place in question may move when its page is made anew
PAGE_BYTES = 350  # of a PDF's own structure, for each page
TEXT_SHRINKS = 0.3  # as a page's content is compressed
Record = dict[str, Any]


def new_book(name: str) -> dict[str, Any]:
    """`order` lists the numbers of the book's scans, the `removed` ones too. `steps` and `done` are its `History`."""
    about = {"version": VERSION, "name": name, "made": time.time(), "state": "new", "files": [], "choices": {}}
    return about | {"order": [], "removed": [], "steps": [], "done": 0}


def upgrade_records(store: Store, sources: list[Source], choices: Choices) -> None:
    """Version 1 had no order, and choices that never changed. Doing this twice does no harm."""
    for source in sources:
        record = store.get_json(f"page-{source.number}")
        if record and "made" not in record:
            made = {"changes": None if record.pop("stale") else record["changes"], "choices": of_pixels(choices)}
            record |= {"finished": choices["finish"], "accepted": [], "made": made}
            store.put_json(f"page-{source.number}", record | measures(store, record["result"], source))


def steps_from_histories(store: Store, numbers: list[int]) -> list[dict[str, Any]]:
    """The book's steps, each with its file, from the earlier states that version 1 kept of each scan's changes."""
    steps: list[dict[str, Any]] = []
    for number in numbers:
        record = store.get_json(f"page-{number}")
        states = [*record["history"], record["changes"]] if record else []
        for pair in itertools.pairwise(states):
            name = len(steps) + 1
            store.put_json(f"step-{name}", [{"book": {}, "scans": {number: {"changes": state}}} for state in pair])
            steps.append({"name": name, "words": "the correction", "change": None})
    return steps


def measures(store: Store, result: str, source: Source) -> Record:
    kept = store.get_json(f"{result}-pdf") or {"files": 0, "sheets": [], "layouts": [], "as_it_was": False}
    size: float = sum(
        path.stat().st_size for index in range(kept["files"]) for path in store.folder.glob(f"{result}-pdf.{index}")
    )
    size += sum(PAGE_BYTES + TEXT_SHRINKS * len(sheet["content"]) for sheet in kept["sheets"])
    if kept["as_it_was"] and source.path.is_file():
        size += source.path.stat().st_size / source.count
    return {"bytes": round(size), "layouts": kept["layouts"], "count": len(kept["sheets"]) or int(kept["as_it_was"])}


def attention(record: Record) -> list[dict[str, Any]]:
    """That of the latest result, with the blind run's doubts about what no person has settled since."""
    entry = record["entry"]
    settled = {one for name in record["changes"] for one in SETTLES.get(name, ())}
    doubts = [one for one in record["found"].get("attention", ()) if one["reason"] in (*OF_THE_SCAN, TILT_UNSURE)]
    by_reason = {one["reason"]: one for one in (*doubts, *entry.get("attention", ()))}
    found = [by_reason[reason] for reason in IN_WORDS if reason in by_reason and reason not in settled]
    return with_reason(found, TEXT_IN_DOUBT) if record.get("misread") == record["result"] else found


def reasons(record: Record) -> list[str]:
    return [FAILED] if record["entry"]["status"] == "failed" else [one["reason"] for one in attention(record)]


def is_seen(record: Record, reason: str) -> bool:
    """Return whether a person accepted that reason, and it has not spread to any other place since."""
    if reason not in record["accepted"]:
        return False
    if reason not in (record.get("seen") or {}) or not record["size"]:
        return True
    seen = np.reshape(record["seen"][reason], (-1, 1, 4)) + WANDER * max(record["size"]) * np.array([-1, -1, 1, 1])
    boxes = np.reshape([box for one in attention(record) if one["reason"] == reason for box in one["boxes"]], (-1, 4))
    return bool(((seen[..., :2] <= boxes[:, :2]) & (seen[..., 2:] >= boxes[:, 2:])).all(2).any(0).all())


def summary(record: Record, choices: Choices) -> dict[str, Any]:
    """What the list of thumbnails needs. A `pending` scan awaits its blind run, and a `stale` one its changes."""
    entry = record.get("entry", {})
    choices = DEFAULTS | choices
    pending = record.get("finished") != choices["finish"]
    unseen = [one for one in reasons(record) if not is_seen(record, one)] if entry else []
    return {
        "status": entry.get("status", "waiting"),
        "error": entry.get("error"),
        "confidence": entry.get("confidence"),
        "doubtful": len(entry.get("doubtful", ())),
        "changed": bool(record.get("changes")),
        "pending": pending,
        "stale": not pending and record["made"] != {"changes": record["changes"], "choices": of_pixels(choices)},
        "result": record.get("result"),
        "pictured": bool(record.get("size")),
        "reasons": [IN_WORDS[one] for one in unseen],
        "accepted": bool(record.get("accepted")),
        "count": record.get("count"),
        "bytes": record.get("bytes"),
    }
