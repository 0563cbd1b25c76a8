"""Expectations of a clean page, each of which judges a candidate restoration."""

from physdewarp.priors.cnn import CnnPrior
from physdewarp.priors.protocol import Candidate, Prior, Reading
from physdewarp.priors.statistics import StatisticsPrior
from physdewarp.priors.whitespace import WhitespacePrior

__all__ = ["Candidate", "CnnPrior", "Prior", "Reading", "StatisticsPrior", "WhitespacePrior"]
