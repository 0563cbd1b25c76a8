"""Patches for the upright network: print in many scripts, turned, and things that say nothing of which way is up."""

import numpy as np
import torch
from PIL import Image, ImageFilter

from physdewarp.networks.upright import NO_CLUE, PATCH
from training.data.assets import Assets
from training.data.groups import GROUP, Group
from training.data.gutter import as_tensor, log_uniform
from training.data.pages import Box, Page, Style, Typesetter

DPI = 220
PITCHES = (11.0, 42.0)  # pixels from line to line
SCRIPTS = {"prose": 0.42, "foreign": 0.08, "cyrillic": 0.06, "han": 0.08, "kana": 0.1, "hangul": 0.04, "arabic": 0.06}
SCRIPTS |= dict.fromkeys(("greek", "hebrew", "devanagari", "thai"), 0.04)
CONTENTS = {"text": 0.72, "entries": 0.1, "table": 0.04, "staves": 0.03, "drawing": 0.03, "picture": 0.08}


def random_passage(assets: Assets, rng: np.random.Generator) -> Page:
    """An upright page. Its `pictures` mark whatever is not running text."""
    script, content = (str(rng.choice(list(table), p=list(table.values()))) for table in (SCRIPTS, CONTENTS))
    leading = rng.uniform(1.1, 1.5) if rng.random() < 0.85 else rng.uniform(1.5, 2.2)
    script = "prose" if content in ("entries", "table") else script
    setter = _Setter(assets, rng, DPI / 25.4, Style((70, 70), (0, 0, 0, 0), 10.5, leading, script))
    if script in ("han", "kana") and content == "text" and rng.random() < 0.55:
        content = "columns"
    getattr(setter, content)((0, 0, *setter.page.image.size))
    if content not in ("text", "columns"):
        setter.mask.rectangle((0, 0, *setter.page.image.size), 255)
    setter.page.pitch = 1.25 * setter.em
    return setter.page


class _Setter(Typesetter):
    def columns(self, box: Box) -> None:
        """Chinese or Japanese set from top to bottom."""
        letters = (letter for word in self.words for letter in word)
        step = self.em * self.rng.uniform(0.9, 1.2)
        for x in np.arange(box[0] + self.em, box[2], self.page.pitch * self.rng.uniform(1, 1.4)):
            for y in np.arange(box[1] + self.em / 2, box[3], step):
                self.draw.text((x, y), next(letters), "black", self.font, "mm")

    def entries(self, box: Box) -> None:
        """A table of words and numbers."""
        rng, step = self.rng, self.page.pitch * self.rng.uniform(1, 1.4)
        rows, ruled, x = np.arange(box[1], box[3], step), rng.random(2) < 0.35, box[0]
        while x < box[2]:
            worded, digits, width = rng.random() < 0.5, rng.integers(1, 6), 0.0
            for y in rows:
                entry = next(self.words).capitalize()[:9] if worded else f"{rng.integers(10**digits):,}"
                self.draw.text((x + self.em / 2, y + 0.8 * step), entry, "black", self.font, "ls")
                width = max(width, self.font.getlength(entry))
            if ruled[0]:
                self.line([(x, box[1]), (x, box[3])])
            x += width + self.em * rng.uniform(1, 3)
        for y in rows if ruled[1] else ():
            self.line([(box[0], y), (box[2], y)])


def upright_group(pages: list[Page], rng: np.random.Generator) -> Group:
    patches, labels = zip(*(_patch(pages[rng.integers(len(pages))], rng) for _ in range(GROUP)), strict=True)
    return {"patches": torch.stack(patches)[:, None], "label": torch.tensor(labels)}


def _patch(page: Page, rng: np.random.Generator) -> tuple[torch.Tensor, int]:
    size = np.array(page.image.size)
    sides = PATCH * page.pitch / log_uniform(rng, *PITCHES) * np.exp(rng.normal(0, 0.08, 2))
    sides = np.minimum(sides, size - 1)
    corner = rng.random(2) * (size - sides)
    image = page.image.resize((PATCH, PATCH), Image.Resampling.HAMMING, (*corner, *(corner + sides)))
    image = image.rotate(rng.normal(0, 2.5), Image.Resampling.BILINEAR, fillcolor=255)
    if rng.random() < 0.4:
        image = image.filter(ImageFilter.GaussianBlur(rng.uniform(0, 1)))
    patch = as_tensor(image)
    if rng.random() < 0.35:  # strokes that a copier has thickened or broken
        patch = torch.sigmoid((patch + 0.05 * torch.randn_like(patch) - rng.uniform(0.5, 0.85)) * rng.uniform(6, 20))
    if rng.random() < 0.2:  # the edge of the text block
        edge = patch if rng.random() < 0.5 else patch.T
        edge[slice(rng.integers(40)) if rng.random() < 0.5 else slice(PATCH - rng.integers(40), None)] = 1
    shade = torch.exp(torch.linspace(-1, 1, PATCH) * rng.normal(0, 0.15)) * rng.uniform(0.5, 1)
    patch = (1 - (1 - patch) * rng.uniform(0.4, 1)) * shade + torch.randn_like(patch) * rng.uniform(0, 0.025)
    middle = (corner + sides / 2) / size * page.pictures.size
    turns = int(rng.integers(4))
    return patch.rot90(turns), NO_CLUE if page.pictures.getpixel(tuple(middle.astype(int).tolist())) else turns
