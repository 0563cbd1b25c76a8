"""The first stage: what is there. One scan's maps, its spine and its paper, and each side's estimate."""

from dataclasses import replace

import torch

from physdewarp.analyse.capture import is_photo
from physdewarp.analyse.count import read_count
from physdewarp.analyse.imprint import imprint_of
from physdewarp.analyse.locate import SMALLEST, locate
from physdewarp.analyse.photo import Scale, search_photo
from physdewarp.analyse.photo.spine import along_the_page, spine_of
from physdewarp.analyse.scene import Located, Scene, Survey
from physdewarp.analyse.search.black_box import Scorer
from physdewarp.analyse.search.sides import search_sides
from physdewarp.analyse.sight import Sight, look
from physdewarp.analyse.turn import Votes
from physdewarp.edit import NO_EDIT, Edit
from physdewarp.notes import TOO_SMALL
from physdewarp.options import Options
from physdewarp.page import Page
from physdewarp.priors import Prior
from physdewarp.priors.named import named_prior
from physdewarp.report_entry import CAMERA, Findings


@torch.inference_mode()
def analyse(page: Page, options: Options, edit: Edit = NO_EDIT, prior: Prior | Scorer | None = None) -> Scene:
    """Return what a scan shows. What the `edit` gives is not searched for."""
    sight = look(page, options)
    where = edit.spine or options.spine
    scale = None
    if is_photo(sight, page, options, edit):
        located, scale = _photographed(sight, page, options, edit, prior)
    else:
        located = locate(sight, options, edit.place or where)
    is_counted = options.split and where == "auto" and TOO_SMALL not in located.place.notes
    count = read_count(sight, located.place) if is_counted else None
    survey = Survey(
        place=located.place,
        size=(sight.scan.width, sight.scan.height),
        votes=_votes(sight, options) if edit.chosen.get("turn") is None else None,
        count=count,
        imprint=imprint_of(sight, count.cut if count.odds > 0 else ()) if count else None,
        estimates=search_sides(located, options, edit.known, prior),
        spine_chance=located.layout.chance,
        copied=located.cleared is not None,
        creased=located.creased,
        scale=scale,
    )
    return Scene(sight, located, survey)


@torch.inference_mode()
def analyse_for(page: Page, options: Options, plan: Findings, sight: Sight | None = None) -> Scene:
    """Return as much of the scene as rendering that `plan` needs. A `sight` of the page saves looking again."""
    sight = sight or look(page, options)
    located = locate(sight, options, plan) if any(plan.applied) else Located.flat(sight.scan, plan)
    votes = _votes(sight, options) if plan.turn is None else None
    return Scene(sight, located, Survey(plan, (sight.scan.width, sight.scan.height), votes))


def _photographed(
    sight: Sight, page: Page, options: Options, edit: Edit, prior: Prior | Scorer | None
) -> tuple[Located, Scale]:
    drawn = edit.chosen.get("outline") or ()
    place = edit.place or spine_of(sight, edit.spine or options.spine)
    place = replace(along_the_page(place, drawn, (sight.scan.width, sight.scan.height)), capture=CAMERA)
    judge = prior if isinstance(prior, Prior) else named_prior(options)
    place, scale = search_photo(sight, place, page.focal, drawn, judge)
    if edit.mm and place.pose:
        place, scale = replace(place, pose=replace(place.pose, mm=edit.mm)), Scale(None, None)
    return Located.flat(sight.scan, place), scale


def _votes(sight: Sight, options: Options) -> Votes | None:
    return sight.votes if options.upright and min(sight.scan.width, sight.scan.height) >= SMALLEST else None
