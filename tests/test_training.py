import collections
import copy
import csv
import importlib
import sys
from pathlib import Path

import lightning
import numpy as np
import pytest
import torch
from PIL import Image, ImageOps

from physdewarp import PhysdewarpError
from physdewarp.networks import weights
from physdewarp.networks.prior import PriorNet
from physdewarp.networks.scene import SceneNet
from tests.scenes import ROOT, page, report, small
from training import average
from training.__main__ import main
from training.data.library import from_folder, rendered
from training.data.module import WAITING_ECHOES, CleanPages, Spoiled
from training.everything import SHIPPED, fit_arguments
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
    next(Path("runs/tiny").rglob("epoch=1*.ckpt")).unlink()
    Path("runs/tiny.safetensors").unlink()
    resumed = fit_arguments(ROOT / "configs/tiny.yaml")
    assert "epoch=0" in resumed[-1]
    main(resumed)
    torch.testing.assert_close(weights.load(Path("runs/tiny.safetensors")).state_dict(), whole)


def test_each_network_has_one_config():
    assert set((ROOT / "configs").iterdir()) == {*SHIPPED, ROOT / "configs/tiny.yaml"}


def test_cached_pages_are_drawn_anew_when_their_generator_changes(monkeypatch):
    source = """
from PIL import Image
from training.data.pages import Page
calls = []
def draw(assets, rng):
    calls.append(1)
    return Page(Image.new("L", (8, 8), {}), Image.new("L", (8, 8)), 10.0)
"""
    monkeypatch.syspath_prepend(Path.cwd())
    seen = []
    for tone in (7, 7, 200):
        Path("generator.py").write_text(source.format(tone))
        sys.modules.pop("generator", None)
        generator = importlib.import_module("generator")
        (drawn,) = rendered(generator.draw, "builtin", 1, 0, Path("cache"))
        seen.append((drawn.image.getpixel((0, 0)), len(generator.calls)))
    assert seen == [(7, 1), (7, 0), (200, 1)]


@pytest.mark.parametrize("workers", [1, 2, 3])
def test_each_loader_worker_makes_a_group_once_for_all_its_echoes(workers):
    made, count = [], 30 * workers * WAITING_ECHOES
    data = Spoiled(lambda pages, rng: made.append(rng.random()) or {"id": made[-1]}, [], count, (0,), echoes=3)
    copies = [copy.copy(data) for _ in range(workers)]
    for one in copies:
        one._waiting = []
    served = collections.Counter(copies[index // 2 % workers][index]["id"] for index in range(count))
    assert len(made) == pytest.approx(count / 3, rel=0.04) and max(served.values()) == 3
    assert all(len(one._waiting) < WAITING_ECHOES + 3 for one in copies)


def test_two_checkpoints_of_one_kind_and_width_are_averaged():
    networks = {Path(name): SceneNet(width) for name, width in (("a", 8), ("b", 8), ("wide", 16))}
    for path, network in networks.items():
        weights.save(network, path)
    average.main(["a", "b", "-o", "mean"])
    first, second, mean = (next(weights.load(Path(name).resolve()).parameters()) for name in ("a", "b", "mean"))
    torch.testing.assert_close(mean, (first + second) / 2)
    with pytest.raises(PhysdewarpError, match="wide: not the same"):
        average.mean_of(Path("a"), Path("wide"))


def test_a_scene_network_of_ones_own_decides_what_is_a_photo(cli):
    network = SceneNet(8)
    network.far.verdicts[-1].bias.data[-1] = 50
    weights.save(network, Path("own.safetensors"))
    small().save("a.png")
    cli("restore", "a.png", "-o", "b.png", "--checkpoint", "own.safetensors", "--report", "r.json")
    assert report()[0]["capture"] == "camera"


def assert_it_learns(learner, data):
    """Its export has its weights, and a few steps on one batch lower the loss there."""
    exported = weights.load(Path("own.safetensors").resolve())
    torch.testing.assert_close(list(exported.parameters()), list(learner.network.parameters()), check_stride=False)
    batch, optimiser, losses = next(iter(data.val_dataloader())), torch.optim.Adam(learner.parameters(), 1e-3), []
    for _ in range(4):
        optimiser.zero_grad()
        losses.append(learner.figures(learner.network.train(), batch)["objective"])
        losses[-1].backward()
        optimiser.step()
    assert losses[-1] < losses[0]


def test_the_scene_network_trains_on_scenes_of_its_own():
    learner = Learner("scene", 8, "own.safetensors")
    data = CleanPages("scene", system_fonts=False, batch_size=8, epoch_batches=1, validation_batches=1)
    lightning.Trainer(max_epochs=1, logger=False, enable_progress_bar=False).fit(learner, data)
    assert_it_learns(learner, data)
    with pytest.raises(ValueError, match="draws its own pages"):
        CleanPages("scene", Path("clean"), batch_size=8)


@pytest.mark.parametrize("kind", ["sharpen", "dither", "ink"])
def test_the_other_networks_train_on_a_folder(kind):
    Path("clean").mkdir()
    for seed in range(3):
        Image.fromarray(page("mixed", seed=seed)).save(f"clean/{seed}.png")
    learner = Learner(kind, 8, "own.safetensors")
    data = CleanPages(kind, Path("clean"), batch_size=8, epoch_batches=2, validation_batches=1)
    lightning.Trainer(max_epochs=1, accelerator="cpu", logger=False, enable_progress_bar=False).fit(learner, data)
    assert_it_learns(learner, data)


@pytest.mark.filterwarnings("ignore:LightningCLI's args")
def test_a_prior_trained_on_a_folder_of_16_bit_pages_is_used(cli, monkeypatch):
    Path("own/more").mkdir(parents=True)
    grey = Image.fromarray(page()).convert("L")
    Image.fromarray(np.asarray(grey, np.uint16) * 257).save("own/deep.png")
    grey.save("own/more/plain.tif", save_all=True, append_images=[ImageOps.expand(grey, 200, 235)])
    deep, plain, wider = from_folder(Path("own"))
    assert deep.image.tobytes() == plain.image.tobytes() and wider.pitch == pytest.approx(plain.pitch, rel=0.05)

    fit("--data.folder", "own")
    small().save("a.png")
    widths, forward = set(), PriorNet.forward
    monkeypatch.setattr(
        PriorNet, "forward", lambda network, image: widths.add(network.width) or forward(network, image)
    )
    cli("restore", "a.png", "-o", "own.png", "--checkpoint", "runs/tiny.safetensors")
    assert widths == {4}
    Path("own/cut.png").write_bytes(Path("a.png").read_bytes()[:900])
    with pytest.raises(PhysdewarpError, match="cut.png"):
        from_folder(Path("own"))
