import numpy as np
import pytest

from training.data.assets import Assets
from training.data.glass import artwork, compositor, figures, machine, scene
from training.data.glass.chance import Chance
from training.data.glass.leaf import COLOURED, PICTURE, PRINT, Leaf

NO_FONTS = Assets.named("builtin")


@pytest.mark.parametrize("draw", [artwork.drawing, artwork.screenshot, artwork.logos, artwork.garland])
def test_artwork_labels_all_that_it_draws(draw):
    for seed in range(5):
        leaf = Leaf((100, 80), 4, Chance(np.random.PCG64(seed)))
        draw(leaf, (10, 10, 90, 50), NO_FONTS)
        drawn = leaf.image.min(2) < 160
        assert drawn.any() and (leaf.labels[drawn] & (PRINT | PICTURE) > 0).mean() > 0.95


@pytest.mark.parametrize("mode", ["colour", "grey"])
def test_a_drawing_in_colour_is_a_picture_only_to_a_scanner_that_sees_colour(mode, monkeypatch):
    monkeypatch.setattr(scene, "SEEN_IN_COLOUR", 0)
    monkeypatch.setattr(machine, "MODES", {mode: 1})
    monkeypatch.setattr(figures, "FIGURES", {"drawing": 1})
    monkeypatch.setattr("training.data.glass.volume.CONTENTS", dict.fromkeys(compositor.CONTENTS, 0) | {"plate": 1})
    marks = [scene.random_scene(NO_FONTS, np.random.default_rng(seed), 600, "loose").marks for seed in range(9)]
    both = PRINT | PICTURE
    pictured = np.median([(one & both == both).sum() / (one & PRINT > 0).sum() for one in marks])
    assert (pictured > 0.5) == (mode == "colour") and not any((one & COLOURED).any() for one in marks)
