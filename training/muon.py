"""Muon (Jordan et al., 2024) for convolutions, which `torch.optim.Muon` does not take."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import torch
from torch import Tensor

MOMENTUM, SQUARE_MOMENTUM, WEIGHT_DECAY = 0.92, 0.99, 0.02
QUINTIC = (3.4445, -4.775, 2.0315)  # Jordan's coefficients: each pass moves singular values toward 1
NARROWEST = 16  # channels; the first and last layers have fewer, and take Adam's step
ADAM_SIZE = 0.2  # root mean square of a typical Adam step, so that one learning rate serves both


def orthogonalised(matrix: Tensor) -> Tensor:
    tall = matrix.shape[0] > matrix.shape[1]
    wide = (matrix.T if tall else matrix) / (matrix.norm() + 1e-12)
    for _ in range(5):
        gram = wide @ wide.T
        wide = torch.addmm(
            wide, torch.addmm(gram, gram, gram, beta=QUINTIC[1], alpha=QUINTIC[2]), wide, beta=QUINTIC[0]
        )
    return wide.T if tall else wide


class Muon(torch.optim.Optimizer):
    def __init__(self, parameters: Iterable[Tensor], learning_rate: float) -> None:
        super().__init__(parameters, {"lr": learning_rate})

    def step(self, closure: Callable[[], Any] | None = None) -> Any:
        loss = closure() if closure else None
        with torch.no_grad():
            for group in self.param_groups:
                for weight in group["params"]:
                    weight.mul_(1 - group["lr"] * WEIGHT_DECAY).sub_(self._direction(weight), alpha=group["lr"])
        return loss

    def _direction(self, weight: Tensor) -> Tensor:
        state, gradient = self.state[weight], weight.grad
        assert gradient is not None
        if not state:
            state.update(mean=torch.zeros_like(weight), square=torch.zeros_like(weight), steps=0)
        state["mean"].lerp_(gradient, 1 - MOMENTUM)
        state["steps"] += 1
        if weight.ndim == 4 and min(weight.shape[:2]) >= NARROWEST:
            ahead = gradient.lerp(state["mean"], MOMENTUM).flatten(1)
            return orthogonalised(ahead).reshape(weight.shape) * (ADAM_SIZE * math.sqrt(max(ahead.shape)))
        state["square"].lerp_(gradient**2, 1 - SQUARE_MOMENTUM)
        return state["mean"] / ((state["square"] / (1 - SQUARE_MOMENTUM ** state["steps"])).sqrt() + 1e-8)
