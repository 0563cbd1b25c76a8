"""Type that is set once and then cut to length, which is a hundred times as fast as setting every page."""

import functools
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageOps

from training.data.assets import Assets, font
from training.data.simulator.chance import Chance
from training.data.text import words

EM, BASELINE, HEIGHT = 32, 30, 42  # pixels
WORDS = 160
SCRIPTS = {"prose": 0.68, "foreign": 0.06, "cyrillic": 0.04, "han": 0.03, "kana": 0.04, "arabic": 0.04}
SCRIPTS |= dict.fromkeys(("hangul", "greek", "hebrew", "devanagari", "thai"), 0.022)
IDEOGRAPHIC = ("han", "kana")


class Galley(NamedTuple):
    """One very long line."""

    ink: np.ndarray  # (HEIGHT, length), 255 where it is black
    starts: np.ndarray  # of each word
    ends: np.ndarray


class Face(NamedTuple):
    path: Path | None
    script: str
    vertical: bool = False  # its letters lie on their sides, and so stand upright once the line runs down the page

    def galley(self, case: str = "text") -> Galley:
        """`case` is text, capitals or numbers."""
        return _galley(self, case)


def random_face(assets: Assets, chance: Chance, script: str | None = None) -> Face:
    """`script` may also be `manuscript` or `maths`."""
    if not assets.fonts:
        return Face(None, "latin")
    script = script or chance.weighted(SCRIPTS)
    path = assets.typeface(script if script in assets.fonts else "latin", chance)
    return Face(path, "prose" if script == "manuscript" else script)


@functools.cache
def _galley(face: Face, case: str) -> Galley:
    rng, typeface = np.random.default_rng(sum(map(ord, face.path.stem if face.path else ""))), font(face.path, EM)
    source = words(face.script, rng)
    if case == "numbers":
        numbers = [str(rng.integers(1, 10 ** rng.integers(1, 4))) for _ in range(40)]
        texts = [*numbers, "1", "7", "i", "iv", "xii", "-4-", "[12]", "11"]
    else:
        texts = [next(source) for _ in range(WORDS)]
        texts = [text.upper() for text in texts[: WORDS // 2]] if case == "capitals" else texts
    widths = np.array([max(4, round(typeface.getlength(text))) for text in texts])
    ends = np.cumsum(widths + (1 if face.script in IDEOGRAPHIC else EM // 3))
    image = Image.new("L", (int(ends[-1]), HEIGHT))
    draw = ImageDraw.Draw(image)
    for text, start in zip(texts, ends - widths, strict=True):
        draw.text((start, BASELINE), text, 255, typeface, "ls")
    ink = np.array(image)
    for start, width in zip(ends - widths, widths, strict=True) if face.vertical else ():
        for left in range(start, start + width - EM + 1, EM):
            square = ink[BASELINE - EM + 4 : BASELINE + 4, left : left + EM]
            square[:] = np.rot90(square.copy(), -1)
    return Galley(ink, ends - widths, ends)


@functools.cache
def _collections(name: str) -> list[list[Path]]:
    return Assets.named(name).gallery()


@functools.cache
def _photograph(path: Path) -> np.ndarray:
    with Image.open(path) as image:
        image.draft("RGB", (800, 800))
        return np.asarray(ImageOps.contain(image.convert("RGB"), (720, 720)))


def random_photograph(assets: Assets, chance: Chance) -> np.ndarray | None:
    collections = _collections(assets.name)
    if not collections:
        return None
    collection = chance.one_of([*collections, max(collections, key=len)])
    return _photograph(chance.one_of(collection))
