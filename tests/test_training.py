import csv
from pathlib import Path

import lightning
import numpy as np
import pytest
import torch
from PIL import Image, ImageOps

from physdewarp import PhysdewarpError
from physdewarp.networks import weights
from physdewarp.networks.upright import UprightNet
from tests.scenes import ROOT, page, pixels, small
from training import average
from training.__main__ import main
from training.data.library import from_folder
from training.data.module import CleanPages
from training.module import Learner


def fit(*flags):
    main(["fit", "--config", str(ROOT / "configs/tiny.yaml"), *map(str, flags)])


@pytest.mark.filterwarnings("ignore:LightningCLI's args")
def test_the_tiny_config_trains_and_a_resumed_run_ends_the_same():
    keep_all = '{"class_path": "ModelCheckpoint", "init_args": {"save_top_k": -1}}'
    fit(f"--trainer.callbacks+={keep_all}")
    whole = weights.load(Path("runs/tiny.safetensors")).state_dict()
    with next(Path("runs/tiny").rglob("metrics.csv")).open() as file:
        assert {"val_loss", "val_stretch_error", "val_blur_across_error"} <= set(next(csv.reader(file)))
    fit("--ckpt_path", next(Path("runs/tiny").rglob("epoch=0*.ckpt")))
    torch.testing.assert_close(weights.load(Path("runs/tiny.safetensors")).state_dict(), whole)


def test_two_checkpoints_of_one_kind_and_width_are_averaged():
    networks = {Path(name): UprightNet(width) for name, width in (("a", 8), ("b", 8), ("wide", 16))}
    for path, network in networks.items():
        weights.save(network, path)
    average.main(["a", "b", "-o", "mean"])
    first, second, mean = (next(weights.load(Path(name).resolve()).parameters()) for name in ("a", "b", "mean"))
    torch.testing.assert_close(mean, (first + second) / 2)
    with pytest.raises(PhysdewarpError, match="wide: not the same"):
        average.mean_of(Path("a"), Path("wide"))


def test_the_sheet_network_trains_on_scenes_of_its_own():
    learner = Learner("sheet", 8, "own.safetensors")
    before = next(learner.network.parameters()).clone()
    data = CleanPages("sheet", system_fonts=False, batch_size=8, epoch_batches=1, validation_batches=1)
    lightning.Trainer(max_epochs=1, logger=False, enable_progress_bar=False).fit(learner, data)
    network = weights.load(Path("own.safetensors"))
    assert network.kind == "sheet" and not torch.equal(next(network.parameters()), before)
    with pytest.raises(ValueError, match="draws its own pages"):
        CleanPages("sheet", Path("clean"))


@pytest.mark.parametrize("kind", ["layout", "sharpen", "dither", "ink", "upright"])
def test_the_other_networks_train_on_a_folder(kind):
    Path("clean").mkdir()
    for seed in range(3):
        Image.fromarray(page("mixed", seed=seed)).save(f"clean/{seed}.png")
    learner = Learner(kind, 8, "own.safetensors")
    before = next(learner.parameters()).clone()
    data = CleanPages(kind, Path("clean"), batch_size=8, epoch_batches=2, validation_batches=1)
    lightning.Trainer(max_epochs=1, accelerator="cpu", logger=False, enable_progress_bar=False).fit(learner, data)
    network = weights.load(Path("own.safetensors").resolve())
    assert network.kind == kind and not torch.equal(next(network.parameters()), before)


@pytest.mark.filterwarnings("ignore:LightningCLI's args")
def test_a_prior_trained_on_a_folder_of_16_bit_pages_is_used(cli):
    Path("own/more").mkdir(parents=True)
    grey = Image.fromarray(page()).convert("L")
    Image.fromarray(np.asarray(grey, np.uint16) * 257).save("own/deep.png")
    grey.save("own/more/plain.tif", save_all=True, append_images=[ImageOps.expand(grey, 200, 235)])
    deep, plain, wider = from_folder(Path("own"))
    assert deep.image.tobytes() == plain.image.tobytes() and wider.pitch == pytest.approx(plain.pitch, rel=0.05)

    fit("--data.folder", "own")
    small().save("a.png")
    cli("restore", "a.png", "-o", "shipped.png")
    cli("restore", "a.png", "-o", "own.png", "--checkpoint", "runs/tiny.safetensors")
    assert not np.array_equal(pixels("own.png"), pixels("shipped.png"))
    Path("own/cut.png").write_bytes(Path("a.png").read_bytes()[:900])
    with pytest.raises(PhysdewarpError, match="cut.png"):
        from_folder(Path("own"))
