"""The kinds of scene that the layout network sees, and how often."""

from dataclasses import dataclass
from typing import Literal

import numpy as np


@dataclass(frozen=True)
class Kind:
    """`trimmed` is cropped inside the page on every side; `rimmed` leaves a thin rim of lid, nearly the paper's tone.
    A `steep` sheet lies further aslant than any spine is sought.

    A `plate` is all picture, and an `illustrated` page part picture. The columns or panels of a `divided` sheet make
    it look like a spread, and a `paired` one is printed just like one. `reversed` print is light on dark paper.

    A `mild` page lies nearly flat, with a broad, pale shadow and no crease; the scan of a single one ends before its
    fold. A `deep` shadow is broad too, and comes from a lamp near the glass. A `vast` one covers half of a small,
    thick book's page. A `pressed` spread has next to none, and shows only the line of its fold. A `ramp` darkens a flat
    sheet steadily from edge to edge.
    """

    lies: Literal["spread", "single", "sheet"]
    frame: Literal["any", "trimmed", "rimmed", "steep"] = "any"
    print: Literal["any", "plate", "illustrated", "divided", "paired", "reversed"] = "any"
    shadow: Literal["any", "broad", "deep", "vast", "mild", "pressed", "ramp"] = "any"


@dataclass(frozen=True)
class Lift:
    """How much of a page is off the glass, in page heights: from one of `shortest`, by its odds, to `longest`."""

    shortest: dict[float, float]
    longest: float = 0.115
    farthest_lamp: float = 0.9  # the log of d/l


# Paper needs broad shadows too, or one would pass for the sign of a picture.
LIFTS = {
    "any": Lift({0.006: 0.42, 0.03: 0.3, 0.06: 0.28}),
    "broad": Lift({0.006: 0.2, 0.03: 0.3, 0.06: 0.5}),
    "deep": Lift({0.03: 0.2, 0.06: 0.8}, farthest_lamp=-0.7),
    "vast": Lift({0.115: 1}, longest=0.2, farthest_lamp=0),
    "mild": Lift({0.03: 1}),
    "pressed": Lift({0.006: 1}, longest=0.05),
}

SHARES = {
    Kind("spread"): 0.125,
    Kind("single"): 0.12,
    Kind("sheet"): 0.09,
    Kind("spread", shadow="pressed"): 0.03,
    Kind("spread", "trimmed", shadow="pressed"): 0.02,
    Kind("sheet", "steep"): 0.025,
    Kind("sheet", shadow="ramp"): 0.01,
    Kind("sheet", "trimmed", shadow="ramp"): 0.02,
    Kind("spread", shadow="deep"): 0.02,
    Kind("single", shadow="deep"): 0.02,
    Kind("spread", shadow="vast"): 0.005,
    Kind("single", shadow="vast"): 0.005,
    Kind("single", "trimmed", shadow="vast"): 0.02,
    Kind("spread", "trimmed"): 0.025,
    Kind("single", "trimmed"): 0.025,
    Kind("sheet", "trimmed"): 0.02,
    Kind("spread", "trimmed", "plate", "broad"): 0.02,
    Kind("single", "trimmed", "plate", "broad"): 0.05,
    Kind("sheet", "trimmed", "plate"): 0.03,
    Kind("spread", print="reversed"): 0.015,
    Kind("spread", "trimmed", "reversed"): 0.015,
    Kind("single", print="reversed"): 0.01,
    Kind("sheet", print="reversed"): 0.01,
    Kind("spread", print="reversed", shadow="mild"): 0.01,
    Kind("spread", "trimmed", "reversed", "mild"): 0.02,
    Kind("spread", shadow="mild"): 0.01,
    Kind("spread", "trimmed", shadow="mild"): 0.01,
    Kind("single", shadow="mild"): 0.015,
    Kind("single", "trimmed", shadow="mild"): 0.02,
    Kind("sheet", print="paired"): 0.015,
    Kind("sheet", "trimmed", "paired"): 0.02,
    Kind("sheet", print="divided"): 0.05,
    Kind("sheet", "trimmed", "divided"): 0.015,
    Kind("spread", "rimmed", "illustrated", "deep"): 0.025,
    Kind("single", "rimmed", "illustrated", "deep"): 0.05,
    Kind("sheet", "rimmed", "illustrated"): 0.01,
}


def random_kind(rng: np.random.Generator) -> Kind:
    return list(SHARES)[rng.choice(len(SHARES), p=list(SHARES.values()))]
