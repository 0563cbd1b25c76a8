"""Tell a photo from a scan, and look at each with its own network."""

from physdewarp.analyse.locate import SMALLEST
from physdewarp.analyse.photo.fan import fan_of
from physdewarp.analyse.scene_sight import SceneSight
from physdewarp.analyse.sight import Sight
from physdewarp.edit import Edit
from physdewarp.networks import weights
from physdewarp.networks.scene import SceneNet
from physdewarp.networks.sheet import SheetNet
from physdewarp.options import Options
from physdewarp.page import Page
from physdewarp.report_entry import CAMERA, GLASS
from physdewarp.scan import Scan

# Lines that fan out by over so many degrees speak for a photo, with log odds for each degree, within these bounds.
PARALLEL, ODDS_A_DEGREE, FAN_ODDS = 2.0, 1.5, (-1.0, 3.5)


def capture_of(options: Options, edit: Edit) -> str:
    """Return what a person has said of it, or `auto`. To give a spine or a scanner's parameters is to say `glass`."""
    if edit.capture or options.capture != "auto":
        return edit.capture or options.capture
    return GLASS if edit.profile or options.fixed or (edit.spine or options.spine) != "auto" else "auto"


def look(page: Page, options: Options, capture: str = GLASS) -> Sight:
    """Return a `SceneSight` of a photo, and the sheet network's sight of a scan. No camera gives a 1-bit picture."""
    scan = Scan(page.picture, page.aspect, options.device)
    if capture != GLASS and min(scan.width, scan.height) >= SMALLEST:
        sight = SceneSight(scan, weights.choose(SceneNet, options.checkpoints, options.device))
        if capture == CAMERA or (not scan.one_bit and (page.focal or _is_a_photo(sight))):
            return sight
    return Sight(scan, weights.choose(SheetNet, options.checkpoints, options.device))


def _is_a_photo(sight: SceneSight) -> bool:
    """The network sees too coarsely to tell whether lines are parallel, so where it is in doubt they are measured."""
    least, most = (sight.camera_odds + odds for odds in FAN_ODDS)
    return least > 0 or (most > 0 and sight.camera_odds + ODDS_A_DEGREE * (fan_of(sight) - PARALLEL) > 0)
