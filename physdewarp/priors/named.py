"""The prior that the options name."""

from physdewarp.networks import weights
from physdewarp.networks.prior import PriorNet
from physdewarp.options import Options
from physdewarp.priors import CnnPrior, Prior, StatisticsPrior, WhitespacePrior


def named_prior(options: Options) -> Prior:
    if options.prior == "cnn":
        return CnnPrior(weights.own(PriorNet, options.checkpoints), options.device)
    return WhitespacePrior() if options.prior == "whitespace" else StatisticsPrior()
