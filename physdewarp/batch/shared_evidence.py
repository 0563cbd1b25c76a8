"""Which scans of a run are decided together, and their surveys as they are stored until then."""

import collections
from collections.abc import Iterable
from typing import Any

import numpy as np

from physdewarp.analyse.count import Count
from physdewarp.analyse.imprint import Imprint
from physdewarp.analyse.photo import Scale
from physdewarp.analyse.scene import Survey
from physdewarp.analyse.search.side import Estimate
from physdewarp.analyse.search.unknowns import Belief
from physdewarp.analyse.turn import Votes
from physdewarp.attention import Attention
from physdewarp.batch.task import Task
from physdewarp.decide import decide
from physdewarp.parameters import RANGES
from physdewarp.pose import Pose
from physdewarp.report_entry import Findings

SMALLEST_BOOK = 3
OF_A_PLACE = ("capture", "spine", "spine_position", "skew", "confidence")


def _groups(tasks: Iterable[Task], together: bool | None, by_folder: bool) -> list[list[int]]:
    groups = collections.defaultdict(list)
    for task in tasks:
        source = task.source
        key = source.path.parent if by_folder and source.count == 1 else source.path
        groups[None if together else key].append(source.number)
    return [group for group in groups.values() if len(group) >= SMALLEST_BOOK and together is not False]


def _is_searched(task: Task) -> bool:
    return task.edit.known.get(1, {}).keys() != RANGES.keys()


def books(tasks: dict[int, Task], together: bool | None) -> list[list[int]]:
    """Return the scans' numbers in each group that is decided together. A folder's images vote, but do not pool."""
    voting = any(task.options.upright or task.options.split for task in tasks.values())
    unedited = (task for task in tasks.values() if task.edit.spine is None)
    return _groups((task for task in unedited if voting or _is_searched(task)), together, by_folder=voting)


def book_plans(tasks: dict[int, Task], surveys: dict[int, Survey], together: bool | None) -> dict[int, Findings]:
    """Return the plans of one of the `books`. All three are keyed by the scans' numbers."""
    surveyed = [tasks[number] for number in surveys]
    if not surveyed:
        return {}
    pools = _groups(filter(_is_searched, surveyed), together, by_folder=False)
    return decide(surveys, surveyed[0].options, {number: tasks[number].edit for number in surveys}, pools)


def survey_to_json(survey: Survey) -> dict[str, Any]:
    def plain(belief: Belief) -> dict[str, Any]:
        return vars(belief) | {"mean": belief.mean.tolist(), "covariance": belief.covariance.tolist()}

    estimates = [[sign, vars(one) | {"belief": plain(one.belief)}] for sign, one in survey.estimates.items()]
    return vars(survey) | {"place": survey.place.as_dict(), "estimates": estimates}


def survey_from_json(stored: dict[str, Any]) -> Survey:
    def belief(values: dict[str, Any]) -> Belief:
        return Belief(np.array(values["mean"]), np.array(values["covariance"]), values["height"], values["held"])

    place, count = stored["place"], stored["count"]
    parsed: dict[str, Any] = {
        "place": Findings(
            **{name: place[name] for name in OF_A_PLACE},
            pose=place["pose"] and Pose(**place["pose"]),
            notes=tuple(place["notes"]),
            attention=tuple(Attention(one["reason"], tuple(map(tuple, one["boxes"]))) for one in place["attention"]),
        ),
        "scale": stored["scale"] and Scale(*stored["scale"]),
        "votes": stored["votes"] and Votes(*stored["votes"]),
        "imprint": stored["imprint"] and Imprint(*stored["imprint"]),
        "count": count and Count(count[0], count[1], tuple(map(tuple, count[2]))),
        "estimates": {sign: Estimate(**one | {"belief": belief(one["belief"])}) for sign, one in stored["estimates"]},
    }
    return Survey(**stored | parsed)
