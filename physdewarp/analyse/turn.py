"""Which way up a scan's print is: patches of it vote."""

from typing import NamedTuple

import numpy as np
import torch
from PIL import Image

from physdewarp.networks import weights
from physdewarp.networks.precision import in_native_precision
from physdewarp.networks.upright import NO_CLUE, PATCH, UprightNet
from physdewarp.options import Options
from physdewarp.report_entry import TURNS
from physdewarp.scan import Scan
from physdewarp.spines import HORIZONTAL

AREA = 1.15e6  # pixels to which a scan is reduced, which puts books' print among the sizes trained on
MOST_PATCHES, POLLS = 48, 4  # they are read in so many parts
UNANIMOUS = 8  # votes with none against, after which no more are read
INKED = 0.012  # mean step between pixels, in both directions, in a patch that holds print
SURE = 0.8  # the chance at which a patch votes
FEWEST_VOTES, LEAD = 3, 4  # a turn needs this many votes, and this many times its rival's
MOSTLY_TEXT = 0.35  # share of the patches that a quarter turn needs where no spine supports it
LEVEL = 4.0  # degrees


class Votes(NamedTuple):
    counts: tuple[int, ...]  # for each of `TURNS`
    patches: int
    landscape: bool


def read_votes(scan: Scan, options: Options, tilt: float = 0.0) -> Votes:
    """The network reads print that is nearly level, so a steeper `tilt`, in degrees, is undone first."""
    network = weights.choose(UprightNet, options.checkpoints, options.device)
    zoom = min(1.5, (AREA / (scan.width * scan.height * scan.aspect)) ** 0.5)
    size = [max(PATCH, round(side * zoom)) for side in (scan.width, scan.height * scan.aspect)]
    image = scan.grey.resize((size[0], size[1]), Image.Resampling.HAMMING, reducing_gap=2)
    small = np.array(image.rotate(tilt, Image.Resampling.BICUBIC, fillcolor=255) if abs(tilt) > LEVEL else image)
    patches = (
        torch.from_numpy(small).to(scan.device).unfold(0, PATCH, PATCH).unfold(1, PATCH, PATCH).flatten(0, 1) / 255
    )
    steps = torch.minimum(*(patches.diff(dim=axis).abs().mean((1, 2)) for axis in (1, 2)))
    patches, counts = patches[steps > INKED], torch.zeros(NO_CLUE)
    patches, read = patches[np.linspace(0, len(patches) - 1, min(len(patches), MOST_PATCHES)).astype(int), None], 0
    for some in (patches[start::POLLS] for start in range(min(POLLS, len(patches)))):
        # A patch is also read upside down, so that a liking for one answer cancels.
        with in_native_precision(some.device):
            as_is, over = network(torch.cat([some, some.flip(2, 3)])).chunk(2)
        counts += (((as_is + over[:, [2, 3, 0, 1, NO_CLUE]]) / 2).softmax(1)[:, :NO_CLUE] > SURE).sum(0).cpu()
        read += len(some)
        if counts.max() == counts.sum() >= UNANIMOUS:
            break
    return Votes(tuple(int(count) for count in counts), read, size[0] > size[1])


def possible_turns(spine: str) -> tuple[int, ...]:
    """An upright book has a vertical spine, whichever way a table in it is set."""
    return TURNS if spine == "none" else TURNS[spine in HORIZONTAL :: 2]


def own_turn(votes: Votes, spine: str) -> int | None:
    """The clockwise degrees that this page's print asks for, or None in doubt."""
    (count, turn), (rival, _), *_ = sorted(
        ((votes.counts[turn // 90], turn) for turn in possible_turns(spine)), reverse=True
    )
    if count < max(FEWEST_VOTES, LEAD * rival):
        return None
    return None if spine == "none" and turn % 180 and count < MOSTLY_TEXT * votes.patches else turn


def reading_flips(turn: int | None, spine: str) -> tuple[int, ...]:
    """The axes to reverse so that print reads the right way in the scan, transposed if its spine is horizontal."""
    if spine in HORIZONTAL:
        return (-1,) if turn == 90 else (-2,)
    return (-2, -1) if turn == 180 else ()
