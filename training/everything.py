"""Train every shipped network in turn, each going on from where it was stopped."""

import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path

import yaml

from physdewarp.networks.weights import NETWORKS

CONFIGS = Path(__file__).parent.parent / "configs"
SHIPPED = tuple(CONFIGS / f"{kind}.yaml" for kind in NETWORKS)


def fit_arguments(config: Path) -> list[str]:
    """Return the arguments that train a config's network, from its latest checkpoint if it has one."""
    folder = Path(yaml.safe_load(config.read_text())["trainer"]["default_root_dir"])
    checkpoints = sorted(folder.rglob("*.ckpt"), key=lambda path: path.stat().st_mtime)
    resuming = ["--ckpt_path", str(checkpoints[-1])] if checkpoints else []
    return ["fit", "--config", str(config), *resuming]


def train_all(flags: list[str], configs: Iterable[Path] = SHIPPED) -> int:
    """Return the exit code of the first run that fails, or 0. Each gets the `flags`, and a process of its own."""
    for config in configs:
        run = subprocess.run([sys.executable, "-m", "training", *fit_arguments(config), *flags])
        if run.returncode:
            return run.returncode
    return 0
