"""Do the learned restorers invent print? Tested on random characters: python -m benchmarks.invention"""

import argparse
import difflib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import torch
from PIL import Image, ImageDraw
from scipy import ndimage

from benchmarks import density_rule
from benchmarks.metrics import tesseract
from benchmarks.scans import finish
from physdewarp.analyse.clearing import clear_shadow
from physdewarp.analyse.sight import look
from physdewarp.analyse.spine import Layout
from physdewarp.networks import weights
from physdewarp.networks.restorers import DitherNet, InkNet, SharpenNet
from physdewarp.options import Options
from physdewarp.page import Page
from physdewarp.physics import Blur
from physdewarp.render.gutter.deconvolve import Optics, deconvolve
from physdewarp.render.gutter.sharpen import Hints, sharpen
from physdewarp.render.pages.separation import Contents, Separation
from physdewarp.render.pages.strokes import drawn_ink
from physdewarp.scan import Scan
from training.data.assets import Assets, font

SIGMAS_MM = (0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5)
# The share of disc and the astigmatism that describe each kernel best. Both solvers are told them, and the true σ.
KERNELS = {"Gaussian": (0.0, 0.0), "disc": (1.0, 0.0), "smear": (1.0, 0.85), "copies": (1.0, 0.85)}
WHITES = (0.9, 0.7, 0.5, 0.3, 0.15)  # the share of a copy's paper that stays white under the print
COARSE_DPI, SMALL_TYPE = (150, 120, 100, 85, 72), 0.8  # the second is a share of 10.5 points
CHARACTERS = "23456789" * 2 + "abdefghkmnqrt" + "ABDEFGHKLMNRT"  # none that a sharp page confuses with another
MM, PITCH, LINES, PAPER, SHADE = 300 / 25.4, 56, 12, 0.94, 0.6
SETTINGS = ("--psm", "6", "--dpi", "300", "-c", "load_system_dawg=0", "-c", "load_freq_dawg=0")


class Sheet(NamedTuple):
    pixels: np.ndarray  # in 0..1
    text: str
    places: np.ndarray  # of each character's middle, (N, 2)


def sheets(rng: np.random.Generator, count: int, words: int, size: tuple[int, int], scale: float) -> Iterator[Sheet]:
    for typeface in Assets.named("unseen").fonts["latin"][:count]:
        page, face, text, places = Image.new("L", size, 255), font(typeface, 44 * scale), "", []
        for y in PITCH * scale * np.arange(1, size[1] / (PITCH * scale) - 1):
            line = " ".join("".join(rng.choice(list(CHARACTERS), 5)) for _ in range(words))
            ImageDraw.Draw(page).text((50, y), line, 20, face)
            ends = 50 + np.array([face.getlength(line[:end]) for end in range(len(line) + 1)])
            places += [((ends[i] + ends[i + 1]) / 2, y + 28 * scale) for i, one in enumerate(line) if one != " "]
            text += line.replace(" ", "")
        yield Sheet(np.asarray(page) / np.float32(255), text, np.array(places))


def errors(sheet: Sheet, image: np.ndarray, doubtful: np.ndarray) -> np.ndarray:
    """Characters read as something else or added; those not read at all; and the wrong ones, and all, in a box."""
    read = "".join(tesseract(Image.fromarray(image.clip(0, 255).astype(np.uint8)), *SETTINGS).split())
    corners = np.reshape(doubtful, (-1, 1, 2, 2))
    boxed = np.asarray(((corners[:, :, 0] <= sheet.places) & (sheet.places <= corners[:, :, 1])).all(2).any(0))
    counts = np.array([0.0, 0, 0, boxed.sum()])
    for tag, a, b, c, d in difflib.SequenceMatcher(None, sheet.text, read, False).get_opcodes():
        if tag != "equal":
            in_a_box = boxed[min(a, len(boxed) - 1) : max(b, a + 1)].mean()
            counts[:3] += np.array([d - c, max(0, (b - a) - (d - c)), (d - c) * in_a_box])
    return counts


def blurred(light: np.ndarray, kernel: str, sigma: float) -> np.ndarray:
    disc, astigmatism = KERNELS[kernel]
    if not astigmatism:
        return (
            Blur(torch.full((1, 1, *light.shape), sigma), disc).forward(torch.tensor(light)[None, None])[0, 0].numpy()
        )
    across, along = (sigma * (1 + way * astigmatism) ** 0.5 for way in (1, -1))
    offsets = np.linspace(-1, 1, 3 if kernel == "copies" else 25)
    shifts = [ndimage.shift(light, (0, across * x / offsets.std()), order=1, mode="nearest") for x in offsets]
    return ndimage.gaussian_filter(np.mean(shifts, 0), (along, 0))


def blur_errors(sheet: Sheet, kernel: str, sigma: float, rng: np.random.Generator) -> np.ndarray:
    encoded = blurred(sheet.pixels**2.2, kernel, sigma).clip(min=0) ** (1 / 2.2)
    scan = torch.tensor(np.array(finish(255 * SHADE * encoded, rng).convert("L")) / np.float32(255 * SHADE))[None, None]
    (disc, astigmatism), one, linear, learned = KERNELS[kernel], torch.ones(1, 1, 1, 1), scan.clone(), scan.clone()
    deconvolve(linear, Optics(one, one / SHADE, one * sigma, disc, astigmatism, 2.2, 1 / 255), PITCH, 1.0)
    across, along = (one * sigma * (1 + way * astigmatism) ** 0.5 for way in (1, -1))
    hints = Hints(one, one / SHADE, across, along, one, one, one)
    boxes = sharpen(learned, hints, disc, PITCH, 1.0, weights.choose(SharpenNet), ()) * (scan.shape[:1:-1] * 2)
    return np.array(
        [errors(sheet, 255 * PAPER * page[0, 0].clamp(max=1.02).numpy(), boxes) for page in (linear, learned)]
    )


def dither_errors(sheet: Sheet, method: str, white: float, rng: np.random.Generator) -> np.ndarray:
    """At 200 dpi, with a short word a line under an even shadow, and clean paper beyond it."""
    columns, soft = np.arange(sheet.pixels.shape[1]), ndimage.gaussian_filter(sheet.pixels, 0.6)
    behind = 1 - 0.12 * (1 - ndimage.gaussian_filter(np.roll(sheet.pixels[:, 200::-1], 13, 0), 1.5))
    soft[:, :201] *= behind
    tone = (soft * (0.3 + 0.5 * np.interp(columns, [0, 30, 150, 230], [0, white, white, 1.4])) - 0.3) / 0.5
    if method == "diffusion":
        bits = np.asarray(Image.fromarray((255 * tone).clip(0, 255).astype(np.uint8)).convert("1"))
    else:
        bits = tone + rng.normal(0, 0.2, tone.shape) * (tone < 1.3) > 0.5
    paper = torch.tensor([1.0, 0, 0]).view(1, 3, 1, 1)
    layout = Layout(Scan(bits[..., None] * np.uint8(255)), "left", 0.0, 0.0, paper, 1.0)
    cleared = clear_shadow(
        layout, look(Page(layout.scan.pixels, 1), Options()), PITCH * 2 / 3, weights.choose(DitherNet)
    )
    assert cleared is not None
    results = (density_rule.clear_shadow(layout), cleared.scan)
    return np.array(
        [errors(sheet, 255 * (one.pixels[:, :320, 0] > 127), np.array(cleared.doubtful)) for one in results]
    )


def ink_errors(sheet: Sheet, dpi: float, rng: np.random.Generator) -> np.ndarray:
    """In black and white at 300 dpi, from a coarser scan."""
    size, light = sheet.pixels.shape[::-1], ndimage.gaussian_filter(sheet.pixels**2.2, 0.4 * 300 / dpi)
    coarse = Image.fromarray(light).resize([round(side * dpi / 300) for side in size], Image.Resampling.BOX)
    scan = np.array(finish(255 * PAPER * np.asarray(coarse) ** (1 / 2.2), rng).convert("L"))[..., None]
    everywhere = np.ones((2, 2), np.float32)
    page = Separation(scan, Contents(everywhere, everywhere, 0 * everywhere, (size[0] / MM, size[1] / MM)))
    results = (page.ink(size), drawn_ink(page, size, weights.choose(InkNet), "cpu"))
    return np.array([errors(sheet, 255 * ~ink, np.zeros((0, 4))) for ink in results])


def print_row(name: str, strength: float, pages: list[Sheet], counts: list[np.ndarray]) -> None:
    characters, (before, learned) = sum(len(page.text) for page in pages), np.sum(counts, 0)
    shares = f"{learned[2] / learned[0]:.0%}" if learned[0] else "", f"{learned[3] / characters:.0%}"
    cells = (name, strength, characters, *before[:2].astype(int), *learned[:2].astype(int), *shares)
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


@torch.inference_mode()
def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pages", type=int, default=3, help="for each row, each in another typeface; at most 7")
    parser.add_argument("--only", nargs="+", choices=(*KERNELS, "diffusion", "threshold", "bw"), help="these rows")
    arguments = parser.parse_args()
    rest = "wrong | missing | learned: wrong | missing | wrong in a box | all in a box |\n" + "| --- " * 9 + "|"
    print(f"| kernel | σ, mm | characters | linear: {rest}")
    for kernel in (name for name in KERNELS if name in (arguments.only or KERNELS)):
        rng = np.random.default_rng(0)
        for sigma_mm in SIGMAS_MM:
            pages = list(sheets(rng, arguments.pages, 6, (1100, (LINES + 2) * PITCH), 1))
            print_row(kernel, sigma_mm, pages, [blur_errors(page, kernel, sigma_mm * MM, rng) for page in pages])
    print(f"\n| dither | white | characters | 0.1.0's rule: {rest}")
    for method in (name for name in ("diffusion", "threshold") if name in (arguments.only or name)):
        rng = np.random.default_rng(0)
        for white in WHITES:
            pages = list(sheets(rng, arguments.pages, 1, (700, 1900), 2 / 3))
            print_row(method, white, pages, [dither_errors(page, method, white, rng) for page in pages])
    if "bw" in (arguments.only or ["bw"]):
        print(f"\n| colour | dpi | characters | threshold: {rest}")
        rng = np.random.default_rng(0)
        for dpi in COARSE_DPI:
            pages = list(sheets(rng, arguments.pages, 7, (1100, (LINES + 2) * PITCH), SMALL_TYPE))
            print_row("bw", dpi, pages, [ink_errors(page, dpi, rng) for page in pages])


if __name__ == "__main__":
    main()
