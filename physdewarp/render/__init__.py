"""The third stage: pixels, and their audit. It does what a plan says, and measures the pages that it makes."""

from physdewarp.analyse.scene import Scene
from physdewarp.options import Options
from physdewarp.page import Page
from physdewarp.render.gutter.restore import restore_gutter
from physdewarp.render.gutter.restored import Restored
from physdewarp.render.pages.finished import Finished
from physdewarp.render.pages.output import finish_pages
from physdewarp.render.photo import restore_photo
from physdewarp.report_entry import Findings


def restore_whole(page: Page, scene: Scene, plan: Findings, options: Options) -> Restored:
    """Return the scan with its gutter restored, or the photo laid flat."""
    if plan.pose:
        return restore_photo(page, scene.sight, plan, plan.pose)
    return restore_gutter(page, scene.located, plan, options)


def render(page: Page, scene: Scene, plan: Findings, options: Options) -> Finished:
    """Return the restored whole, and its output pages."""
    return finish_pages(page, scene.sight, restore_whole(page, scene, plan, options), options)
