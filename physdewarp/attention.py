"""Why a page needs a look from a person."""

from collections.abc import Iterable
from typing import Any, NamedTuple

Box = tuple[int, int, int, int]  # left, top, right, bottom

FAILED = "failed"
PRINT_REMOVED = "print-removed"
LOST_IN_SHADOW = "lost-in-shadow"
POOR_FIT = "poor-fit"
COVERED = "covered"
GLARE = "glare"
OUT_OF_FOCUS = "out-of-focus"
MAYBE_TWO = "maybe-two-pages"
MAYBE_ONE = "maybe-one-page"
CUT_OFF = "cut-off"
SPLIT_THROUGH_PRINT = "split-through-print"
TURN_UNSURE = "turn-unsure"
UNLIKE_NEIGHBOURS = "unlike-neighbours"
PRINT_IN_DOUBT = "print-in-doubt"
TEXT_IN_DOUBT = "text-in-doubt"
EDGE_LEFT = "edge-left"
TILT_UNSURE = "tilt-unsure"
# The gravest first.
IN_WORDS = {
    FAILED: "it could not be restored",
    PRINT_REMOVED: "something like print was removed",
    LOST_IN_SHADOW: "lines run into a black shadow, and may have lost their ends",
    POOR_FIT: "the page's curve was not found well; take the photo again, or mark its corners",
    COVERED: "a finger or a clip covers print; take the photo again",
    GLARE: "glare hides print; take the photo again",
    OUT_OF_FOCUS: "print is out of focus; take the photo again",
    MAYBE_TWO: "it may be two pages",
    MAYBE_ONE: "it was split, but may be one page",
    SPLIT_THROUGH_PRINT: "the split runs through print",
    CUT_OFF: "the scan cuts off part of a page",
    TURN_UNSURE: "it may not be upright",
    UNLIKE_NEIGHBOURS: "it is unlike its neighbours",
    PRINT_IN_DOUBT: "some restored print may be wrong",
    TEXT_IN_DOUBT: "its print gave few or doubtful words",
    EDGE_LEFT: "an edge or a blot is left",
    TILT_UNSURE: "it may not be level",
}
OF_A_PHOTO = (POOR_FIT, COVERED, GLARE, OUT_OF_FOCUS)
OF_THE_SCAN = (*OF_A_PHOTO, MAYBE_TWO, MAYBE_ONE, TURN_UNSURE, UNLIKE_NEIGHBOURS)  # the others come of finishing it


class Attention(NamedTuple):
    reason: str
    boxes: tuple[Box, ...]  # in the scan's pixels


def transposed(boxes: Iterable[Box]) -> list[Box]:
    return [(top, left, bottom, right) for left, top, right, bottom in boxes]


def merged(*reasons: Attention) -> tuple[Attention, ...]:
    """One item for each reason that has any boxes, the gravest first."""
    boxes = {name: [box for one in reasons if one.reason == name for box in one.boxes] for name in IN_WORDS}
    return tuple(Attention(name, tuple(dict.fromkeys(found))) for name, found in boxes.items() if found)


def with_reason(items: list[dict[str, Any]], reason: str) -> list[dict[str, Any]]:
    """A report's `attention`, with one more reason that is about no place."""
    by_reason = {reason: {"reason": reason, "boxes": []}} | {item["reason"]: item for item in items}
    return [by_reason[name] for name in IN_WORDS if name in by_reason]
