"""How many workers this computer can bear."""

import contextlib
import itertools
import math
import os
import sys
from collections.abc import Iterator
from pathlib import Path

import psutil

MOST_ON_WINDOWS = 61  # processes that one can wait for
WORKER, A_PIXEL = 550e6, 32  # bytes that a worker needs by itself, and for each pixel of its page
TYPICAL_PAGE = 9e6  # pixels
CONTROL_GROUPS = Path("/sys/fs/cgroup")
MEMBERSHIP = Path("/proc/self/cgroup")


def _groups(controller: str) -> list[Path]:
    """Return the folders of this process's control group and of those above it, in either version's layout."""
    folders = [CONTROL_GROUPS, CONTROL_GROUPS / controller]
    with contextlib.suppress(OSError):
        for line in MEMBERSHIP.read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                own = CONTROL_GROUPS / controllers / group.lstrip("/")
                folders += [folder for folder in (own, *own.parents) if folder.is_relative_to(CONTROL_GROUPS)]
    return folders


def _limits(controller: str, *files: tuple[str, ...]) -> Iterator[list[int]]:
    """Yield the numbers in each set of files that sets a limit. "max" and -1 set none."""
    for folder, names in itertools.product(_groups(controller), files):
        with contextlib.suppress(OSError, ValueError):
            numbers = [int(word) for name in names for word in (folder / name).read_text().split()]
            if min(numbers) > 0:
                yield numbers


def usable_cores() -> int:
    """Within the quota of a container."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    quotas = _limits("cpu", ("cpu.max",), ("cpu.cfs_quota_us", "cpu.cfs_period_us"))
    return min([cores, *(math.ceil(quota / period) for quota, period in quotas)])


def free_memory() -> float:
    """In bytes, within the limits of a container."""
    used = psutil.Process().memory_info().rss
    limits = _limits("memory", ("memory.max",), ("memory.limit_in_bytes",))
    return min([psutil.virtual_memory().available, *(limit - used for (limit,) in limits)])


def worker_count(jobs: int | None, pixels: float = TYPICAL_PAGE) -> int:
    """For pages of so many `pixels`. A number of `jobs` that the user gave is not limited by memory."""
    count = jobs or min(usable_cores(), int(free_memory() / (WORKER + A_PIXEL * pixels)))
    return max(1, min(count, MOST_ON_WINDOWS) if sys.platform == "win32" else count)
