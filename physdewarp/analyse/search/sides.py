"""Search both sides of a spine, by the prior and the kind of search that were asked for."""

from dataclasses import replace

import torch

from physdewarp.analyse.scene import Located
from physdewarp.analyse.search.black_box import Candidates, Scorer, search_blindly
from physdewarp.analyse.search.fold import at_one_height
from physdewarp.analyse.search.side import Estimate, search_side, without_evidence
from physdewarp.options import Known, Options
from physdewarp.parameters import RANGES
from physdewarp.priors import Prior
from physdewarp.priors.named import named_prior
from physdewarp.priors.score import scorer_of


@torch.inference_mode()
def search_sides(located: Located, options: Options, known: Known, prior: Prior | Scorer | None) -> dict[int, Estimate]:
    """Return the estimate of each side, by its sign, unless all its parameters are `known`."""
    estimates, cleared = {}, located.cleared.scan if located.cleared else None
    for sign, paper in located.paper.items():
        held = options.held(known.get(sign, {}))
        if held.keys() == RANGES.keys():
            continue
        side = (located.layout, sign, paper, located.pitch[sign], cleared)
        judge = prior or named_prior(options)
        if isinstance(judge, Prior) and options.search == "judge":
            estimates[sign] = search_side(*side, judge, held)
        else:
            scorer = scorer_of(judge, options.device) if isinstance(judge, Prior) else judge
            estimates[sign] = search_blindly(Candidates(*side, held), scorer)
    estimates = {sign: without_evidence(one) for sign, one in at_one_height(estimates).items()}
    return {sign: replace(one, shape_seen=False) for sign, one in estimates.items()} if located.creased else estimates
