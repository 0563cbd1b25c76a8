"""How soon the app shows a change, and how it bears a long book: python -m benchmarks.app"""

import argparse
import statistics
import tempfile
import time
from pathlib import Path

import pikepdf

from benchmarks.scans import make_sample
from benchmarks.server import Server, wait_for

CHANGES = {
    "spine": lambda step: [[0.5 + step / 500, 0], [0.5 - step / 900, 1]],
    "outline": lambda step: [
        [[x, 0.05], [x + 0.4, 0.05], [x + 0.4, 0.9 + step / 200], [x, 0.95]] for x in (0.07, 0.53)
    ],
    "curl": lambda step: 0.6 + step / 20,
    "sharpening": lambda step: step / 8,
    "brightness": lambda step: 0.7 + step / 20,
    "turn": lambda step: 90 * (step % 4),
    "cut": lambda step: [[0.5 + step / 500, 0], [0.5, 1]],
    "tilt": lambda step: [step / 4, None],
    "kept": lambda step: {"add": [[0, step / 10, 0.1, 0.05 + step / 10]]},
    "erased": lambda step: {"add": [[0.1, step / 10, 0.2, 0.05 + step / 10]]},
    "colour": lambda step: ("grey", "bw")[step % 2],
}


def changes(server: Server, folder: Path) -> None:
    """From sending a change to holding its picture. The page's full-size redo competes for the cores, as in use."""
    make_sample(2, "contact", "middle", "text", 300).scan.save(folder / "spread.jpg", quality=92)
    book = server.start_book([folder / "spread.jpg"], finish=True)
    server.wait(book)
    server.ask(f"{book}/pages/1/picture/quick")  # the page view does this as it opens
    for name, value in CHANGES.items():
        seconds = []
        for step in range(1, 6):
            started = time.perf_counter()
            server.ask(f"{book}/pages/1/change", {name: value(step)})
            server.ask(f"{book}/pages/1/picture/quick")
            seconds.append(time.perf_counter() - started)
        print(f"{name}: median {statistics.median(seconds):.2f} s, slowest {max(seconds):.2f} s")
        server.ask(f"{book}/pages/1/reset", {})
        server.wait(book)


def long_book(server: Server, folder: Path, count: int) -> None:
    make_sample(0, "lens", "left", "text", 50).scan.save(folder / "page.pdf", resolution=50, quality=85)
    with pikepdf.new() as pdf, pikepdf.open(folder / "page.pdf") as one:
        pdf.pages.extend([one.pages[0]] * count)
        pdf.save(folder / "long.pdf")
    book = server.start_book([folder / "long.pdf"])
    for mark in (count // 10, count):
        waits: list[float] = []
        revision = 0

        def reached(mark: int = mark, waits: list[float] = waits) -> bool:
            nonlocal revision
            started = time.perf_counter()
            state = server.ask(f"{book}?since={revision}")
            waits.append(time.perf_counter() - started)
            revision = state["revision"]
            return state["finished"] >= mark

        wait_for(reached, 10 * count)
        status = Path(f"/proc/{server.process.pid}/status").read_text()
        megabytes = int(status.partition("VmRSS:")[2].split()[0]) / 1024
        print(f"after {mark} pages: the server holds {megabytes:.0f} MB; slowest answer {max(waits):.2f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pages", type=int, default=1000, help="of the long book; 0 leaves it out")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        server = Server(Path(name))
        try:
            changes(server, Path(name))
            if arguments.pages:
                long_book(server, Path(name), arguments.pages)
        finally:
            server.stop()


if __name__ == "__main__":
    main()
