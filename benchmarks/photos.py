"""Flattening and time on simulated photos, beside UVDoc and page-dewarp: python -m benchmarks.photos [COUNT]

Each result is matched to its flat page by SIFT. It may be shifted, turned and enlarged at no cost. What is left is the
error, whose mean is given in mm. Another figure also lets each result be stretched, as the peers keep no proportions.
"""

import argparse
import tempfile
from pathlib import Path

import cv2
import numpy as np
from PIL import Image

from benchmarks.processes import peer, physdewarp
from benchmarks.scans import clean_page, finish
from physdewarp import simulate
from physdewarp.page_size import INCH
from physdewarp.photograph import usual_pose
from physdewarp.pose import TWISTS
from physdewarp.spines import SIGNS
from training.data.assets import Assets
from training.data.simulator.chance import Chance
from training.data.simulator.photographs import random_tones

DPI, SEED = 200, 7000
KINDS = ("text", "mixed", "picture")
WORST, FEWEST_MATCHES = 12.0, 20  # mm: a match that is farther out is false, and a result with too few gets this
TWIST, COCKLE = 0.002, 0.25  # the spread of a twist's terms; and mm by which the paper ripples, outside any model
LEAST_DETAIL = 400  # features of a picture; one with fewer cannot be matched, whoever flattened it
MATCHED = 800  # rows at which words are matched; single letters are all alike
MM = DPI / INCH


def flat_page(kind: str, rng: np.random.Generator) -> np.ndarray:
    page = np.array(clean_page(rng, DPI, "text" if kind == "picture" else kind)[0])
    if kind == "picture":
        page[:] = page[0, 0]
        inside = page[round(12 * MM) : -round(12 * MM), round(10 * MM) : -round(10 * MM)]
        while len(cv2.SIFT.create().detect(_reduced(page))) < LEAST_DETAIL:
            inside[:] = random_tones(Assets.named("unseen"), Chance(rng.bit_generator), inside.shape[:2])
    return page


def photo_of(page: np.ndarray, rng: np.random.Generator) -> Image.Image:
    spine = str(rng.choice(["left", "right"]))
    pose = usual_pose(page.shape[1] / len(page), SIGNS[spine], int(rng.integers(2**31)))
    pose = pose.within_bounds(focal=rng.uniform(0.6, 1.0), twists=rng.normal(0, TWIST, (2, TWISTS)))
    y, x = np.mgrid[: len(page), : page.shape[1]].astype("f")
    ripples = [cv2.resize(rng.normal(0, COCKLE * MM, (5, 4)).astype("f"), x.shape[::-1], interpolation=2) for _ in "xy"]
    cockled = cv2.remap(page, x + ripples[0], y + ripples[1], cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)
    photo = cv2.GaussianBlur(simulate(cockled, pose), (0, 0), 0.7)
    # It is cut at the spine, as page-dewarp finds no text inside a closed outline.
    column = round(photo.shape[1] / 2 + pose.origin[0] * np.hypot(*photo.shape[:2]))
    return finish(photo[:, column:] if spine == "left" else photo[:, :column], rng)


def _reduced(grey: np.ndarray) -> np.ndarray:
    return cv2.resize(grey, None, None, MATCHED / len(grey), MATCHED / len(grey), cv2.INTER_AREA)


def errors(page: np.ndarray, result: np.ndarray) -> tuple[float, float]:
    """Return the mean error in mm: with true proportions required, and without."""
    sift = cv2.SIFT.create(contrastThreshold=0.015)
    greys = (_reduced(cv2.cvtColor(one, cv2.COLOR_RGB2GRAY)) for one in (result, page))
    (found, ours), (true, theirs) = (sift.detectAndCompute(grey, None) for grey in greys)
    pairs = cv2.BFMatcher().knnMatch(ours, theirs, 2) if min(len(found), len(true)) > 1 else []
    matches = [best for best, rival in pairs if best.distance < 0.65 * rival.distance]
    if len(matches) < FEWEST_MATCHES:
        return WORST, WORST
    here = np.array([found[one.queryIdx].pt for one in matches])
    there = np.array([true[one.trainIdx].pt for one in matches]) * len(page) / MATCHED / MM
    real = cv2.estimateAffine2D(here, there, ransacReprojThreshold=WORST)[1].ravel() > 0
    (x, y), there = here[real].T, there[real] @ (1, 1j)
    similar = np.stack([x + 1j * y, np.ones(len(x))], 1)
    stretched = np.column_stack([similar, x - 1j * y])
    left = (abs(terms @ np.linalg.lstsq(terms, there)[0] - there).mean() for terms in (similar, stretched))
    return float(next(left)), float(next(left))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, nargs="?", default=12)
    parser.add_argument("--only", action="append", choices=("untouched", "physdewarp", "uvdoc", "page-dewarp"))
    arguments = parser.parse_args()
    rngs = [np.random.default_rng([SEED, number]) for number in range(arguments.count)]
    pages = [flat_page(KINDS[number % len(KINDS)], rng) for number, rng in enumerate(rngs)]
    print(f"| | {' | '.join(KINDS)} | all | all, stretched | s a photo |\n" + "| --- " * (len(KINDS) + 4) + "|")
    with tempfile.TemporaryDirectory() as name:
        photos = [Path(name, f"{number}.png") for number in range(len(pages))]
        for page, rng, path in zip(pages, rngs, photos, strict=True):
            photo_of(page, rng).save(path, compress_level=1)
        for method in arguments.only or ("untouched", "physdewarp", "uvdoc", "page-dewarp"):
            output, seconds = Path(name, "" if method == "untouched" else method), 0.0
            if method == "physdewarp":
                flags = ("--finish", "--capture=camera", "--no-pool", "--jobs", 1)
                seconds = physdewarp("restore", *photos, "-o", output, *flags).processor_seconds
            elif method != "untouched":
                seconds = peer(method, output, photos).processor_seconds
            results = (np.array(Image.open(min(output.glob(f"{path.stem}[-.]*"))).convert("RGB")) for path in photos)
            found = np.array([errors(page, result) for page, result in zip(pages, results, strict=True)])
            means = [*(found[start :: len(KINDS), 0].mean() for start in range(len(KINDS))), *found.mean(0)]
            print(
                f"| {method} | {' | '.join(f'{mean:.2f}' for mean in means)} | {seconds / len(pages):.1f} |", flush=True
            )


if __name__ == "__main__":
    main()
