"""Photographs that fill a page or a spread, restored blind, bent and flat: python -m benchmarks.pictures"""

import itertools

import numpy as np
from PIL import Image, ImageOps
from scipy import ndimage

from benchmarks.scans import finish, random_parameters
from physdewarp import restore, simulate
from training.data.assets import Assets

SIZE, DPI = (1024, 1400), 200
MM = DPI / 25.4
WORSE = 2  # grey levels
BLACK_POINT = 0.3  # of the range that is left


def shade_error(flat: Image.Image, image: Image.Image) -> float:
    """In grey levels, 4 to 30 mm from the spine at the left, with the outer edges lined up."""
    truth, seen = (np.asarray(one.convert("L"), np.float32) for one in (flat, image))
    seen = np.pad(seen, ((0, 0), (flat.width, 0)), "edge")[: flat.height, -flat.width :]
    return float(abs(ndimage.gaussian_filter(truth - seen, 1.5 * MM))[:, round(4 * MM) : round(30 * MM)].mean())


def across_the_fold(flat: Image.Image, rng: np.random.Generator) -> list[float]:
    """The error as scanned and as restored, in the mean of two pages. Half the scans have their contrast raised."""
    black, parameters = rng.choice([0, BLACK_POINT]), random_parameters(rng, "paper", DPI)
    paled = (np.asarray(flat, np.float32) / 255 + black) / (1 + black)
    scan = finish(255 * (simulate(paled.astype(np.float32), parameters, spine="middle") * (1 + black) - black), rng)

    def pages(image: Image.Image) -> list[Image.Image]:
        right = (image.width // 2, 0, image.width, image.height)
        return [one.crop(right) for one in (ImageOps.mirror(image), image)]

    return [sum(map(shade_error, pages(flat), pages(one))) / 2 for one in (scan, restore(scan).image)]


def summary(name: str, errors: list[list[float]]) -> str:
    before, after = np.array(errors).T
    worse = f"{(after > before + WORSE).sum()} more than {WORSE} worse"
    return f"{len(errors)} {name}: mean error {before.mean():.1f} as scanned, {after.mean():.1f} restored; {worse}"


def main() -> None:
    rng, spread_rng, errors, spreads, altered = np.random.default_rng(0), np.random.default_rng(1), [], [], 0
    for path in itertools.chain(*Assets.named("unseen").gallery()):
        with Image.open(path) as photo:
            flat = ImageOps.fit(photo.convert("RGB"), SIZE, centering=(rng.random(), 0.5))
            wide = ImageOps.fit(photo.convert("RGB"), (2 * SIZE[0], SIZE[1]))
        scan = finish(simulate(np.asarray(flat), random_parameters(rng, "paper", DPI)), rng)
        errors.append([shade_error(flat, one) for one in (scan, restore(scan).image)])
        altered += restore(flat).findings.status != "unchanged"
        spreads.append(across_the_fold(wide, spread_rng))
    print(summary("bent pictures", errors), summary("across the fold", spreads), sep="\n")
    print(f"{altered} of the flat ones are altered")


if __name__ == "__main__":
    main()
