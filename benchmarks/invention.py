"""Does learned deblurring invent print? Tested on random characters: python -m benchmarks.invention"""

import difflib

import numpy as np
import torch
from PIL import Image, ImageDraw

from benchmarks.metrics import tesseract
from benchmarks.scans import finish
from physdewarp.networks import weights
from physdewarp.networks.deblur import DeblurNet
from physdewarp.physics import Blur
from physdewarp.render.sharpen import Optics, sharpen, working_zoom
from training.data.assets import Assets, font

SIGMAS_MM = (0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5)
CHARACTERS = "23456789" * 2 + "abdefghkmnqrt" + "ABDEFGHKLMNRT"  # none that a sharp page confuses with another
MM, PITCH, LINES, PAPER = 300 / 25.4, 56, 12, 0.94
SETTINGS = ("--psm", "6", "--dpi", "300", "-c", "load_system_dawg=0", "-c", "load_freq_dawg=0")


def _count(lines: list[str], image: np.ndarray) -> np.ndarray:
    """Characters read as something else or added, and characters not read at all."""
    read = "".join(tesseract(Image.fromarray(image.clip(0, 255).astype(np.uint8)), *SETTINGS).split())
    wrong = missing = 0
    for tag, a, b, c, d in difflib.SequenceMatcher(None, "".join("".join(lines).split()), read, False).get_opcodes():
        if tag != "equal":
            wrong, missing = wrong + d - c, missing + max(0, (b - a) - (d - c))
    return np.array([wrong, missing])


def main() -> None:
    rng, solvers = np.random.default_rng(0), (None, weights.choose(DeblurNet))
    print("| σ, mm | characters | linear: wrong | missing | learned: wrong | missing |\n" + "| --- " * 6 + "|")
    for sigma_mm in SIGMAS_MM:
        totals, characters = np.zeros((2, 2), int), 0
        for index, typeface in enumerate(Assets.named("unseen").fonts["latin"][:6]):
            lines = [" ".join("".join(rng.choice(list(CHARACTERS), 5)) for _ in range(6)) for _ in range(LINES)]
            page = Image.new("L", (1100, (LINES + 2) * PITCH), 255)
            for row, line in enumerate(lines, 1):
                ImageDraw.Draw(page).text((50, row * PITCH), line, 20, font(typeface, 44))
            light = (torch.from_numpy(np.array(page))[None, None] / 255) ** 2.2
            sigma, disc, shade = torch.full_like(light, sigma_mm * MM), index % 2, 0.6
            blurred = Blur(sigma, disc).forward(light).clamp(min=0) ** (1 / 2.2)
            scan = np.array(finish(255 * shade * blurred[0, 0].numpy(), rng).convert("L")) / np.float32(255 * shade)
            for total, network in zip(totals, solvers, strict=True):
                sharp, ones = torch.tensor(scan)[None, None], torch.ones_like(light)
                optics = Optics(ones, ones / shade, sigma, 0 * ones, disc, 0.0, 2.2, 1 / 255)
                sharpen(sharp, optics, working_zoom(PITCH), 1.0, network)
                total += _count(lines, 255 * PAPER * sharp[0, 0].clamp(max=1.02).numpy())
            characters += 30 * LINES
        print(f"| {sigma_mm} | {characters} | " + " | ".join(map(str, totals.ravel())) + " |", flush=True)


if __name__ == "__main__":
    main()
