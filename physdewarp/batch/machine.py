"""How many workers this computer can bear."""

import contextlib
import os
import sys
from pathlib import Path

import psutil

MOST_ON_WINDOWS = 61  # processes that one can wait for
WORKER, A_PIXEL = 550e6, 32  # bytes that a worker needs by itself, and for each pixel of its page
TYPICAL_PAGE = 9e6  # pixels
CONTROL_GROUPS = Path("/sys/fs/cgroup")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def free_memory() -> float:
    """In bytes, within the limits of a container."""
    limits = []
    folders = [CONTROL_GROUPS, CONTROL_GROUPS / "memory"]
    with contextlib.suppress(OSError):
        own = CONTROL_GROUPS / Path("/proc/self/cgroup").read_text().strip().rpartition(":/")[2]
        folders += [own, *own.parents]
    for path in (folder / name for folder in folders for name in ("memory.max", "memory.limit_in_bytes")):
        with contextlib.suppress(OSError, ValueError):
            limits.append(int(path.read_text()) - psutil.Process().memory_info().rss)
    return min([psutil.virtual_memory().available, *limits])


def worker_count(jobs: int | None, pixels: float = TYPICAL_PAGE) -> int:
    """For pages of so many `pixels`. A number of `jobs` that the user gave is not limited by memory."""
    count = jobs or min(usable_cores(), int(free_memory() / (WORKER + A_PIXEL * pixels)))
    return max(1, min(count, MOST_ON_WINDOWS) if sys.platform == "win32" else count)
