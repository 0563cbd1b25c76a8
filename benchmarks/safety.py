"""The share of a page's time that its safety check takes: python -m benchmarks.safety"""

import cProfile
import pstats
import tempfile
import time
from pathlib import Path

import torch

from benchmarks.scans import make_sample
from physdewarp import Options
from physdewarp.batch.inputs import list_pages
from physdewarp.batch.task import Task, restore_page

# The calls that only the check makes, by file and name. Those inside `harm` are counted with it.
CHECKS = {("task.py", "harm"), ("view.py", "look"), ("raster.py", "look"), ("likeness.py", "unlikeness")}


def main() -> None:
    torch.set_num_threads(1)
    scan = make_sample(2, "contact", "middle", "text", 300).scan
    with tempfile.TemporaryDirectory() as folder:
        for extension in ("jpg", "tif", "pdf"):
            scan.save(path := Path(folder, f"spread.{extension}"), dpi=(300, 300))
            source = list_pages([path])[0]
            task, profile = Task(source, source.kind, Options()), cProfile.Profile(time.process_time)
            restore_page(task)
            profile.runcall(restore_page, task)
            calls = pstats.Stats(profile).stats  # type: ignore[attr-defined]
            checking = sum(
                times[3]
                for (file, _, name), (*_, callers) in calls.items()
                for caller, times in callers.items()
                if (Path(file).name, name) in CHECKS and caller[2] != "harm"
            )
            total = max(entry[3] for entry in calls.values())
            print(f"{extension}: {checking:.3f} s of {total:.2f} s, {checking / total:.1%}")


if __name__ == "__main__":
    main()
