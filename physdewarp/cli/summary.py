"""What a run says when it ends."""

import collections
import itertools
from collections.abc import Callable, Iterator

from physdewarp.attention import IN_WORDS
from physdewarp.batch.plan import Output
from physdewarp.formats.report import Entry
from physdewarp.notes import REPEATED, TOO_LARGE, UNEXPECTED

LOW_CONFIDENCE = 0.4
LARGEST_GROWTH = 1.5  # of a finished PDF over its inputs, beyond which the reason is given


def summary(entries: list[Entry]) -> str:
    count = collections.Counter(entry["status"] for entry in entries)
    parts = ", ".join(f"{count[status]} {status}" for status in ("restored", "unchanged", "failed") if count[status])
    text = f"{len(entries)} page{'s' * (len(entries) != 1)}: {parts}."
    if unsure := sum(map(_has_low_confidence, entries)):
        text += f" {unsure} with low confidence."
    if asked := sum(bool(entry.get("attention")) for entry in entries):
        text += f" {asked} to look at."
    for fate, words in (("moved", "moved with the pixels"), ("dropped", "dropped, as images cannot hold it,")):
        if pages := sum(entry.get("text_layer") == fate for entry in entries):
            text += f" OCR text {words} on {pages}."
    return text


def _has_low_confidence(entry: Entry) -> bool:
    return entry["status"] != "failed" and entry["confidence"] < LOW_CONFIDENCE


def left_alone(entry: Entry) -> list[str]:
    return [f"left alone: {note}" for note in entry["notes"] if note in UNEXPECTED]


def left_out(entry: Entry) -> list[str]:
    words = {
        (True,): "it is",
        (True, True): "both halves are",
        (True, False): "its left or upper half is",
        (False, True): "its right or lower half is",
    }
    blank = tuple(entry.get("blank") or ())
    if REPEATED in entry["notes"]:
        return [REPEATED]
    return [f"left out: {words[blank]} blank"] if any(blank) else []


def low_confidence(entry: Entry) -> list[str]:
    return ["low confidence: it may not be flattened right"] if _has_low_confidence(entry) else []


def to_look_at(entry: Entry) -> list[str]:
    if entry["status"] == "failed" and not entry.get("output_pages"):  # its error has said all there is to say
        return []
    return [f"have a look: {IN_WORDS[one['reason']]}" for one in entry.get("attention", ())]


def naming_pages(outputs: list[Output], entries: list[Entry], remarks_on: Callable[[Entry], list[str]]) -> list[str]:
    """A line for each file and each remark, which names its scans and the pages that they became."""
    scan_counts = collections.Counter(entry["source"] for entry in entries)
    remarked = collections.defaultdict(list)
    for output, own in _by_output(outputs, entries):
        book = output.path if len(own) > 1 else None
        for entry in own:
            for remark in remarks_on(entry):
                remarked[entry["source"], book, remark].append(entry)
    lines = []
    for (source, book, remark), named in remarked.items():
        scans = [entry["index"] + 1 for entry in named]
        pages = [number for entry in named for number in entry.get("output_pages", ())]
        where = source
        if scan_counts[source] > 1 or scans != [1]:
            where += f", {_numbered('scan', scans)}"
        if book and pages:
            where += f" ({_numbered('page', pages)} of {book})"
        lines.append(f"{where}: {remark}")
    return lines


def _by_output(outputs: list[Output], entries: list[Entry]) -> Iterator[tuple[Output, list[Entry]]]:
    """Each output with its own `entries`, which are in the order of the pages."""
    remaining = iter(entries)
    for output in outputs:
        yield output, list(itertools.islice(remaining, len(output.pages)))


def grown(outputs: list[Output], entries: list[Entry], ocr: bool) -> Iterator[str]:
    """A line for each PDF that is much larger than what it was made from."""
    for output, own in _by_output(outputs, entries):
        files = {page.path for page in output.pages if page.path.is_file()}
        before = sum(path.stat().st_size for path in files)
        if output.kind != "pdf" or not output.path.is_file() or output.path.stat().st_size <= LARGEST_GROWTH * before:
            continue
        causes = collections.Counter(TOO_LARGE[note] for entry in own for note in entry["notes"] if note in TOO_LARGE)
        reasons = [f"{reason} ({count} of {len(own)} scans)" for reason, count in causes.items()]
        if ocr:
            reasons.append("it has gained a text layer")
        why = "; ".join(reasons) or "the input is so small that the PDF's own structure counts"
        yield f"{output.path}: {output.path.stat().st_size / before:.1f} times the size of its input, because {why}"


def _numbered(noun: str, numbers: list[int]) -> str:
    """Such as "pages 1-3, 7"."""
    runs = ([number for _, number in run] for _, run in itertools.groupby(enumerate(numbers), lambda at: at[1] - at[0]))
    ranges = ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
    return f"{noun}s {ranges}" if len(numbers) > 1 else f"{noun} {ranges}"
