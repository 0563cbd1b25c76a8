"""What a run says when it ends."""

import collections
import itertools

from physdewarp.findings import UNEXPECTED
from physdewarp.formats.report import Entry

LOW_CONFIDENCE = 0.4


def summary(entries: list[Entry]) -> str:
    count = collections.Counter(entry["status"] for entry in entries)
    parts = ", ".join(f"{count[status]} {status}" for status in ("restored", "unchanged", "failed") if count[status])
    text = f"{len(entries)} page{'s' * (len(entries) != 1)}: {parts}."
    if unsure := sum(entry["status"] != "failed" and entry["confidence"] < LOW_CONFIDENCE for entry in entries):
        text += f" {unsure} with low confidence."
    for fate, words in (("moved", "moved with the pixels"), ("dropped", "dropped, as images cannot hold it,")):
        if pages := sum(entry.get("text_layer") == fate for entry in entries):
            text += f" OCR text {words} on {pages}."
    return text


def left_alone(entries: list[Entry]) -> list[str]:
    """A line for each file and each unexpected reason, which names its pages."""
    counts, pages = collections.Counter(entry["source"] for entry in entries), collections.defaultdict(list)
    for entry in entries:
        for note in entry["notes"]:
            if note in UNEXPECTED:
                pages[entry["source"], note].append(entry["index"] + 1)
    lines = []
    for (source, note), numbers in pages.items():
        where = f", page{'s' * (len(numbers) > 1)} {_ranges(numbers)}" if counts[source] > 1 or numbers != [1] else ""
        lines.append(f"{source}{where}: left alone: {note}")
    return lines


def _ranges(numbers: list[int]) -> str:
    runs = ([number for _, number in run] for _, run in itertools.groupby(enumerate(numbers), lambda at: at[1] - at[0]))
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
