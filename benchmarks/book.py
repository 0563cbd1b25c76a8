"""Pooling and calibration on a simulated book of 40 pages: python -m benchmarks.book"""

import json
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image

from benchmarks.angle import shape_error
from benchmarks.processes import physdewarp
from benchmarks.scans import SIZE_MM, clean_page, finish, random_parameters
from physdewarp import Findings, Parameters, simulate
from physdewarp.formats.profile import Profile
from physdewarp.priors.target import draw_target

PAGES, DPI = 40, 200
CALIBRATED = (1, 14, 27, 40)
CONTENTS = ("text", "text", "blank", "mixed", "plate", "text", "sparse", "bleed")


def _findings(entry: dict) -> Findings:
    return Findings(sides=tuple(Parameters(**side) for side in entry["sides"]), applied=entry["applied"])


def main() -> None:
    rng = np.random.default_rng(0)
    scanner = random_parameters(rng, "contact", DPI)
    truth = [replace(scanner, theta0=0.6 + 0.5 * np.sin(1.9 * page / PAGES)) for page in range(PAGES)]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        pages = (np.asarray(clean_page(rng, DPI, CONTENTS[page % len(CONTENTS)])[0]) for page in range(PAGES))
        scans = [finish(simulate(page, side), rng) for page, side in zip(pages, truth, strict=True)]
        scans[0].save(folder / "book.tif", save_all=True, append_images=scans[1:])
        for label, flag in (("page by page", "--no-pool"), ("pooled", "--pool")):
            physdewarp(
                "restore",
                folder / "book.tif",
                "-o",
                folder / "out.tif",
                "--overwrite",
                flag,
                "--report",
                folder / "r.json",
            )
            entries = json.loads((folder / "r.json").read_text())["pages"]
            errors = [shape_error(_findings(entry), side, DPI) for entry, side in zip(entries, truth, strict=True)]
            print(f"{label}: mean shape error {np.mean(errors):.3f} mm, on text {np.mean(errors[::8]):.3f} mm")

        sheet = np.asarray(Image.fromarray(draw_target(*SIZE_MM, 3 * DPI)).reduce(3)) * 0.88 + 15
        for number in CALIBRATED:
            finish(255 * simulate(sheet / 255, truth[number - 1]), rng).save(folder / f"target{number}.png")
        targets = [folder / f"target{number}.png" for number in CALIBRATED]
        physdewarp("calibrate", *targets, "--at", ",".join(map(str, CALIBRATED)), "-o", folder / "profile.json")
        profile = Profile.load(folder / "profile.json")
        errors = [abs(profile.at(number)[1]["theta0"] - side.theta0) for number, side in enumerate(truth, 1)]
        print(f"θ0 from pages {CALIBRATED}: mean error {np.mean(errors):.3f} rad, largest {max(errors):.3f}")


if __name__ == "__main__":
    main()
