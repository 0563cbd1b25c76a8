"""Real pages for training, from a repository that is made here."""

import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from physdewarp import PhysdewarpError
from tests.scenes import page
from training.data.assets import Assets
from training.data.real.scenes import print_real_page
from training.data.real.sources import fetch_all
from training.data.simulator.chance import Chance
from training.data.simulator.leaf import DEBRIS, PRINT, TEXT, Leaf
from training.data.simulator.scene import random_scene, real_scene

PAGE = """<PcGts xmlns="urn:page"><Page imageFilename="images/scan.png" imageWidth="{0}"><TextRegion><TextLine>
<Coords points="60,60 780,60 780,980 60,980"/></TextLine></TextRegion></Page></PcGts>"""
ALTO = """<alto xmlns="urn:alto"><fileName>flat.png</fileName><Page WIDTH="{0}">
<TextBlock HPOS="20" VPOS="50" WIDTH="670" HEIGHT="900"/></Page></alto>"""


@pytest.fixture
def fetched():
    scan = np.pad(page(), ((20, 20), (70, 40), (0, 0)), constant_values=20)
    for work in ("kept", "spared"):
        Path(f"source/{work}/labels").mkdir(parents=True)
        Image.fromarray(scan).save(f"source/{work}/scan.png")
        Path(f"source/{work}/labels/scan.xml").write_text(PAGE.format(scan.shape[1]))
    Image.fromarray(page()).save("source/kept/flat.png")
    Path("source/kept/labels/flat.xml").write_text(ALTO.format(page().shape[1]))
    git = ["git", "-C", "source", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init"], ["add", "."], ["commit", "-m", "Add pages"], ["rev-parse", "HEAD"]):
        commit = subprocess.run([*git, *command], capture_output=True, text=True, check=True).stdout.strip()
    shared = f'repository = "{Path("source").absolute().as_uri()}"\ncommit = "{commit}"\nlicence = ""\ncredit = ""\n'
    Path("sources.toml").write_text(
        f'[a]\n{shared}labels = "k*/scan.xml"\nwhole = true\n[b]\n{shared}labels = "k*/flat.xml"\nwhole = false\n'
    )
    fetch_all(Path("sources.toml"), Path("real").absolute())
    return Path("real").absolute()


def test_a_whole_scan_gets_labels_for_its_print_its_page_and_its_lid(fetched, monkeypatch):
    monkeypatch.setattr("training.data.simulator.scene.WITH_RULER", 0)
    assert [path.name for path in sorted(fetched.glob("*/*.npz"))] == ["b-0.npz", "a-0.npz"]
    scene = real_scene(replace(Assets.named("builtin"), real=fetched), np.random.default_rng(0), 1000)
    assert (scene.marks[100:900, :20] == DEBRIS).all() and not scene.pages[:, :5].any()
    inner = np.s_[100:850, 150:650]
    dark = np.atleast_3d(scene.image).mean(2)[inner] < 120
    assert (scene.marks[inner][dark] == PRINT | TEXT).mean() > 0.99 and scene.pages[30:200, 30:170].all()


def test_a_ruler_beside_a_real_scan_is_debris_and_no_page(fetched, monkeypatch):
    monkeypatch.setattr("training.data.simulator.scene.WITH_RULER", 1)
    monkeypatch.setattr("training.data.simulator.scene.COPIED", 0)
    scene = real_scene(replace(Assets.named("builtin"), real=fetched), np.random.default_rng(0), 1000)
    on_page = 4 * np.flatnonzero(scene.pages.any(0))
    beside = np.r_[: on_page[0] - 20, on_page[-1] + 20 : scene.marks.shape[1]]
    assert np.ptp(scene.image[:, beside]) > 150 and (scene.marks[:, beside] == DEBRIS).mean() > 0.99


def test_real_print_lies_in_the_text_block_on_white(fetched):
    leaf = Leaf((150, 220), 4, Chance(np.random.default_rng(0).bit_generator))
    print_real_page(leaf, (20, 20, 130, 200), fetched)
    dark = leaf.image.mean(2) < 128
    assert dark[80:800, 80:520].sum() == dark.sum() > 5000 and (leaf.labels[dark] > 0).mean() > 0.95
    assert np.median(leaf.image) == 255


def test_training_without_the_real_pages_names_the_command_that_gets_them():
    assets = replace(Assets.named("builtin"), real=Path("none").absolute())
    with pytest.raises(PhysdewarpError, match="python -m training fetch"):
        for seed in range(50):
            random_scene(assets, np.random.default_rng(seed), 200)
