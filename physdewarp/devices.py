"""Check the options that only PyTorch can judge."""

from dataclasses import replace

import torch

from physdewarp.errors import UsageError, cause
from physdewarp.networks import weights
from physdewarp.options import Options


def check_options(options: Options) -> Options:
    """Return them with the device `auto` settled. Raises UsageError for a bad checkpoint or device."""
    for path in options.checkpoints:
        weights.load(path)
    if options.device == "auto":
        return replace(options, device="cuda" if torch.cuda.is_available() else "cpu")
    try:
        torch.zeros(1, device=options.device).cpu()
    except (RuntimeError, AssertionError, ImportError, TypeError) as error:
        raise UsageError(f"device {options.device!r} is not available: {cause(error)[:120]}") from error
    return options
