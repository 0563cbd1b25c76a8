"""Whether a long book at 600 dpi finishes within a cap on memory: python -m benchmarks.memory [PAGES]

One page in fifty is in colour, and the rest are 1-bit. All of the run's processes count together.
"""

import argparse
import contextlib
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pikepdf
import psutil
from PIL import Image

from benchmarks.scans import make_sample

CAP, DPI, PLATE_EVERY = 4e9, 600, 50
A4 = (4960, 7016)


def write_book(path: Path, count: int) -> None:
    scans = [make_sample(seed, "contact", "left", "text", DPI // 2).scan for seed in range(4)]
    pages = [one.convert("L").resize((2 * one.width, 2 * one.height), Image.Resampling.BICUBIC) for one in scans[1:]]
    pages = [one.point(lambda grey: 255 * (grey > 120)).convert("1") for one in pages]
    for number, page in enumerate([scans[0].convert("RGB").resize(A4, Image.Resampling.BICUBIC), *pages]):
        page.save(path.with_name(f"{number}.pdf"), resolution=DPI)
    with pikepdf.new() as book, contextlib.ExitStack() as files:
        parts = [files.enter_context(pikepdf.open(path.with_name(f"{number}.pdf"))) for number in range(4)]
        book.pages.extend(parts[number % PLATE_EVERY and 1 + number % 3].pages[0] for number in range(count))
        book.save(path)


def held_by(process: psutil.Process) -> int:
    """In bytes, with pages that its processes share counted once."""
    total = 0
    with contextlib.suppress(psutil.Error):
        for one in (process, *process.children(recursive=True)):
            total += one.memory_full_info().pss
    return total


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("pages", type=int, nargs="?", default=1000)
    with tempfile.TemporaryDirectory() as folder:
        write_book(book := Path(folder, "book.pdf"), parser.parse_args().pages)
        command = [sys.executable, "-m", "physdewarp", "restore", str(book), "-o", f"{folder}/out.pdf", "--finish"]
        run, peak = subprocess.Popen(command), 0
        while run.poll() is None:
            if (peak := max(peak, held_by(psutil.Process(run.pid)))) > CAP:
                run.terminate()
            time.sleep(0.25)
        print(f"exit code {run.returncode}; at most {peak / 1e9:.2f} GB of the {CAP / 1e9:g} GB allowed")


if __name__ == "__main__":
    main()
