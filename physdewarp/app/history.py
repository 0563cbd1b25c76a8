"""Everything that a person does to a book, as steps that can be undone and redone."""

from collections.abc import Iterable
from typing import Any

from physdewarp.app import records
from physdewarp.app.changes import IN_WORDS, Changes, edited, merged
from physdewarp.app.choices import checked
from physdewarp.app.project import Project
from physdewarp.errors import UsageError

LONGEST = 500  # steps
State = dict[str, Any]  # "book" holds values of `Project.about`, and "scans" values of records by their numbers


class History:
    """The book lists its steps, and how many of them are done. Each has a file with the states before and after it."""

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

    def _take(self, words: str, book: State, scans: dict[int, State], change: Changes | None = None) -> None:
        project, done = self.project, self._done
        earlier = {
            number: {key: record[key] for key in state}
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
        steps = [*done[1 - LONGEST :], {"name": name, "words": words, "change": change}]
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

    def change(self, numbers: Iterable[int], change: Changes) -> None:
        """Add one change to those of each scan."""
        scans = {number: self._with(number, change) for number in numbers}
        self._take(IN_WORDS[next(iter(change))] if change else "", {}, scans, change)

    def _with(self, number: int, change: Changes) -> State:
        record = self.project.editable(number)
        changes = merged(record["changes"], change)
        edited(record["found"], changes, record["size"])
        return {"changes": changes}

    def _pictured(self, numbers: Iterable[int]) -> list[int]:
        return [number for number in numbers if self.project.pages.get(number, {}).get("pictured")]

    def repeat(self, numbers: list[int]) -> int:
        """Make the last change on those scans too, and say on how many."""
        if not (step := self._last_change()):
            raise UsageError("correct one scan first")
        self.change(numbers := self._pictured(numbers), step["change"])
        return len(numbers)

    def reset(self, number: int) -> None:
        self.project.editable(number)
        self._take("the fresh start", {}, {number: {"changes": {}}})

    def accept(self, numbers: list[int]) -> None:
        seen = {number: records.reasons(one) for number in numbers if (one := self.project.record(number))}
        self._take("the check", {}, {number: {"accepted": reasons} for number, reasons in seen.items() if reasons})

    def choose(self, values: dict[str, Any]) -> None:
        self._take("the choices", {"choices": checked(values, self.project.choices)}, {})

    def arrange(self, order: list[int], removed: list[int], words: str) -> None:
        """`order` has all the scans that it had, and perhaps new ones."""
        known = all(type(number) is int and number in self.project.pages for number in (*order, *removed))
        if not known or len(set(order)) < len(order) or not {*self.project.about["order"], *removed} <= set(order):
            raise UsageError("the order must name each of the book's scans once")
        self._take(words, {"order": order, "removed": sorted(set(removed))}, {})
