"""The names of the places where a spine may lie."""

HORIZONTAL = ("top", "bottom", "middle-horizontal")
# The side of the spine on which each page lies: -1 is left or above.
SIGNS = {"left": (1,), "top": (1,), "right": (-1,), "bottom": (-1,), "middle": (-1, 1), "middle-horizontal": (-1, 1)}
EDGE = 0.2  # a spine nearer than this share of the way to an edge has one page
STEEPEST_SKEW = 35  # degrees, that a report may give


def spine_named(position: float, horizontal: bool) -> str:
    first, last, middle = HORIZONTAL if horizontal else ("left", "right", "middle")
    return first if position < EDGE else last if position > 1 - EDGE else middle


def is_between_pages(spine: str) -> bool:
    return len(SIGNS.get(spine, ())) == 2
