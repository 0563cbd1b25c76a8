"""What was decided for a page, and why, in words for the log."""

from collections.abc import Iterator

from physdewarp.attention import IN_WORDS
from physdewarp.formats.report import Entry
from physdewarp.spines import SIGNS


def decisions(entry: Entry) -> Iterator[str]:
    yield f"{entry['status']}, with confidence {entry['confidence']:.2f}"
    if pose := entry["pose"]:
        yield f"it is a photo, at a focal length of {pose['focal']:.2f} diagonals"
    if entry["spine"] in SIGNS:
        yield f"its spine is {entry['spine']}, at {entry['spine_position']:.3f} and {entry['skew']:.1f}° askew"
    elif entry["status"] != "failed":
        yield "it shows no gutter"
    for number, (side, applied) in enumerate(zip(entry["sides"], entry["applied"], strict=True), 1):
        fit = f"θ0 {side['theta0']:.2f}, k {side['blur']:.3f}"
        yield f"side {number} fits {fit}, and gave evidence to correct {', '.join(applied) or 'nothing'}"
    if entry["cut"] is not None:
        yield "two pages lie side by side, so it was split" if entry["cut"] else "it is one page, so it was not split"
    if entry["turn"]:
        yield f"its print or its book's reads upright after a turn of {entry['turn']}°"
    if entry["tilt"]:
        yield f"its lines fell by {' and '.join(f'{tilt:.2f}°' for tilt in entry['tilt'])}"
    if entry["kept"]:
        yield f"{len(entry['kept'])} doubtful marks stay, as the book has heads or numbers there"
    if entry["colour"]:
        yield f"its colour is {' and '.join(entry['colour'])}"
    yield from entry["notes"]
    yield from (IN_WORDS[one["reason"]] for one in entry["attention"])
