"""The share of words at the spine that Tesseract reads, on real scans of your own: python -m benchmarks.real FOLDER

Beside each scan lies NAME.txt. Its first line gives the resolution and Tesseract's language, as in `# 300 dpi, eng`.
Each other line gives the three words of a printed line that are nearest the spine, with a bar on the spine's side.
"""

import argparse
import collections
import difflib
import os
import re
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from PIL import Image

from benchmarks.metrics import tesseract
from benchmarks.processes import physdewarp

RUNS = {"no flags": [], "`--split --deskew`": ["--split", "--deskew"], "`--finish`": ["--finish"]}
OCR_DPI = 300
ALIKE = 0.6  # the two neighbours need only show that this is the right line


class Line(NamedTuple):
    words: tuple[str, ...]
    at_spine: int  # 0 or -1


class Labels(NamedTuple):
    dpi: float
    language: str
    lines: list[Line]


def words_of(text: str) -> list[str]:
    return re.findall(r"\w+", re.sub("['’]", "", text))


def read_labels(path: Path) -> Labels:
    first, *rest = path.read_text("utf-8").splitlines() or [""]
    if not (header := re.match(r"# *(\d+) dpi, *([\w+]+)", first)):
        raise SystemExit(f"{path}: the first line must be like '# 300 dpi, eng'")
    lines = [line.strip() for line in rest if words_of(line)]
    if unmarked := [line for line in lines if "|" not in (line[0], line[-1])]:
        raise SystemExit(f"{path}: no bar at either end of {unmarked[0]!r}")
    return Labels(int(header[1]), header[2], [Line(tuple(words_of(one)), -(one[-1] == "|")) for one in lines])


def is_read(line: Line, words: list[str]) -> bool:
    """Whether its word at the spine stands in `words` exactly, beside something like its neighbours."""
    count = len(line.words) - 1
    neighbours = " ".join(line.words[:-1] if line.at_spine else line.words[1:])
    for index, word in enumerate(words):
        if word == line.words[line.at_spine]:
            beside = words[max(0, index - count) : index] if line.at_spine else words[index + 1 : index + 1 + count]
            if difflib.SequenceMatcher(None, neighbours, " ".join(beside)).ratio() >= ALIKE:
                return True
    return False


def lines_read(labels: Labels, pages: list[Path]) -> list[bool]:
    words = []
    for path in pages:
        with Image.open(path) as image:
            size = [round(side * OCR_DPI / labels.dpi) for side in image.size]
            page = image.convert("L").resize((size[0], size[1]), Image.Resampling.BICUBIC)
        words += words_of(tesseract(page, "--dpi", str(OCR_DPI), "-l", labels.language))
    return [is_read(line, words) for line in labels.lines]


def print_row(name: str, scans: list[Path], read: list[list[bool]], untouched: list[list[bool]]) -> None:
    kinds: dict[str, list[bool]] = collections.defaultdict(list)
    for scan, lines in zip(scans, read, strict=True):
        kinds[_kind(scan)] += lines
    now, before = sum(read, []), sum(untouched, [])
    lost = [was and not still for was, still in zip(before, now, strict=True)]
    shares = (f"{100 * sum(lines) / len(lines):.1f}" for lines in (*kinds.values(), now, lost))
    print(f"| {name} | {' | '.join(shares)} |", flush=True)


def _kind(scan: Path) -> str:
    """Scans whose names agree up to the first hyphen share a column."""
    return scan.stem.partition("-")[0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    scans = [one for one in sorted(folder.glob("*")) if one.suffix != ".txt" and one.with_suffix(".txt").exists()]
    if not scans:
        raise SystemExit(f"{folder}: no scan has a .txt file beside it")
    labels, columns = [read_labels(scan.with_suffix(".txt")) for scan in scans], dict.fromkeys(map(_kind, scans))
    print(f"{len(scans)} scans, {sum(len(one.lines) for one in labels)} lines\n")
    print(f"| | {' | '.join(columns)} | all | lost |\n" + "| --- " * (len(columns) + 3) + "|")
    with ThreadPoolExecutor(os.cpu_count()) as threads:
        untouched = list(threads.map(lines_read, labels, [[scan] for scan in scans]))
        print_row("the scan, untouched", scans, untouched, untouched)
        for name, flags in RUNS.items():
            with tempfile.TemporaryDirectory() as output:
                physdewarp("restore", *scans, "-o", f"{output}/", "--format", "png", *flags)
                pages = [[Path(output, f"{scan.stem}{half}.png") for half in ("", "-1", "-2")] for scan in scans]
                read = threads.map(lines_read, labels, [[page for page in own if page.exists()] for own in pages])
                print_row(name, scans, list(read), untouched)


if __name__ == "__main__":
    main()
