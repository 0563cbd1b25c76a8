"""The Lightning data module."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import lightning
import numpy as np
import torch
from torch.utils.data import DataLoader, Dataset

from training.data import library
from training.data.assets import Assets
from training.data.blurred import sharpen_group
from training.data.candidates import prior_group
from training.data.coarse import ink_group
from training.data.dithered import dither_group
from training.data.groups import GROUP, Group
from training.data.pages import Page
from training.data.plates import sheet_or_plate
from training.data.sheets import random_sheet
from training.data.simulator.examples import scene_group, varied

Stock = list[Page] | Assets
Maker = Callable[[Any, np.random.Generator], Group]
# For each kind of network: how its pages are spoiled, how they are drawn, and in which typefaces. The scene
# network's pages are drawn with their scenes, as each pixel needs a label.
RECIPES: dict[str, tuple[Maker, library.Draw | None, str]] = {
    "prior": (prior_group, sheet_or_plate, "books"),
    "scene": (scene_group, None, "books"),
    "sharpen": (sharpen_group, random_sheet, "books"),
    "dither": (dither_group, random_sheet, "books"),
    "ink": (ink_group, random_sheet, "books"),
}
VARIATIONS: dict[Maker, Maker] = {scene_group: varied}  # applied anew at each echo
WAITING_ECHOES = 96  # from which the next is drawn, so that a repeat has new batch mates
PREFETCHED = 12  # batches, which bridge the time that a fresh group takes


class Spoiled(Dataset):
    """Groups made on the fly, each from the seed and its index, so that any run or resumption sees the same.

    A loader's worker repeats only what it made itself, and makes fresh groups between the repeats.
    """

    def __init__(self, make: Maker, pages: Stock, count: int, seed: tuple[int, ...], echoes: int = 1) -> None:
        self.make, self.pages, self.count, self.seed, self.echoes = make, pages, count, seed, echoes
        self._waiting: list[Group] = []

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, index: int) -> Group:
        rng = np.random.default_rng([*self.seed, index, 1])
        if len(self._waiting) < WAITING_ECHOES:
            group = self._made(index)
            self._waiting += [group] * (self.echoes - 1)
        else:
            group = self._waiting.pop(rng.integers(len(self._waiting)))
        vary = VARIATIONS.get(self.make)
        return vary(group, rng) if vary else group

    def _made(self, index: int) -> Group:
        rng = np.random.default_rng([*self.seed, index])
        torch.default_generator.manual_seed(int(rng.integers(2**62)))
        return self.make(self.pages, rng)


def _join(groups: list[Group]) -> Group:
    return {key: torch.cat([group[key] for group in groups]) for key in groups[0]}


class CleanPages(lightning.LightningDataModule):
    """Clean pages, spoiled for one kind of network.

    Args:
        kind: prior, scene, sharpen, dither or ink.
        folder: your own clean images, a tenth of which are kept for validation. Without it, pages are rendered.
        system_fonts: render with the packaged fonts and photographs, and validate on others. If false, use
            Pillow's one font.
        pages: how many pages to render.
        batch_size: a multiple of 8. For the scene network it is 8, as its batches differ in size.
        epoch_batches: batches between validations and checkpoints.
        validation_batches: batches in each validation.
        echoes: times each training patch is used. Two saves a sixth of the time where no core is free to make them.
        workers: data loader processes.
        seed: of the pages and their spoiling.
        cache: where rendered pages are kept.
        past_epochs: those of the run that this one starts from, so that it sees new patches.
        real: the folder that `python -m training fetch` filled, for the scene network. None is validated on.
    """

    def __init__(
        self,
        kind: str = "prior",
        folder: Path | None = None,
        system_fonts: bool = True,
        pages: int = 600,
        batch_size: int = 32,
        epoch_batches: int = 1000,
        validation_batches: int = 30,
        workers: int = 0,
        seed: int = 0,
        cache: Path = Path("runs/pages"),
        echoes: int = 1,
        past_epochs: int = 0,
        real: Path | None = None,
    ) -> None:
        super().__init__()
        if batch_size < GROUP or batch_size % GROUP:
            raise ValueError(f"batch_size must be a multiple of {GROUP}")
        if kind == "scene" and batch_size != GROUP:
            raise ValueError(f"the scene network's batch_size is {GROUP}; for more, set accumulate_grad_batches")
        self.make, self.draw, self.assets = RECIPES[kind]
        if folder and not self.draw:
            raise ValueError(f"{folder}: the {kind} network needs a label for each pixel, so it draws its own pages")
        if real and self.draw:
            raise ValueError(f"{real}: only the scene network trains on real pages; give clean ones as `folder`")
        self.folder, self.system_fonts, self.pages = folder, system_fonts, pages
        self.groups, self.epoch_batches, self.validation_batches = (
            batch_size // GROUP,
            epoch_batches,
            validation_batches,
        )
        self.workers, self.seed, self.cache, self.echoes = workers, seed, cache, echoes
        self.past_epochs, self.real = past_epochs, real

    def _read(self) -> tuple[Stock, Stock]:
        if self.folder:
            pages = library.from_folder(self.folder)
            return [page for index, page in enumerate(pages) if index % 10], pages[::10]
        seen, unseen = (self.assets, "unseen") if self.system_fonts else ("builtin", "builtin")
        if not self.draw:
            return replace(Assets.named(seen), real=self.real), Assets.named(unseen)
        return (
            library.rendered(self.draw, seen, self.pages, self.seed, self.cache),
            library.rendered(self.draw, unseen, max(1, self.pages // 10), self.seed + 1, self.cache),
        )

    def prepare_data(self) -> None:
        self._read()  # fills the cache once, before the processes of a distributed run read it

    def setup(self, stage: str) -> None:
        self.training_pages, self.validation_pages = self._read()

    def _loader(self, pages: Stock, batches: int, stream: int) -> DataLoader:
        data = Spoiled(self.make, pages, batches * self.groups, (self.seed, stream), self.echoes if stream else 1)
        prefetched = PREFETCHED if self.workers else None
        return DataLoader(data, self.groups, num_workers=self.workers, collate_fn=_join, prefetch_factor=prefetched)

    def train_dataloader(self) -> DataLoader:
        epoch = self.past_epochs + (self.trainer.current_epoch if self.trainer else 0)
        return self._loader(self.training_pages, self.epoch_batches, 1 + epoch)

    def val_dataloader(self) -> DataLoader:
        return self._loader(self.validation_pages, self.validation_batches, 0)
