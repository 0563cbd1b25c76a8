"""Turn the surveys of a book's pages into findings that share their evidence."""

import collections
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from physdewarp.batch.task import Task
from physdewarp.estimate.confidence import conclude
from physdewarp.estimate.pool import pool
from physdewarp.estimate.search import Estimate
from physdewarp.estimate.unknowns import Belief
from physdewarp.estimate.upright import Votes, book_turns
from physdewarp.findings import Findings
from physdewarp.parameters import RANGES, Parameters
from physdewarp.stages import Survey

SMALLEST_BOOK = 3


def _groups(tasks: Iterable[Task], together: bool | None, by_folder: bool) -> list[list[int]]:
    groups = collections.defaultdict(list)
    for task in tasks:
        source = task.source
        key = source.path.parent if by_folder and source.count == 1 else source.path
        groups[None if together else key].append(source.number)
    return [group for group in groups.values() if len(group) >= SMALLEST_BOOK and together is not False]


def _is_searched(task: Task) -> bool:
    return not (task.known and task.known[1].keys() == RANGES.keys())


def books(tasks: dict[int, Task], together: bool | None) -> list[list[int]]:
    """The page numbers of each group to be surveyed before it is restored. A folder's images vote on their turn."""
    upright = any(task.options.upright for task in tasks.values())
    open_ = (task for task in tasks.values() if not task.correction and (upright or _is_searched(task)))
    return _groups(open_, together, by_folder=upright)


def shared_findings(tasks: dict[int, Task], surveys: dict[int, Survey], together: bool | None) -> dict[int, Findings]:
    """For one of the `books`. All three are keyed by page number."""
    findings = {number: survey.findings for number, survey in surveys.items()}
    for group in _groups(filter(_is_searched, map(tasks.__getitem__, surveys)), together, by_folder=False):
        findings |= _pooled(tasks, {number: surveys[number] for number in group})
    turns = book_turns({number: (one.votes, one.findings.spine) for number, one in surveys.items() if one.votes})
    return {number: replace(one, turn=turns.get(number)) for number, one in findings.items()}


def _pooled(tasks: dict[int, Task], surveys: dict[int, Survey]) -> dict[int, Findings]:
    sides = {
        sign: pool({number: survey.estimates[sign] for number, survey in surveys.items() if sign in survey.estimates})
        for sign in (-1, 1)
    }
    findings = {}
    for number, survey in surveys.items():
        shared = {sign: side[number] for sign, side in sides.items() if number in side}
        estimates = survey.estimates | {sign: one.estimate for sign, one in shared.items()}
        findings[number] = survey.findings
        if shared:
            task = tasks[number]
            result = conclude(survey.findings, estimates, task.known, task.options, survey.spine_chance, survey.copied)
            agrees = all(one.agrees for one in shared.values())
            note = "pooled with the rest of the book" if agrees else "disagrees with the book, so keeps its own fit"
            findings[number] = replace(result, notes=(*result.notes, note))
    return findings


def survey_to_json(survey: Survey) -> dict[str, Any]:
    def plain(belief: Belief) -> dict[str, Any]:
        return vars(belief) | {"mean": belief.mean.tolist(), "covariance": belief.covariance.tolist()}

    estimates = [[sign, vars(one) | {"belief": plain(one.belief)}] for sign, one in survey.estimates.items()]
    return survey._asdict() | {"findings": survey.findings.as_dict(), "estimates": estimates}


def survey_from_json(stored: dict[str, Any]) -> Survey:
    def belief(values: dict[str, Any]) -> Belief:
        return Belief(np.array(values["mean"]), np.array(values["covariance"]), values["height"], values["held"])

    found = stored["findings"]
    findings = replace(
        Findings(**found),
        sides=tuple(Parameters(**side) for side in found["sides"]),
        applied=tuple(map(tuple, found["applied"])),
        notes=tuple(found["notes"]),
        doubtful=(),
    )
    estimates = {sign: Estimate(**one | {"belief": belief(one["belief"])}) for sign, one in stored["estimates"]}
    return Survey(
        findings, estimates, stored["spine_chance"], stored["copied"], stored["votes"] and Votes(*stored["votes"])
    )
