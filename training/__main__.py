"""Train one network, or all of them. Run it in a clone: the wheel holds neither this nor the configs.

python -m training fetch
python -m training fit --config configs/prior.yaml
python -m training all
"""

import sys

import torch
from lightning.pytorch.cli import LightningArgumentParser, LightningCLI

from physdewarp.errors import PhysdewarpError
from physdewarp.networks.precision import has_bfloat16
from training.data.module import CleanPages
from training.data.real.sources import fetch_all
from training.everything import train_all
from training.module import Learner


class Command(LightningCLI):
    def add_arguments_to_parser(self, parser: LightningArgumentParser) -> None:
        parser.link_arguments("model.kind", "data.kind")


def fastest_precision() -> str:
    return "bf16-mixed" if has_bfloat16("cuda" if torch.cuda.is_available() else "cpu") else "32-true"


def main(arguments: list[str] | None = None) -> None:
    defaults = {
        "reload_dataloaders_every_n_epochs": 1,  # each epoch has its own stream of spoiled pages
        "num_sanity_val_steps": 0,
        "gradient_clip_val": 1.0,
        "precision": fastest_precision(),
    }
    Command(
        Learner,
        CleanPages,
        trainer_defaults=defaults,
        save_config_kwargs={"overwrite": True},
        parser_kwargs={"description": __doc__},
        args=arguments,
    )


if __name__ == "__main__":
    try:
        if sys.argv[1:] == ["fetch"]:
            fetch_all()
        elif sys.argv[1:2] == ["all"]:
            sys.exit(train_all(sys.argv[2:]))
        else:
            main()
    except PhysdewarpError as error:
        sys.exit(f"training: {error}")
