"""Lay a photographed book flat, and light it evenly."""

from dataclasses import replace

import numpy as np

from physdewarp.analyse.sight import Sight
from physdewarp.page import Page
from physdewarp.pose import Pose
from physdewarp.render.gutter.restored import Restored
from physdewarp.render.photo.light import light_evenly
from physdewarp.render.photo.unbend import Unbending
from physdewarp.report_entry import Findings
from physdewarp.resample import resampled
from physdewarp.scan import Scan
from physdewarp.spines import HORIZONTAL


def restore_photo(page: Page, sight: Sight, plan: Findings, pose: Pose) -> Restored:
    """Return the pages with what lies around them, the way the photo lay and with all its channels."""
    level = plan.spine in HORIZONTAL
    photo = Scan(page.pixels, page.aspect)
    photo = photo.transposed() if level else photo
    unbending = Unbending(pose, photo)
    flat = resampled(photo, unbending.source, unbending.size, one_bit=False)
    light_evenly(flat, page.colours, unbending, sight, level, plan.brightness)
    flat = np.ascontiguousarray(flat.swapaxes(0, 1)) if level else flat
    everywhere = (0, max(page.pixels.shape))
    return Restored(flat, replace(plan, doubtful=()), unbending, everywhere, dpi=unbending.dpi)
