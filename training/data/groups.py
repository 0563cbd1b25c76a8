"""The unit in which training samples are made, and seeded."""

from torch import Tensor

UNKNOWN = -100  # a class that is not to be learned from, as PyTorch's cross-entropy takes it
GROUP = 8
Group = dict[str, Tensor]
Figures = dict[str, Tensor]  # of a batch: the `objective` to descend, the `loss` to report, and errors
