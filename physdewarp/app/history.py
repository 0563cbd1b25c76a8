"""Everything that a person does to a book, as steps that can be undone and redone."""

from typing import Any

import numpy as np

from physdewarp.app import records
from physdewarp.app.arranging import Wishes
from physdewarp.app.changes import BY_PAGE, IN_WORDS, Changes, discarded, edited, merged, page_count
from physdewarp.app.choices import checked
from physdewarp.app.gestures import RELATIVE, amount_between, change_by
from physdewarp.app.project import Project
from physdewarp.app.records import Record
from physdewarp.errors import UsageError

LONGEST = 500  # steps
State = dict[str, Any]  # "book" holds values of `Project.about`, and "scans" values of records by their numbers


class History:
    """The book lists its steps, and how many of them are done. Each has a file with the states before and after it.

    A step that can be repeated has its `change`, the `scan` that it was made on, and for a tilt or a crop the amount
    that it was changed `by`.
    """

    def __init__(self, project: Project) -> None:
        self.project = project

    @property
    def _done(self) -> list[dict[str, Any]]:
        return self.project.about["steps"][: self.project.about["done"]]

    def _last_change(self) -> dict[str, Any] | None:
        return next((step for step in reversed(self._done) if step["change"]), None)

    def in_words(self) -> dict[str, str | None]:
        """What undoing, redoing and repeating would be about."""
        undone = self.project.about["steps"][len(self._done) :]
        steps = {"undo": self._done[-1:], "redo": undone[:1], "repeat": list(filter(None, [self._last_change()]))}
        return {name: step[0]["words"] if step else None for name, step in steps.items()}

    def _take(self, words: str, book: State, scans: dict[int, State], **repeatable: Any) -> None:
        project, done = self.project, self._done
        earlier = {
            number: {key: record.get(key) for key in state}
            for number, state in scans.items()
            if (record := project.record(number))
        }
        before, after = (
            {"book": {key: project.about[key] for key in book}, "scans": earlier},
            {"book": book, "scans": scans},
        )
        if before == after:
            return
        name = 1 + max((step["name"] for step in project.about["steps"]), default=0)
        project.store.put_json(f"step-{name}", [before, after])
        forgotten = done[: 1 - LONGEST] + project.about["steps"][len(done) :]
        steps = [*done[1 - LONGEST :], {"name": name, "words": words, "change": None, **repeatable}]
        project.set(steps=steps, done=len(steps))
        self._enter(after)
        for step in forgotten:
            (project.store.folder / f"step-{step['name']}.json").unlink(missing_ok=True)

    def _enter(self, state: State) -> None:
        for number, values in state["scans"].items():
            self.project.amend(int(number), values)
        if state["book"]:
            self.project.rearrange(**state["book"])

    def move(self, way: int) -> dict[str, Any]:
        """Undo (-1) or redo (1) a step, and say what it was and which scans it touched."""
        about = self.project.about
        if not 0 <= about["done"] + way <= len(about["steps"]):
            return {"words": None, "scans": []}
        step = about["steps"][about["done"] + min(way, 0)]
        state = self.project.store.get_json(f"step-{step['name']}")[way > 0]
        self._enter(state)
        self.project.set(done=about["done"] + way)
        return {"words": step["words"], "scans": list(map(int, state["scans"]))}

    def change(self, number: int, change: Changes) -> list[str]:
        """Add one change to a scan's. Return, in words, the earlier ones that it does away with."""
        record = self.project.editable(number)
        if not change:
            return []
        changes = self._with(record, change)
        gone = discarded(record["changes"], changes, change, edited(record["found"], changes, record["size"]))
        words = IN_WORDS[next(iter(change))]
        amount = self._amount(number, record, change, changes)
        self._take(words, {}, {number: {"changes": changes}}, change=change, scan=number, by=amount)
        return gone

    def _with(self, record: Record, change: Changes) -> Changes:
        changes = merged(record["changes"], change)
        edited(record["found"], changes, record["size"])
        return changes

    def _amount(self, number: int, record: Record, change: Changes, changes: Changes) -> list[Any] | None:
        """Return that of a tilt or a crop. A run of nudges, or of drags, on one scan is one gesture."""
        name = next(iter(change))
        if len(change) != 1 or name not in RELATIVE or change[name] is None:
            return None
        before, after = self.project.latest(record), self.project.latest(record | {"changes": changes})
        amount = amount_between(name, before, after, record["size"])
        last = self._done[-1] if self._done else {}
        goes_on = last.get("by") and last["scan"] == number and name in last["change"] and not last.get("repeated")
        if amount is not None and goes_on and np.shape(last["by"]) == amount.shape:
            amount += last["by"]
        return None if amount is None else amount.tolist()

    def repeat(self, numbers: list[int]) -> tuple[list[int], list[int]]:
        """Make the last change on those scans too. Return the scans on which it was made, and those skipped."""
        if not (step := self._last_change()):
            raise UsageError("correct one scan first")
        others = [number for number in numbers if number != step.get("scan")]
        changes = {number: self._repeated(step, number) for number in others}
        scans = {number: {"changes": one} for number, one in changes.items() if one is not None}
        self._take(step["words"], {}, scans, **{key: step.get(key) for key in ("change", "scan", "by")}, repeated=True)
        return list(scans), [number for number in others if number not in scans]

    def _repeated(self, step: dict[str, Any], number: int) -> Changes | None:
        """Return a scan's changes with that step's, or None if it has no picture or no such pages."""
        if not self.project.pages.get(number, {}).get("pictured"):
            return None
        record = self.project.record(number)
        change = step["change"]
        entry = self.project.latest(record)
        if any(change.get(name) and len(change[name]) != page_count(entry) for name in BY_PAGE):
            return None
        if step.get("by"):
            change = change_by(next(iter(change)), np.array(step["by"]), entry, record["size"])
        return self._with(record, change) if change else None

    def reset(self, number: int) -> None:
        self.project.editable(number)
        self._take("the fresh start", {}, {number: {"changes": {}}})

    def accept(self, numbers: list[int]) -> None:
        scans = {}
        for number in numbers:
            if (record := self.project.record(number)) and (reasons := records.reasons(record)):
                seen = {one["reason"]: one["boxes"] for one in records.attention(record)}
                scans[number] = {"accepted": reasons, "seen": seen}
        self._take("the check", {}, scans)

    def choose(self, values: dict[str, Any]) -> None:
        self._take("the choices", {"choices": checked(values, self.project.choices)}, {})

    def arrange(self, wishes: Wishes, words: str) -> None:
        about = self.project.about
        if not all(number in self.project.pages for number in wishes.numbers):
            raise UsageError("the book has no such scan")
        order, removed = wishes.granted(about["order"], about["removed"])
        self._take(words, {"order": order, "removed": removed}, {})
