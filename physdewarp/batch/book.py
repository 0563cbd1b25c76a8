"""Turn the surveys of a book's pages into findings that share their evidence."""

from dataclasses import replace
from typing import Any

import numpy as np

from physdewarp.batch.task import Task
from physdewarp.estimate.confidence import conclude
from physdewarp.estimate.pool import pool
from physdewarp.estimate.search import Estimate
from physdewarp.estimate.unknowns import Belief
from physdewarp.findings import Findings
from physdewarp.parameters import Parameters
from physdewarp.pipeline import Survey


def pooled_findings(tasks: dict[int, Task], surveys: dict[int, Survey]) -> dict[int, Findings]:
    """Both are keyed by page number."""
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
    return Survey(findings, estimates, stored["spine_chance"], stored["copied"])
