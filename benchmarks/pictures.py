"""Photographs that fill the page, restored blind, bent and flat: python -m benchmarks.pictures"""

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


def shade_error(flat: Image.Image, image: Image.Image) -> float:
    """In grey levels, 4 to 30 mm from the spine at the left, with the outer edges lined up."""
    truth, seen = (np.asarray(one.convert("L"), np.float32) for one in (flat, image))
    seen = np.pad(seen, ((0, 0), (flat.width, 0)), "edge")[: flat.height, -flat.width :]
    return float(abs(ndimage.gaussian_filter(truth - seen, 1.5 * MM))[:, round(4 * MM) : round(30 * MM)].mean())


def main() -> None:
    rng, errors, altered = np.random.default_rng(0), [], 0
    for path in itertools.chain(*Assets.named("unseen").gallery()):
        with Image.open(path) as photo:
            flat = ImageOps.fit(photo.convert("RGB"), SIZE, centering=(rng.random(), 0.5))
        scan = finish(simulate(np.asarray(flat), random_parameters(rng, "paper", DPI)), rng)
        errors.append([shade_error(flat, one) for one in (scan, restore(scan).image)])
        altered += restore(flat).findings.status != "unchanged"
    before, after = np.array(errors).T
    print(f"{len(errors)} bent pictures: mean error {before.mean():.1f} as scanned, {after.mean():.1f} restored")
    print(f"{(after > before + WORSE).sum()} are more than {WORSE} worse; {altered} of the flat ones are altered")


if __name__ == "__main__":
    main()
