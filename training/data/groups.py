"""The unit in which training samples are made, and seeded."""

from torch import Tensor

GROUP = 8
Group = dict[str, Tensor]
