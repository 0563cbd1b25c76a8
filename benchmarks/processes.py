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
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


class Cost(NamedTuple):
    seconds: float
    peak_mb: float  # of the largest single process


def timed(command: Sequence[object]) -> Cost:
    started = time.perf_counter()
    done = subprocess.run([sys.executable, "-S", "-c", _MEASURE, *map(str, command)], capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stderr)
    return Cost(time.perf_counter() - started, int(done.stdout.split()[-1]) / 1024)


def physdewarp(*arguments: object) -> Cost:
    return timed([sys.executable, "-m", "physdewarp", *arguments])


def peer(name: str, output: Path, scans: Sequence[Path]) -> Cost:
    """The peers are installed on first use, in an environment of their own."""
    python = PEERS.absolute() / "bin/python"
    if not python.with_name("page-dewarp").exists():
        venv.create(PEERS, with_pip=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", *PACKAGES], check=True)
    output.mkdir(parents=True, exist_ok=True)
    return timed([python, "-P", Path(__file__).with_name("peers.py"), name, output, *scans])
