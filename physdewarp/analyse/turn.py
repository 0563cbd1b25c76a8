"""Which way up a scan's print is: patches of its text vote."""

from typing import NamedTuple

from torch import Tensor
from torch.nn.functional import avg_pool2d

from physdewarp.networks.scene import CONTEXT
from physdewarp.report_entry import TURNS
from physdewarp.spines import HORIZONTAL

PATCH = 5  # cells to a side
WRITTEN = 0.15  # share of a patch that text must cover
SURE = 0.6  # the mean chance over that text, at which the patch votes
FEWEST_VOTES, LEAD = 3, 4  # a turn needs this many votes, and this many times its rival's


class Votes(NamedTuple):
    counts: tuple[int, ...]  # for each of `TURNS`
    landscape: bool


def count_votes(logits: Tensor, text: Tensor, landscape: bool) -> Votes:
    """Return the votes, from the network's `logits` (1, 4, h, w) and its finer chances of `text` (1, H, W)."""
    text = avg_pool2d(text[:, None], CONTEXT // 2)
    written = avg_pool2d(text, PATCH, ceil_mode=True)
    chances = avg_pool2d(logits.softmax(1) * text, PATCH, ceil_mode=True) / written.clamp(min=WRITTEN / 2)
    counts = ((chances > SURE) & (written > WRITTEN)).sum((0, 2, 3))
    return Votes(tuple(counts.tolist()), landscape)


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
