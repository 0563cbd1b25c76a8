"""The Lightning module: one training step for any of the networks."""

import itertools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import lightning
import torch
from torch import Tensor

from physdewarp.networks import weights
from training import objectives
from training.data.groups import Figures, Group
from training.muon import Muon
from training.scene_objective import scene_figures

OBJECTIVES: dict[str, Callable[[Any, Group], Figures]] = {
    "prior": objectives.prior_figures,
    "sharpen": objectives.sharpen_figures,
    "dither": objectives.dither_figures,
    "ink": objectives.ink_figures,
    "scene": scene_figures,
}


class Learner(lightning.LightningModule):
    """Trains a network and exports it after every validation.

    Args:
        kind: prior, scene, sharpen, dither or ink.
        width: channels in the first layer.
        learning_rate: the peak; it rises for 2% of the run, then falls linearly to zero.
        export: the safetensors file to write.
        muon: orthogonalise the steps of the hidden convolutions, in place of AdamW's scaling.
        start_from: weights of the same kind and width to train further, in place of random ones.
    """

    def __init__(
        self,
        kind: str,
        width: int,
        export: str,
        learning_rate: float = 2e-3,
        muon: bool = False,
        start_from: Path | None = None,
    ) -> None:
        super().__init__()
        self.network = weights.NETWORKS[kind](width)
        if start_from:
            start = weights.load(start_from)
            if (type(start), start.width) != (type(self.network), width):
                raise ValueError(f"{start_from}: not a {kind} network of width {width} from this release")
            self.network.load_state_dict(start.state_dict())
        self.figures, self.export, self.learning_rate = OBJECTIVES[kind], Path(export), learning_rate
        self.muon = muon

    def training_step(self, batch: Group) -> Tensor:
        figures = self.figures(self.network, batch)
        self.log("loss", figures["loss"], prog_bar=True, on_step=False, on_epoch=True, sync_dist=True)
        return figures["objective"]

    def validation_step(self, batch: Group) -> None:
        figures = self.figures(self.network, batch)
        self.log_dict({f"val_{name}": value for name, value in figures.items() if name != "objective"}, sync_dist=True)

    def on_validation_end(self) -> None:
        if self.trainer.is_global_zero and self.trainer.state.fn == "fit" and not self.trainer.sanity_checking:
            self.export.parent.mkdir(parents=True, exist_ok=True)
            weights.save(self.network, self.export)

    def on_train_end(self) -> None:
        """Batch norm's running statistics follow the last few batches; the export gets a long average instead."""
        norms = [layer for layer in self.network.modules() if isinstance(layer, torch.nn.BatchNorm2d)]
        if not norms or not self.trainer.is_global_zero or self.trainer.train_dataloader is None:
            return
        for layer in norms:
            layer.reset_running_stats()
            layer.momentum = None
        self.network.train()
        with torch.no_grad():
            for batch in itertools.islice(self.trainer.train_dataloader, 150):
                self.figures(self.network, {key: value.to(self.device) for key, value in batch.items()})
        weights.save(self.network, self.export)

    def configure_optimizers(self) -> Any:
        optimizer = (
            Muon(self.parameters(), self.learning_rate)
            if self.muon
            else torch.optim.AdamW(self.parameters(), self.learning_rate, (0.9, 0.99), weight_decay=0.02)
        )
        steps = self.trainer.estimated_stepping_batches
        schedule = torch.optim.lr_scheduler.LambdaLR(
            optimizer, lambda step: max(0.0, min((step + 1) / (0.02 * steps + 1), 1 - step / steps))
        )
        return {"optimizer": optimizer, "lr_scheduler": {"scheduler": schedule, "interval": "step"}}
