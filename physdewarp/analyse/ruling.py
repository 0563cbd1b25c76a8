"""Whether a page is ruled in pale ink, as notebooks, ledgers and squared paper are."""

import torch

from physdewarp.filters import box, dilate, erode, sample
from physdewarp.physics.squeeze import centres
from physdewarp.scan import Scan, Side

NEAR, FAR = 0.04, 0.2  # from the spine, in image heights: where ruling is looked for
# In pixels of the preview.
THICKEST, SHORTEST = 7, 41  # a line of print that shows through is thicker, and a word is shorter
PALE = (0.012, 0.25)  # how much darker than the paper ruling is, in its darkest colour
BARE = 0.92  # of the brightness of paper; anything darker beside a line is print or a picture
FEWEST_RULES = 3  # dense writing hides all but about four; pages without ruling show under two


def rules_across(scan: Scan, side: Side) -> float:
    """How many long, thin, pale lines run toward the spine, in an average column near it."""
    step, preview = scan.reduction, scan.preview
    near, far = NEAR * scan.height, min(FAR * scan.height, side.room(scan.width))
    if scan.one_bit or far - near < SHORTEST * step:
        return 0.0
    u = torch.arange(near, far, step, device=preview.device)
    rows = preview.shape[-2]
    x, y = side.to_scan(u[None, None], centres(rows, u)[None, :, None] / rows - 0.5)
    darkest = sample(preview, x / step, y / step, "bilinear").amin(1, keepdim=True)
    smooth = box(darkest, 1, 7)
    # Against both neighbours, as the brightest nearby would make a line of any noise.
    above, below = (box(smooth, 3, 1).roll(shift, -2) for shift in (THICKEST // 2 + 1, -THICKEST // 2))
    paper = torch.minimum(above, below)
    bare = paper > BARE * smooth[:, :, ::8].quantile(0.8, -2, keepdim=True)
    inked = dilate((darkest < (1 - PALE[1]) * paper).float(), THICKEST, 1)
    # Lines may slope or bend by a pixel or two over their length.
    lines = erode(dilate(((smooth < (1 - PALE[0]) * paper) & bare).float(), 3, 1) * (1 - inked), 1, SHORTEST)
    return float((lines.diff(dim=-2) > 0).sum(-2).float().mean())


def is_ruled(scan: Scan, side: Side) -> bool:
    return rules_across(scan, side) >= FEWEST_RULES
