"""Undo what clearing a gutter should not have done."""

import math

import numpy as np
import torch
from torch import Tensor

from physdewarp.analyse.spine import Layout
from physdewarp.audit.gutter import GutterAudit


def put_back_own_marks(layout: Layout, start: int, before: Tensor, after: Tensor) -> GutterAudit:
    """Return the audit of two strips (1, C, H, W) that begin at column `start`, and mend `after` in place."""
    lean = math.tan(layout.skew) * layout.scan.height / 2
    spine = (layout.x - start - lean, layout.x - start + lean)
    audit = GutterAudit(_eight_bit(before), _eight_bit(after), spine, layout.scan.aspect)
    own = audit.own_marks()
    if own.any():
        after.copy_(torch.where(torch.from_numpy(own).to(after.device), before, after))
    return audit


def _eight_bit(strip: Tensor) -> np.ndarray:
    return (255 * strip[0]).add_(0.5).clamp_(0, 255).byte().permute(1, 2, 0).contiguous().cpu().numpy()
