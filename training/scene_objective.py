"""The scene network's loss, and the errors that matter: a wrong count, spine or turn, and print taken for debris."""

import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits as binary_entropy
from torch.nn.functional import cross_entropy

from physdewarp.networks.scene import CONTEXT, FLAT, MARKS, NO_CLUE, ONE_PAGE, FarLogits, SceneNet
from training.data.groups import UNKNOWN, Figures, Group

PRINT, DEBRIS = MARKS.index("print"), MARKS.index("debris")
MISSED = 0.02  # of the scan, from the spine


def scene_figures(network: SceneNet, batch: Group) -> Figures:
    far = network.far(batch["far_view"])
    close = network.close(batch["view"].flatten(0, 1), _context_of_crops(far.context, batch))
    letters = network.letters(batch["patches"].flatten(0, 1))
    parts = [_pages(far, batch), _spine(far, batch), _marks(far, close, batch), _turn(letters, batch)]
    loss = torch.stack([part["loss"] for part in parts]).sum()
    return {name: value for part in parts for name, value in part.items()} | {"objective": loss, "loss": loss}


def _context_of_crops(context: Tensor, batch: Group) -> Tensor:
    cells = torch.arange(batch["view"].shape[2] // CONTEXT, device=context.device) + batch["places"][..., None]
    scenes = torch.arange(len(cells), device=cells.device).view(-1, 1, 1, 1)
    crops = context.permute(0, 2, 3, 1)[scenes, cells[:, :, 0, :, None], cells[:, :, 1, None]]
    return crops.flatten(0, 1).permute(0, 3, 1, 2)


def _mean(values: Tensor, weight: Tensor) -> Tensor:
    return (values * weight).sum() / weight.sum().clamp(min=1)


def _bits(labels: Tensor) -> Tensor:
    """Return (B, 6, H, W) from labels that hold one bit for each of MARKS."""
    return torch.stack([labels >> bit & 1 for bit in range(len(MARKS))], 1).float()


def _pages(far: FarLogits, batch: Group) -> Figures:
    two = (batch["arrangement"] != ONE_PAGE).float().view(-1, 1, 1)
    loss = (
        1.5 * binary_entropy(far.page, batch["page"])
        + 4 * binary_entropy(far.second, batch["second"], two)
        + binary_entropy(far.facing_page, batch["facing_page"], batch["simulated"].view(-1, 1, 1))
        + cross_entropy(far.arrangement, batch["arrangement"])
        + 1.2 * binary_entropy(far.camera, batch["camera"])
    )
    return {
        "loss": loss,
        "count_error": (far.arrangement.argmax(1) != batch["arrangement"]).float().mean(),
        "page_error": ((far.page > 0) != batch["page"]).float().mean(),
        "camera_error": ((far.camera > 0) != batch["camera"]).float().mean(),
    }


def _spine(far: FarLogits, batch: Group) -> Figures:
    known = (batch["binding"] != UNKNOWN).float()
    bound, level = known * (batch["binding"] != FLAT), batch["level_spine"]
    upright_entropy, upright_miss = _line(far.spine[:, 0], batch["from_spine"])
    level_entropy, level_miss = _line(far.spine[:, 1].mT, batch["from_spine"].mT)
    on_paper = (batch["page"] + batch["facing_page"]) * batch["simulated"].view(-1, 1, 1)
    loss = (
        cross_entropy(far.binding, batch["binding"], reduction="none").mean()
        + 0.2 * binary_entropy(far.level_spine, level, bound)
        + 0.25 * (torch.where(level > 0, level_entropy, upright_entropy) * bound).mean()
        + 3 * binary_entropy(far.shadow, (2 * batch["shadow"]).clamp(max=1).sqrt(), on_paper)
    )
    missed = (torch.where(level > 0, level_miss, upright_miss) > MISSED) | ((far.level_spine > 0) != level)
    return {
        "loss": loss,
        "binding_error": _mean(far.binding.argmax(1) != batch["binding"], known),
        "spine_missed": _mean(missed, bound),
    }


def _line(logits: Tensor, distance: Tensor) -> tuple[Tensor, Tensor]:
    """Return the divergence of the spine's column in each row, and its error. One beyond the scan is at its edge."""
    wanted = (-(distance**2)).log_softmax(-1)
    divergence = (wanted.exp() * (wanted - logits.log_softmax(-1))).sum(-1).mean(1)
    return divergence, (logits.argmax(-1) - wanted.argmax(-1)).abs().median(1).values / logits.shape[-1]


def _marks(far: FarLogits, close: Tensor, batch: Group) -> Figures:
    marks, weight = _bits(batch["marks"].flatten(0, 1)), batch["weight"].flatten(0, 1)[:, None].float()
    loss = 11 * binary_entropy(close, marks, weight) + 3 * binary_entropy(far.marks, _bits(batch["far_marks"]))
    erased = close[:, DEBRIS] > close[:, PRINT].clamp(min=0)
    strays = marks * (weight > 1)
    return {
        "loss": loss,
        "stray_print_erased": _mean(erased, strays[:, PRINT]),
        "stray_debris_kept": _mean(~erased, strays[:, DEBRIS]),
    }


def _turn(logits: Tensor, batch: Group) -> Figures:
    turn, chosen = batch["turn"].flatten(), logits.argmax(1)
    known = turn != UNKNOWN
    return {
        "loss": 0.5 * _mean(cross_entropy(logits, turn, reduction="none"), known),
        "wrong_turn": _mean((chosen != turn) & (chosen != NO_CLUE), known),
    }
