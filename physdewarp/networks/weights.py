"""Checkpoints: safetensors files, so loading one never runs code."""

import functools
from pathlib import Path
from typing import TypeVar

from safetensors import SafetensorError, safe_open
from safetensors.torch import save_file

from physdewarp.errors import UsageError, cause
from physdewarp.networks.deblur import DeblurNet
from physdewarp.networks.layout import LayoutNet
from physdewarp.networks.prior import PriorNet

VERSION = 1
Network = PriorNet | DeblurNet | LayoutNet
NETWORKS: dict[str, type[Network]] = {"prior": PriorNet, "deblur": DeblurNet, "layout": LayoutNet}
N = TypeVar("N", PriorNet, DeblurNet, LayoutNet)


def save(network: Network, path: Path) -> None:
    tensors = {name: value.detach().cpu().contiguous() for name, value in network.state_dict().items()}
    partial = path.with_suffix(".partial")
    save_file(tensors, partial, {"version": str(VERSION), "kind": network.kind, "width": str(network.width)})
    partial.replace(path)


@functools.lru_cache(maxsize=8)
def load(path: Path, device: str = "cpu") -> Network:
    try:
        with safe_open(path, "pt") as file:
            about = file.metadata() or {}
            tensors = {name: file.get_tensor(name) for name in file.keys()}  # noqa: SIM118 (not a dict)
        if about.get("kind") not in NETWORKS:
            raise ValueError("it was not written by physdewarp's training")
        if about.get("version") != str(VERSION):
            raise ValueError(f"its format is version {about.get('version')}, and this release reads {VERSION}")
        network = NETWORKS[about["kind"]](int(about["width"]))
        network.load_state_dict(tensors)
    except (OSError, SafetensorError, ValueError, KeyError, RuntimeError) as error:
        raise UsageError(f"{path}: not a usable checkpoint: {cause(error)[:200]}") from error
    return network.to(device).eval().requires_grad_(False)


def choose(kind: type[N], checkpoints: tuple[Path, ...] = (), device: str = "cpu") -> N:
    """The first of the user's `checkpoints` that holds this kind of network, or else the shipped one."""
    package = Path(__file__).parent.parent
    name = f"checkpoints/{kind.kind}.safetensors"
    shipped = package.parent / name if (package.parent / "pyproject.toml").exists() else package / name
    networks = (load(Path(path), device) for path in (*checkpoints, shipped))
    return next(network for network in networks if isinstance(network, kind))
