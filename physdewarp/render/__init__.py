"""The third stage: pixels, and their audit. It does what a plan says, and measures the pages that it makes."""

from physdewarp.analyse.scene import Scene
from physdewarp.options import Options
from physdewarp.page import Page
from physdewarp.render.gutter.restore import restore_gutter
from physdewarp.render.pages.finished import Finished
from physdewarp.render.pages.output import finish_pages
from physdewarp.report_entry import Findings


def render(page: Page, scene: Scene, plan: Findings, options: Options) -> Finished:
    """Return the scan with its gutter restored, and its output pages."""
    return finish_pages(page, scene.sight, restore_gutter(page, scene.located, plan, options), options)
