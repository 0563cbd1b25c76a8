"""Run physdewarp and its peers as whole processes, and time them."""

import os
import subprocess
import sys
import time
import venv
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from benchmarks.peers import PACKAGES

PEERS = Path(os.environ.get("PHYSDEWARP_PEERS", ".venv-peers"))
# A child inherits its parent's peak, so the command is started from a small process that reports on it.
_MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss)
"""
# As on a processor that lacks it. The rest is what the command itself does before torch loads.
WITHOUT_BFLOAT16 = """
import gc, os, runpy
os.environ.update(OPENBLAS_NUM_THREADS="1", THP_MEM_ALLOC_ENABLE="1")
gc.set_threshold(50_000)
import torch
torch.cpu._is_avx512_bf16_supported = bool
runpy.run_module("physdewarp", run_name="__main__")
"""


class Cost(NamedTuple):
    seconds: float
    peak_mb: float  # of the largest single process
    processor_seconds: float


def timed(command: Sequence[object], folder: Path | None = None) -> Cost:
    started = time.perf_counter()
    measured = [sys.executable, "-S", "-c", _MEASURE, *map(str, command)]
    done = subprocess.run(measured, capture_output=True, text=True, cwd=folder)
    if done.returncode:
        raise RuntimeError(done.stderr)
    processor, peak = map(float, done.stdout.split()[-2:])
    return Cost(time.perf_counter() - started, peak / 1024, processor)


def physdewarp(*arguments: object, checkout: Path | None = None) -> Cost:
    return timed([sys.executable, "-c", WITHOUT_BFLOAT16, *arguments], checkout)


def peer(name: str, output: Path, scans: Sequence[Path]) -> Cost:
    """The peers are installed on first use, in an environment of their own."""
    python = PEERS.absolute() / "bin/python"
    if not python.with_name("page-dewarp").exists():
        venv.create(PEERS, with_pip=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", *PACKAGES], check=True)
    output.mkdir(parents=True, exist_ok=True)
    return timed([python, "-P", Path(__file__).with_name("peers.py"), name, output, *scans])
