"""Checkpoints: safetensors files, so loading one never runs code."""

import copy
import functools
import os
from pathlib import Path
from typing import TypeVar, cast, get_args

import torch
from safetensors import SafetensorError, safe_open
from safetensors.torch import save_file

from physdewarp.errors import UsageError, cause
from physdewarp.networks.blocks import fold_norms
from physdewarp.networks.int8 import in_int8, suits_int8
from physdewarp.networks.prior import PriorNet
from physdewarp.networks.restorers import DitherNet, InkNet, SharpenNet
from physdewarp.networks.scene import SceneNet

VERSION = 2
Network = PriorNet | SceneNet | SharpenNet | DitherNet | InkNet
NETWORKS: dict[str, type[Network]] = {network.kind: network for network in get_args(Network)}
SUCCESSORS = {"deblur": "sharpen", "layout": "scene", "sheet": "scene", "upright": "scene"}  # of retired kinds
N = TypeVar("N", PriorNet, SceneNet, SharpenNet, DitherNet, InkNet)


def save(network: Network, path: Path) -> None:
    tensors = {name: value.detach().cpu().contiguous() for name, value in network.state_dict().items()}
    partial = path.with_suffix(".partial")
    save_file(tensors, partial, {"version": str(VERSION), "kind": network.kind, "width": str(network.width)})
    partial.replace(path)


def load(path: Path, device: str = "cpu") -> Network:
    """Kept in memory until the file changes."""
    status = os.stat(path) if os.path.isfile(path) else None
    return _load(path, device, status and (status.st_ino, status.st_size, status.st_mtime_ns))


@functools.lru_cache(maxsize=16)
@torch.inference_mode(False)  # or a network that a restoration loaded could never pass on a gradient
def _load(path: Path, device: str, stamp: object) -> Network:
    try:
        with safe_open(path, "pt") as file:
            about = file.metadata() or {}
            tensors = {name: file.get_tensor(name) for name in file.keys()}  # noqa: SIM118 (not a dict)
        network = _design_of(about)(int(about["width"]))
        network.load_state_dict(tensors)
    except (OSError, SafetensorError, ValueError, KeyError, RuntimeError) as error:
        raise UsageError(f"{path}: not a usable checkpoint: {cause(error)[:200]}") from error
    return network.to(device).eval().requires_grad_(False)


def _design_of(about: dict[str, str]) -> type[Network]:
    """The class of network that a checkpoint's metadata name. Raises ValueError if it does not ship."""
    kind, version = about.get("kind", ""), about.get("version")
    successor = SUCCESSORS.get(kind, kind)
    if successor not in NETWORKS:
        raise ValueError("it was not written by physdewarp's training")
    if successor != kind or version == "1":
        command = f"python -m training fit --config configs/{successor}.yaml"
        raise ValueError(f"its design of network is retired; train its successor in a clone with: {command}")
    if version != str(VERSION):
        raise ValueError(f"its format is version {version}, and this release reads version {VERSION}")
    return NETWORKS[kind]


def own(kind: type[Network], checkpoints: tuple[Path, ...]) -> Path | None:
    """The first of the user's `checkpoints` that holds this kind of network."""
    return next((path for path in checkpoints if isinstance(load(Path(path)), kind)), None)


def choose(kind: type[N], checkpoints: tuple[Path, ...] = (), device: str = "cpu") -> N:
    """The user's own network of this kind, or else the shipped one."""
    package = Path(__file__).parent.parent
    name = f"checkpoints/{kind.kind}.safetensors"
    shipped = package.parent / name if (package.parent / "pyproject.toml").exists() else package / name
    return cast(N, _for_inference(load(own(kind, checkpoints) or shipped, device), device))


@functools.lru_cache(maxsize=16)
@torch.inference_mode(False)
def _for_inference(network: Network, device: str) -> torch.nn.Module:
    if isinstance(network, SharpenNet | DitherNet | InkNet) and suits_int8(device):
        return in_int8(network)
    if not any(isinstance(layer, torch.nn.BatchNorm2d) for layer in network.modules()):
        return network
    folded = copy.deepcopy(network)
    fold_norms(folded)
    return folded.requires_grad_(False)
