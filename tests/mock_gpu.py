"""A GPU in name only. Its tensors lie in main memory, and it notes each use of one that CUDA would refuse."""

import traceback

import torch
from torch.overrides import TorchFunctionMode
from torch.utils._pytree import tree_leaves, tree_map

DEVICE = torch.device("mps")  # PyTorch would look for a driver if it were called cuda
ANSWERS = {"device": DEVICE, "is_cpu": False}
CROSSING = ("copy_", "_has_compatible_shallow_copy_type", "expand_as", "view_as")  # these take tensors of two devices


def _is_on_gpu(value):
    return getattr(value.untyped_storage(), "on_gpu", False)


def _names_gpu(value):
    return isinstance(value, str | torch.device) and str(value) == str(DEVICE)


def _names_cpu(value):
    return isinstance(value, str | torch.device) and str(value) == "cpu"


def _unpickled(rebuild, arguments):
    return rebuild(*arguments).to(DEVICE)


class MockGpu(TorchFunctionMode):
    def __init__(self):
        super().__init__()
        self.refused = set()

    def __torch_function__(self, function, types, args=(), kwargs=None):
        kwargs = kwargs or {}
        name = getattr(function, "__name__", "")
        attribute = getattr(getattr(function, "__self__", None), "__name__", "")
        if name in ("device", "_parse_to"):
            return function(*args, **kwargs)
        if name == "__get__" and attribute in ANSWERS and _is_on_gpu(args[0]):
            return ANSWERS[attribute]
        if name == "__reduce_ex__" and _is_on_gpu(args[0]):
            return _unpickled, function(*args)
        if name == "__set__":
            return function(*args)
        values = tree_leaves((args, kwargs))
        tensors = [value for value in values if isinstance(value, torch.Tensor)]
        self._check(name, args, tensors)
        lands_on_gpu = self._lands_on_gpu(name, values, tensors)
        args, kwargs = tree_map(lambda value: "cpu" if _names_gpu(value) else value, (args, kwargs))
        result = function(*args, **kwargs)
        if name in ("to", "cpu", "as_tensor") and result is args[0] and _is_on_gpu(result) != lands_on_gpu:
            result = result.clone()
        for one in result if isinstance(result, tuple | list) else [result]:
            if isinstance(one, torch.Tensor) and lands_on_gpu and name not in CROSSING:
                one.untyped_storage().on_gpu = True
                one.has_state = True  # or pickling would take a short cut past this mode
        return result

    @staticmethod
    def _lands_on_gpu(name, values, tensors):
        if any(map(_names_gpu, values)):
            return True
        if name == "cpu" or any(map(_names_cpu, values)):
            return False
        return _is_on_gpu(tensors[-1]) if name == "to" else any(map(_is_on_gpu, tensors))

    def _check(self, name, args, tensors):
        if not any(map(_is_on_gpu, tensors)) or name == "to" or name in CROSSING:
            return
        if name in ("__getitem__", "__setitem__") and _is_on_gpu(args[0]):
            tensors = [value for value in args[2:] if isinstance(value, torch.Tensor)]  # an index may lie anywhere
        if name in ("numpy", "__array__") or any(one.dim() and not _is_on_gpu(one) for one in tensors):
            frames = reversed(traceback.extract_stack()[:-2])
            caller = next(frame for frame in frames if "/torch/" not in frame.filename)
            self.refused.add(f"{caller.filename}:{caller.lineno}: {name}")
