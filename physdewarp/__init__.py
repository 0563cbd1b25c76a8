"""Undo the shadow, squeeze and blur near the spine of a scanned book, or flatten a photographed one.

The public API is `__all__` here, in `physdewarp.physics` and in `physdewarp.priors`.
"""

from typing import TYPE_CHECKING, Any

from physdewarp.errors import PhysdewarpError
from physdewarp.options import Options
from physdewarp.parameters import Parameters
from physdewarp.report_entry import Findings

if TYPE_CHECKING:
    from physdewarp.api import Pose, Restoration, restore, simulate

__version__ = "0.4.0"
__all__ = ["Findings", "Options", "Parameters", "PhysdewarpError", "Pose", "Restoration", "restore", "simulate"]


def __getattr__(name: str) -> Any:
    """Import torch on first use, so that `--help` stays quick."""
    if name not in __all__:
        raise AttributeError(f"module 'physdewarp' has no attribute {name!r}")
    from physdewarp import api

    return getattr(api, name)
