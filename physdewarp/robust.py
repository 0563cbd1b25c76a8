"""Least squares that outliers do not sway."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from torch import Tensor

T = TypeVar("T")


def weights(trust: Tensor, squared_misfit: Tensor, scale: float, power: int = 1) -> Tensor:
    """trust / (1 + (misfit / scale)²)^power: Cauchy's weights at 1, and Geman and McClure's harsher ones at 2."""
    return trust / (1 + squared_misfit / scale**2) ** power


def reweighted(
    fit: Callable[[Tensor], tuple[T, Tensor]],
    trust: Tensor,
    scales: Iterable[float],
    power: int = 1,
    first: Tensor | None = None,
) -> tuple[T, Tensor]:
    """The last fit, and the weights that it leaves. `fit` takes weights, and gives its result and each squared misfit.

    There is one round for each of the `scales`, which should narrow. It starts from the `first` weights, or `trust`.
    """
    weight = trust if first is None else first
    for scale in scales:
        result, squared_misfit = fit(weight)
        weight = weights(trust, squared_misfit, scale, power)
    return result, weight
