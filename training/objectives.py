"""Each network's loss, and its errors in physical units."""

import torch
from torch import Tensor
from torch.nn import functional

from physdewarp.networks.deblur import DeblurNet
from physdewarp.networks.layout import LayoutNet
from physdewarp.networks.prior import READINGS, PriorNet
from training.data.patches import Group

Figures = dict[str, Tensor]


def prior_figures(network: PriorNet, batch: Group) -> Figures:
    """Gaussian likelihood of each cell, and the error of each parameter read from a whole patch."""
    mean, log_variance = network(batch["candidate"], batch["sigma"])
    error = mean - batch["target"]
    likelihood = 0.5 * (error**2 * torch.exp(-log_variance) + log_variance)
    # Scaling by the spread stops the easy readings from crowding out the hard ones (β-NLL).
    importance = torch.tensor([2.0, 1.0, 1.5, 0.3, 0.5, 0.3], device=mean.device)[:, None, None]
    loss = (likelihood * torch.exp(log_variance.detach() / 2) * importance).mean()
    weight = torch.exp(-log_variance.detach())
    pooled = (error.detach() * weight).sum((2, 3)) / weight.sum((2, 3))
    errors = {
        f"{name}_error": pooled[:, i].abs().median() * spread for i, (name, spread) in enumerate(READINGS.items())
    }
    return {"objective": loss, "loss": likelihood.mean(), **errors}


def deblur_figures(network: DeblurNet, batch: Group) -> Figures:
    """Mostly squared error, whose optimum is grey where the scan cannot decide, not a guess."""
    error = network(batch["inputs"]) - batch["target"]
    loss = (error**2).mean() * 10 + torch.sqrt(error**2 + 1e-4).mean()
    return {"objective": loss, "loss": loss, "grey_level_error": 255 * (error.detach() ** 2).mean().sqrt()}


def layout_figures(network: LayoutNet, batch: Group) -> Figures:
    present, columns, regions = network(batch["thumbnail"], batch["aspect"])
    presence = functional.binary_cross_entropy_with_logits(present, batch["present"], batch["certain"])
    positions = torch.arange(columns.shape[-1], device=columns.device) + 0.5
    wanted = torch.softmax(-((positions - batch["spine"][..., None]) ** 2), -1)
    bent = batch["present"] / batch["present"].sum().clamp(min=1)
    place = (-(wanted * columns.log_softmax(-1)).sum(-1).mean(1) * bent).sum()
    loss = presence + 0.5 * place + 2 * functional.cross_entropy(regions, batch["regions"])
    miss = (positions[columns.argmax(-1)] - batch["spine"]).abs().median(1).values / columns.shape[-1]
    return {
        "objective": loss,
        "loss": loss,
        "presence_error": (((present > 0) != batch["present"]) * batch["certain"]).mean(),
        "spine_missed": ((miss > 0.03) * bent).sum(),
        "region_error": (regions.argmax(1) != batch["regions"]).float().mean(),
    }
