"""Which way up a scan's print is: patches of its text vote."""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import avg_pool2d

from physdewarp.networks.precision import in_native_precision
from physdewarp.networks.scene import NO_CLUE, PATCH, SceneNet
from physdewarp.report_entry import TURNS
from physdewarp.spines import HORIZONTAL

WRITTEN = 0.15  # share of a patch that text must cover
MOST_PATCHES = 32
SURE = 0.8  # the chance at which a patch votes
FEWEST_VOTES, LEAD = 3, 4  # a turn needs this many votes, and this many times its rival's


class Votes(NamedTuple):
    counts: tuple[int, ...]  # for each of `TURNS`
    landscape: bool


def count_votes(network: SceneNet, grey: np.ndarray, text: Tensor) -> Votes:
    """Return the votes of patches from all over a `grey` scan. Its chances of `text` are at half the size."""
    patches = torch.from_numpy(grey).to(text.device).unfold(0, PATCH, PATCH).unfold(1, PATCH, PATCH)
    patches = patches[avg_pool2d(text[None], PATCH // 2)[0] > WRITTEN]
    patches = patches[np.linspace(0, len(patches) - 1, min(len(patches), MOST_PATCHES)).astype(int)]
    counts = [0] * NO_CLUE
    if len(patches):
        with in_native_precision(patches.device):
            counts = (network.letters(patches).softmax(1)[:, :NO_CLUE] > SURE).sum(0).tolist()
    return Votes(tuple(counts), landscape=grey.shape[1] > len(grey))


def possible_turns(spine: str) -> tuple[int, ...]:
    """Return those that leave the spine vertical, as an upright book's is, whichever way a table in it is set."""
    return TURNS if spine == "none" else TURNS[spine in HORIZONTAL :: 2]


def own_turn(votes: Votes, spine: str) -> int | None:
    """Return the clockwise degrees that this page's print asks for, or None in doubt."""
    ranked = sorted(((votes.counts[turn // 90], turn) for turn in possible_turns(spine)), reverse=True)
    (count, turn), (rival, _) = ranked[:2]
    return turn if count >= max(FEWEST_VOTES, LEAD * rival) else None


def reading_flips(votes: Votes, spine: str) -> tuple[int, ...]:
    """Return the axes to reverse so that print reads the right way, in a scan whose spine is transposed to vertical."""
    turn = own_turn(votes, spine)
    if spine in HORIZONTAL:
        return (-1,) if turn == 90 else (-2,)
    return (-2, -1) if turn == 180 else ()
