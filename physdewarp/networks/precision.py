"""Run the larger networks in bfloat16, as they were trained, where the hardware has it."""

import functools

import torch


@functools.cache
def has_bfloat16(device: str) -> bool:
    """It halves a network's time where it is native, and is far slower where it is emulated."""
    if device == "cuda":
        return torch.cuda.is_bf16_supported(including_emulation=False)
    return device == "cpu" and getattr(torch.cpu, "_is_avx512_bf16_supported", bool)()


def in_native_precision(device: torch.device) -> torch.autocast:
    native = has_bfloat16(device.type)
    return torch.autocast(device.type if native else "cpu", torch.bfloat16, enabled=native)


def working_type(values: torch.Tensor) -> torch.dtype:
    """The precision in which a convolution would now take them."""
    device = values.device.type
    return torch.get_autocast_dtype(device) if torch.is_autocast_enabled(device) else values.dtype
