"""The three stages, for a book of one scan. A longer book is analysed scan by scan, decided once, and rendered."""

from physdewarp.analyse import analyse, analyse_for
from physdewarp.analyse.scene import Scene
from physdewarp.analyse.search.black_box import Scorer
from physdewarp.decide import decide, settle
from physdewarp.edit import NO_EDIT, Edit
from physdewarp.options import Options
from physdewarp.page import Page
from physdewarp.priors import Prior
from physdewarp.render import render
from physdewarp.render.pages.finished import Finished
from physdewarp.report_entry import Findings


def process(page: Page, options: Options, edit: Edit = NO_EDIT, prior: Prior | Scorer | None = None) -> Finished:
    """Return the finished pages of one scan."""
    if plan := edit.complete():
        return carry_out(page, options, plan)
    scene = analyse(page, options, edit, prior)
    plans = decide({0: scene.survey}, options, {0: edit})
    return carry_out(page, options, plans[0], scene)


def carry_out(page: Page, options: Options, plan: Findings, scene: Scene | None = None) -> Finished:
    """Return the pages of a `plan` that is already made. Nothing is searched for, even if its `scene` is lost."""
    scene = scene or analyse_for(page, options, plan)
    return render(page, scene, settle(plan, scene), options)
