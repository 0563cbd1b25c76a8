"""The second stage: what to do. It sees a whole book's surveys. Dictionaries are keyed by the scans' numbers."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from physdewarp.analyse.count import likeliest_cut
from physdewarp.analyse.scene import Scene, Survey
from physdewarp.decide.corrections import conclude
from physdewarp.decide.count import with_count
from physdewarp.decide.pool import Pooled, pool
from physdewarp.decide.repeats import without_repeats
from physdewarp.decide.scale import at_one_size
from physdewarp.decide.turn import binding, book_turns, with_turn
from physdewarp.edit import Edit
from physdewarp.options import Options
from physdewarp.report_entry import ANYWHERE, Findings


def decide(
    surveys: Mapping[int, Survey], options: Options, edits: Mapping[int, Edit], pools: Iterable[Collection[int]] = ()
) -> dict[int, Findings]:
    """Return each scan's plan. The scans in each of the `pools` share a scanner and a paper, and all of them vote."""
    pooled = {number: sides for numbers in pools for number, sides in _pooled(surveys, numbers).items()}
    plans = {
        number: replace(_gutter_plan(survey, pooled.get(number, {}), edits[number], options), **edits[number].chosen)
        for number, survey in surveys.items()
    }
    counts = {number: survey.count for number, survey in surveys.items() if survey.count}
    imprints = {number: survey.imprint for number, survey in surveys.items() if survey.imprint}
    for number in counts:
        if plans[number].cut is None and plans[number].outline is None:
            counted = with_count(plans[number], number, counts, surveys[number].size)
            plans[number] = without_repeats(counted, number, imprints, surveys[number].size)
    scales = {number: survey.scale for number, survey in surveys.items() if survey.scale}
    return _with_turns(at_one_size(plans, scales), surveys)


def settle(plan: Findings, scene: Scene) -> Findings:
    """Return a plan, which may be a report's, with what it leaves open decided."""
    plan = _with_turns({0: plan}, {0: scene.survey})[0]
    return replace(plan, cut=likeliest_cut(scene.sight, plan)) if plan.cut == ANYWHERE else plan


def _pooled(surveys: Mapping[int, Survey], numbers: Collection[int]) -> dict[int, dict[int, Pooled]]:
    """Return each scan's sides, by their signs, as far as the other scans have anything to tell them."""
    estimates = {number: surveys[number].estimates for number in numbers if not surveys[number].creased}
    sides = {sign: pool({number: own[sign] for number, own in estimates.items() if sign in own}) for sign in (-1, 1)}
    return {number: {sign: side[number] for sign, side in sides.items() if number in side} for number in estimates}


def _gutter_plan(survey: Survey, pooled: dict[int, Pooled], edit: Edit, options: Options) -> Findings:
    estimates = survey.estimates | {sign: one.estimate for sign, one in pooled.items()}
    plan = conclude(replace(survey, estimates=estimates), edit.known, options)
    if not pooled:
        return plan
    agrees = all(one.agrees for one in pooled.values())
    note = "pooled with the rest of the book" if agrees else "disagrees with the book, so keeps its own fit"
    return replace(plan, notes=(*plan.notes, note))


def _with_turns(plans: dict[int, Findings], surveys: Mapping[int, Survey]) -> dict[int, Findings]:
    votes = {number: one.votes for number, one in surveys.items() if one.votes and plans[number].turn is None}
    turns = book_turns({number: (votes[number], binding(plans[number])) for number in votes})
    return plans | {
        number: with_turn(plans[number], turns[number], votes[number], surveys[number].size) for number in votes
    }
