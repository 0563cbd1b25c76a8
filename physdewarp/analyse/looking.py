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

# Log odds of a photo, beside the network's.
SENSORS = (4 / 3, 3 / 2, 16 / 9)
AS_TAKEN, OTHERWISE = 2.5, -1.2  # for colour in one of those proportions, and for any other image
PARALLEL, ODDS_A_DEGREE, FAN_ODDS = 2.0, 1.5, (-1.0, 2.0)  # for lines that fan out by over so many degrees; bounds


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
    """The network is not told the exact proportions, and sees too coarsely to tell whether lines are parallel."""
    short, long = sorted((sight.scan.width, sight.scan.height * sight.scan.aspect))
    is_as_taken = sight.scan.channels == 3 and any(abs(long / sensor - short) < 1 for sensor in SENSORS)
    odds = sight.camera_odds + (AS_TAKEN if is_as_taken else OTHERWISE)
    if odds + FAN_ODDS[0] <= 0 < odds + FAN_ODDS[1]:  # only then is it worth measuring
        odds += ODDS_A_DEGREE * (fan_of(sight) - PARALLEL)
    return odds > 0
