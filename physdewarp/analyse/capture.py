"""Tell a photo from a scan."""

from physdewarp.analyse.locate import SMALLEST
from physdewarp.analyse.photo.fan import fan_of
from physdewarp.analyse.sight import Sight
from physdewarp.edit import Edit
from physdewarp.options import Options
from physdewarp.page import Page
from physdewarp.report_entry import CAMERA

# Log odds of a photo, beside the network's.
SENSORS = (4 / 3, 3 / 2, 16 / 9)
AS_TAKEN, OTHERWISE = 2.5, -1.2  # for colour in one of those proportions, and for any other image
PARALLEL, ODDS_A_DEGREE, FAN_ODDS = 2.0, 1.5, (-1.0, 2.0)  # for lines that fan out by over so many degrees; bounds


def is_photo(sight: Sight, page: Page, options: Options, edit: Edit) -> bool:
    """Return what a person has said, or else what the image shows.

    To give a spine or a scanner's parameters is to say that it is a scan. No camera gives a 1-bit picture.
    """
    if min(sight.scan.width, sight.scan.height) < SMALLEST:
        return False
    if (said := edit.capture or options.capture) != "auto":
        return said == CAMERA
    if edit.profile or options.fixed or (edit.spine or options.spine) != "auto" or sight.scan.one_bit:
        return False
    return bool(page.focal) or _looks_like_a_photo(sight)


def _looks_like_a_photo(sight: Sight) -> bool:
    """The network is not told the exact proportions, and sees too coarsely to tell whether lines are parallel."""
    short, long = sorted((sight.scan.width, sight.scan.height * sight.scan.aspect))
    is_as_taken = sight.scan.channels == 3 and any(abs(long / sensor - short) < 1 for sensor in SENSORS)
    odds = sight.camera_odds + (AS_TAKEN if is_as_taken else OTHERWISE)
    if odds + FAN_ODDS[0] <= 0 < odds + FAN_ODDS[1]:  # only then is it worth measuring
        odds += ODDS_A_DEGREE * (fan_of(sight) - PARALLEL)
    return odds > 0
