"""Where the processor time of `--finish` goes: python -m benchmarks.stages BOOKS [--against COMMIT]

It runs on one thread, without bfloat16. An earlier commit runs at the same time, so that both meet the same noise.
"""

import argparse
import collections
import contextlib
import functools
import os
import pkgutil
import subprocess
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any
from unittest import mock

from benchmarks.processes import physdewarp
from physdewarp import cli

STAGES = {
    "decode": ["batch.task.read_source"],
    "look": ["analyse.is_photo", "analyse.read_count"],
    "locate": ["analyse.locate"],
    "search and decide": ["analyse.search_sides", "pipeline.decide", "batch.run.book_plans"],
    "restore": ["render.restore_gutter", "render.gutter.whole._sharpen"],
    "finish": ["render.finish_pages"],
    "encode and write": ["batch.task._encoded", "batch.publish.Publication.publish"],
}
FLOOR, REST = ("decode", "encode and write"), "start-up and the rest"


class Clock:
    """Charges each moment to the innermost stage that is running, as a stage may call for another's result."""

    def __init__(self) -> None:
        self.seconds: dict[str, float] = collections.defaultdict(float)
        self._running, self._last = [REST], 0.0

    def charge(self) -> None:
        now = time.process_time()
        self.seconds[self._running[-1]] += now - self._last
        self._last = now

    def timing(self, stage: str, function: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(function)
        def timed(*arguments: Any, **keywords: Any) -> Any:
            self.charge()
            self._running.append(stage)
            try:
                return function(*arguments, **keywords)
            finally:
                self.charge()
                self._running.pop()

        return timed


def seconds_by_stage(arguments: list[str]) -> dict[str, float]:
    clock = Clock()
    with contextlib.ExitStack() as patches:
        patches.enter_context(mock.patch("torch.cpu._is_avx512_bf16_supported", bool, create=True))
        for stage, names in STAGES.items():
            for name in names:
                path, _, function = name.rpartition(".")
                owner = pkgutil.resolve_name(f"physdewarp.{path}")  # the function may share a module's name
                patches.enter_context(mock.patch.object(owner, function, clock.timing(stage, getattr(owner, function))))
        if cli.main(arguments):
            raise RuntimeError("not every page was finished")
    clock.charge()
    return clock.seconds


def seconds_at(commit: str, arguments: list[str], folder: Path) -> float:
    archive = subprocess.run(["git", "archive", commit], capture_output=True, check=True).stdout
    subprocess.run(["tar", "-xC", folder], input=archive, check=True)
    return physdewarp(*arguments, checkout=folder).processor_seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("books", type=Path, help="a PDF, or a folder of them")
    parser.add_argument("--against", metavar="COMMIT")
    given = parser.parse_args()
    os.environ.update(OPENBLAS_NUM_THREADS="1", THP_MEM_ALLOC_ENABLE="1")
    finish = ["restore", str(given.books.resolve()), "--finish", "--jobs", "1", "-o"]
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor() as pool:
        earlier = given.against and pool.submit(seconds_at, given.against, [*finish, "earlier"], Path(folder))
        seconds = seconds_by_stage([*finish, f"{folder}/now"])
        total = sum(seconds.values())
        for stage in (*STAGES, REST):
            print(f"{stage}: {seconds[stage]:.1f} s, {seconds[stage] / total:.0%}")
        print(f"all: {total:.1f} s, of which the floor is {sum(seconds[stage] for stage in FLOOR) / total:.0%}")
        if earlier:
            print(f"{given.against}: {earlier.result():.1f} s; now {total / earlier.result():.2f} times that")


if __name__ == "__main__":
    main()
