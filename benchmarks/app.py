"""How soon the app shows a change, and how it bears a long book: python -m benchmarks.app"""

import argparse
import json
import shutil
import statistics
import tempfile
import time
from pathlib import Path

import pikepdf
import psutil

from benchmarks.memory import held_by
from benchmarks.scans import make_sample
from benchmarks.server import Server, chromium, wait_for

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
# 50 pixels a frame, down and up again, for as many frames as the longer book takes one way.
SCROLL = """
const done = arguments[0], list = document.querySelector(".scroller"), frames = [];
let last, way = 1;
requestAnimationFrame(function step(now) {
  if (last) frames.push(now - last);
  const before = list.scrollTop;
  [last, list.scrollTop] = [now, before + 50 * way];
  if (list.scrollTop === before) way = -way;
  frames.length < 1100 ? requestAnimationFrame(step) : done(frames);
});
"""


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


def scrolling(server: Server, folder: Path, count: int) -> None:
    """A copy of one finished scan stands for each of the book's."""
    make_sample(0, "lens", "middle", "text", 100).scan.save(folder / "spread.png")
    book = server.start_book([folder / "spread.png"], finish=True)
    server.wait(book)
    source, data = Path(server.ask("")["folder"] + book), folder / f"scrolling-{count}"
    store = shutil.copytree(source, data / "physdewarp" / book[1:]) / "book"
    about, numbers = json.loads((store / "book.json").read_text()), range(1, count + 1)
    (store / "book.json").write_text(json.dumps(about | {"files": about["files"] * count, "order": list(numbers)}))
    for number in numbers[1:]:
        shutil.copyfile(store / "page-1.json", store / f"page-{number}.json")
    other = Server(data, "--jobs", 1)
    try:
        with chromium(folder) as browser:
            browser.set_script_timeout(600)
            browser.get(f"{other.address}#{book}")
            wait_for(lambda: browser.find_elements("css selector", ".grid canvas"))
            frames = sorted(browser.execute_async_script(SCROLL))
            browser.execute_cdp_cmd("HeapProfiler.collectGarbage", {})
            heap = browser.execute_cdp_cmd("Runtime.getHeapUsage", {})["usedSize"] / 1e6
            nodes = browser.execute_cdp_cmd("Memory.getDOMCounters", {})["nodes"]
            held = held_by(psutil.Process(browser.service.process.pid)) / 1e6
            slow = frames[round(0.99 * (len(frames) - 1))]
            print(f"{count} scans: 99% of frames in {slow:.0f} ms; {nodes} nodes, heap {heap:.1f} of {held:.0f} MB")
    finally:
        other.stop()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pages", type=int, default=1000, help="of the long book; 0 leaves it out")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        server = Server(Path(name))
        try:
            changes(server, Path(name))
            for count in (100, 1000):
                scrolling(server, Path(name), count)
            if arguments.pages:
                long_book(server, Path(name), arguments.pages)
        finally:
            server.stop()


if __name__ == "__main__":
    main()
