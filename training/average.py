"""The mean of a network's weights before and after a further run: python -m training.average BEFORE AFTER -o MEAN"""

import argparse
import copy
import sys
from pathlib import Path

from physdewarp.errors import PhysdewarpError, UsageError
from physdewarp.networks import weights


def mean_of(before: Path, after: Path) -> weights.Network:
    """Only runs that share a start can be averaged: the channels of others do not correspond."""
    first, second = weights.load(before), weights.load(after)
    if (type(first), first.width) != (type(second), second.width):
        raise UsageError(f"{after}: not the same kind and width of network as {before}")
    mean, other = copy.deepcopy(first), second.state_dict()
    mean.load_state_dict({name: (value + other[name]) / 2 for name, value in first.state_dict().items()})
    return mean


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("before", type=Path)
    parser.add_argument("after", type=Path)
    parser.add_argument("-o", "--output", type=Path, required=True)
    given = parser.parse_args(arguments)
    weights.save(mean_of(given.before, given.after), given.output)


if __name__ == "__main__":
    try:
        main()
    except PhysdewarpError as error:
        sys.exit(f"training: {error}")
