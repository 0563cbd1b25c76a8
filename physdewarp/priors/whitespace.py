"""The paper's simplest prior: blank paper is evenly bright."""

from torch.nn.functional import max_pool2d

from physdewarp.filters import box, dilate
from physdewarp.networks.prior import CELL
from physdewarp.parameters import GAMMA
from physdewarp.priors.protocol import Candidate, Reading


class WhitespacePrior:
    """Sees the shadow alone, so the angle rests on its outline and on typical values, and blur goes unseen."""

    def judge(self, candidate: Candidate) -> dict[str, Reading]:
        brightest = dilate(max_pool2d(box(candidate.image, 3, 3), CELL), 3, 1)[0, 0]
        error = GAMMA * brightest.clamp(min=0.05).log()
        return {"shade": Reading(error, (error.abs() < 0.2) * 100.0)}
