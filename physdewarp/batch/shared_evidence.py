"""Turn the surveys of a book's pages into findings that share their evidence."""

import collections
import logging
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from physdewarp.attention import UNLIKE_NEIGHBOURS, Attention, merged
from physdewarp.batch.task import Task
from physdewarp.estimate.confidence import conclude
from physdewarp.estimate.cut import Count, with_count
from physdewarp.estimate.neighbours import is_unlike_neighbours, lent_odds, voted_count
from physdewarp.estimate.pool import pool
from physdewarp.estimate.search import Estimate
from physdewarp.estimate.unknowns import Belief
from physdewarp.estimate.upright import Votes, binding, book_turns, with_turn
from physdewarp.parameters import RANGES, Parameters
from physdewarp.report_entry import Findings
from physdewarp.stages import Survey

log = logging.getLogger(__name__)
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
    """The page numbers of each group to be surveyed before it is restored. A folder's images vote, but do not pool."""
    voting = any(task.options.upright or task.options.split for task in tasks.values())
    open_ = (task for task in tasks.values() if not task.correction and (voting or _is_searched(task)))
    return _groups(open_, together, by_folder=voting)


def shared_findings(tasks: dict[int, Task], surveys: dict[int, Survey], together: bool | None) -> dict[int, Findings]:
    """For one of the `books`. All three are keyed by page number."""
    findings = {number: survey.findings for number, survey in surveys.items()}
    for group in _groups(filter(_is_searched, map(tasks.__getitem__, surveys)), together, by_folder=False):
        findings |= _pooled(tasks, {number: surveys[number] for number in group})
    counts = {number: one.pages for number, one in surveys.items() if one.pages}
    for number in counts:
        whole_scan = ((0, 0, *surveys[number].size),) if is_unlike_neighbours(number, counts) else ()
        own = replace(findings[number], attention=merged(Attention(UNLIKE_NEIGHBOURS, whole_scan)))
        findings[number] = with_count(own, voted_count(number, counts))
        said = (tasks[number].source.name, counts[number].odds, lent_odds(number, counts))
        log.info("%s: the log odds of two pages are %.1f from the scan, and %.1f from its neighbours", *said)
    votes = {number: (one.votes, binding(findings[number])) for number, one in surveys.items() if one.votes}
    for number, turn in book_turns(votes).items():
        log.info(
            "%s: patches of print ask for 0, 90, 180 and 270°: %s", tasks[number].source.name, votes[number][0].counts
        )
        findings[number] = with_turn(findings[number], turn, votes[number][0], surveys[number].size)
    return findings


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
        kept=(),
        erased=(),
        attention=(),
    )
    estimates = {sign: Estimate(**one | {"belief": belief(one["belief"])}) for sign, one in stored["estimates"]}
    votes, count = stored["votes"] and Votes(*stored["votes"]), stored["pages"] and Count(*stored["pages"])
    return Survey(findings, estimates, stored["spine_chance"], stored["copied"], votes, count, stored["size"])
