"""What a run says when it ends."""

import collections
import itertools
from collections.abc import Callable, Iterator

from physdewarp.attention import IN_WORDS
from physdewarp.batch.plan import Output
from physdewarp.formats.report import Entry
from physdewarp.notes import TOO_LARGE, UNEXPECTED

LOW_CONFIDENCE = 0.4
LARGEST_GROWTH = 1.5  # of a finished PDF over its inputs, beyond which the reason is given


def summary(entries: list[Entry]) -> str:
    count = collections.Counter(entry["status"] for entry in entries)
    parts = ", ".join(f"{count[status]} {status}" for status in ("restored", "unchanged", "failed") if count[status])
    text = f"{len(entries)} page{'s' * (len(entries) != 1)}: {parts}."
    if unsure := sum(entry["status"] != "failed" and entry["confidence"] < LOW_CONFIDENCE for entry in entries):
        text += f" {unsure} with low confidence."
    if asked := sum(bool(entry.get("attention")) for entry in entries):
        text += f" {asked} to look at."
    for fate, words in (("moved", "moved with the pixels"), ("dropped", "dropped, as images cannot hold it,")):
        if pages := sum(entry.get("text_layer") == fate for entry in entries):
            text += f" OCR text {words} on {pages}."
    return text


def left_alone(entries: list[Entry]) -> list[str]:
    return _naming_pages(entries, lambda entry: [f"left alone: {n}" for n in entry["notes"] if n in UNEXPECTED])


def left_out(entries: list[Entry]) -> list[str]:
    words = {
        (True,): "it is",
        (True, True): "both halves are",
        (True, False): "its left or upper half is",
        (False, True): "its right or lower half is",
    }
    return _naming_pages(
        entries,
        lambda entry: [f"left out: {words[tuple(blank)]} blank"] if any(blank := entry.get("blank") or ()) else [],
    )


def to_look_at(entries: list[Entry]) -> list[str]:
    return _naming_pages(
        entries, lambda entry: [f"have a look: {IN_WORDS[one['reason']]}" for one in entry.get("attention", ())]
    )


def _naming_pages(entries: list[Entry], remarks_on: Callable[[Entry], list[str]]) -> list[str]:
    """A line for each file and each remark, which names its pages."""
    counts, pages = collections.Counter(entry["source"] for entry in entries), collections.defaultdict(list)
    for entry in entries:
        for remark in remarks_on(entry):
            pages[entry["source"], remark].append(entry["index"] + 1)
    lines = []
    for (source, remark), numbers in pages.items():
        where = f", page{'s' * (len(numbers) > 1)} {_ranges(numbers)}" if counts[source] > 1 or numbers != [1] else ""
        lines.append(f"{source}{where}: {remark}")
    return lines


def grown(outputs: list[Output], entries: list[Entry], ocr: bool) -> Iterator[str]:
    """A line for each PDF that is much larger than what it was made from. `entries` are in the order of the pages."""
    remaining = iter(entries)
    for output in outputs:
        own = list(itertools.islice(remaining, len(output.pages)))
        files = {page.path for page in output.pages if page.path.is_file()}
        before = sum(path.stat().st_size for path in files)
        if output.kind != "pdf" or not output.path.is_file() or output.path.stat().st_size <= LARGEST_GROWTH * before:
            continue
        causes = collections.Counter(TOO_LARGE[note] for entry in own for note in entry["notes"] if note in TOO_LARGE)
        reasons = [f"{reason} ({count} of {len(own)} scans)" for reason, count in causes.items()]
        reasons += ["it has gained a text layer"] * ocr
        why = "; ".join(reasons) or "the input is so small that the PDF's own structure counts"
        yield f"{output.path}: {output.path.stat().st_size / before:.1f} times the size of its input, because {why}"


def _ranges(numbers: list[int]) -> str:
    runs = ([number for _, number in run] for _, run in itertools.groupby(enumerate(numbers), lambda at: at[1] - at[0]))
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
