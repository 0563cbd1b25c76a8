from dataclasses import replace

import cv2
import numpy as np
import pytest

from training.data.assets import Assets
from training.data.simulator import artwork, compositor, exposure, figures, machine, music, scene
from training.data.simulator.chance import Chance
from training.data.simulator.leaf import COLOURED, DEBRIS, PICTURE, PRINT, Leaf
from training.data.simulator.ruler import lay_ruler
from training.data.simulator.volume import RIM, Binder

NO_FONTS = Assets.named("builtin")


@pytest.fixture(autouse=True)
def no_plates(monkeypatch):
    monkeypatch.setattr(scene, "PLATES", 0)


@pytest.mark.parametrize("camera", [False, True])
def test_the_spine_lies_between_the_two_pages_on_the_glass_and_in_a_photo(camera):
    for seed in range(4):
        chance = Chance(np.random.PCG64(seed))
        drawn = scene.scene_of(scene.Setup.random(NO_FONTS, chance, "spread", camera), NO_FONTS, chance, 500)
        assert drawn.camera == camera and drawn.count == 2
        assert (drawn.from_spine[drawn.pages == 1] < 2).all() and (drawn.from_spine[drawn.pages == 2] > -2).all()
        assert min((drawn.pages == 1).mean(), (drawn.pages == 2).mean()) > 0.03


@pytest.mark.parametrize("draw", [artwork.drawing, artwork.screenshot, artwork.logos, artwork.garland, music.staves])
def test_artwork_labels_all_that_it_draws(draw):
    for seed in range(5):
        leaf = Leaf((100, 80), 4, Chance(np.random.PCG64(seed)))
        draw(leaf, (10, 10, 90, 50), NO_FONTS)
        drawn = leaf.image.min(2) < 160
        assert drawn.any() and (leaf.labels[drawn] & (PRINT | PICTURE) > 0).mean() > 0.95


@pytest.mark.parametrize("mode", ["colour", "grey"])
def test_a_drawing_in_colour_is_a_picture_only_to_a_scanner_that_sees_colour(mode, monkeypatch):
    monkeypatch.setattr(exposure, "SEEN_IN_COLOUR", 0)
    monkeypatch.setattr(machine, "MODES", {mode: 1})
    monkeypatch.setattr(figures, "FIGURES", {"drawing": 1})
    monkeypatch.setattr("training.data.simulator.volume.CONTENTS", dict.fromkeys(compositor.CONTENTS, 0) | {"plate": 1})
    marks = [scene.random_scene(NO_FONTS, np.random.default_rng(seed), 600, "loose").marks for seed in range(9)]
    both = PRINT | PICTURE
    pictured = np.median([(one & both == both).sum() / (one & PRINT > 0).sum() for one in marks])
    assert (pictured > 0.5) == (mode == "colour") and not any((one & COLOURED).any() for one in marks)


def test_a_recopied_scan_keeps_its_labels_on_its_print(monkeypatch):
    monkeypatch.setattr(exposure, "RECOPIED", 1)
    monkeypatch.setattr("training.data.simulator.volume.CONTENTS", dict.fromkeys(compositor.CONTENTS, 0) | {"text": 1})
    under_print = []
    for seed in range(6):
        drawn = scene.random_scene(NO_FONTS, np.random.default_rng(seed), 600, "spread")
        assert max(drawn.marks.shape) > 600 and drawn.image.shape[:2] == drawn.marks.shape
        assert drawn.pages.shape == drawn.from_spine.shape == tuple(np.array(drawn.marks.shape) // scene.COARSE)
        under_print += drawn.pages[drawn.marks[2::4, 2::4] & PRINT > 0].tolist()
    assert len(under_print) > 1000 and np.mean(np.array(under_print) > 0) > 0.97


def test_a_page_block_stays_off_the_pages_and_flares_stay_at_the_fold(monkeypatch):
    monkeypatch.setattr(Binder, "_edges", lambda *_: None)
    monkeypatch.setattr(Binder, "_seam", lambda *_: None)
    monkeypatch.setattr("training.data.simulator.volume.PALE_BLOCK", 1)
    monkeypatch.setattr("training.data.simulator.volume.FLARED", 1)
    for seed in range(4):
        binder = Binder(Leaf((200, 150), 3, Chance(np.random.PCG64(seed))), 2, Chance(np.random.PCG64(seed)))
        binder.bound(None)
        dark = (binder.bare[..., 0] < 100) & (cv2.erode(binder.pages, np.ones((5, 5))) > 0)
        from_spine = abs(np.flatnonzero(dark.any(0)) / 3 - RIM - 100)
        assert len(from_spine) and from_spine.max() < 31


@pytest.mark.parametrize("lid, drawn", [(20, True), (240, False)])
def test_a_ruler_lies_only_on_a_dark_lid_and_never_on_a_page(lid, drawn):
    pages = np.pad(np.ones((300, 200), np.uint8), ((5, 5), (5, 90)))
    for seed in range(6):
        image = np.full((*pages.shape, 3), lid, np.uint8)
        lay_ruler([image], pages, 2, NO_FONTS, Chance(np.random.PCG64(seed)))
        assert (image[pages > 0] == lid).all() and (image != lid).any() == drawn


def test_a_tint_that_a_copier_has_dithered_is_the_pages_own_and_no_debris(monkeypatch):
    for share in ("SET_FOR_TONES", "SEEN_IN_COLOUR", "RECOPIED"):
        monkeypatch.setattr(exposure, share, 0)
    monkeypatch.setattr(machine, "MODES", {"dither": 1})
    for seed in range(4):
        chance = Chance(np.random.PCG64(seed))
        setup = replace(scene.Setup.random(NO_FONTS, chance, "loose", camera=False), content="tinted")
        drawn = scene.scene_of(setup, NO_FONTS, chance, 600)
        on_page = drawn.marks[2::4, 2::4][drawn.pages > 0]
        assert drawn.one_bit
        assert (on_page & PICTURE > 0).mean() > 0.95 and (on_page & DEBRIS > 0).mean() < 0.02
