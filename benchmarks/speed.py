"""Time against UVDoc, and time and memory by resolution and book length: python -m benchmarks.speed"""

import argparse
import tempfile
from pathlib import Path

import pikepdf

from benchmarks.processes import peer, physdewarp
from benchmarks.scans import make_sample, page_set
from physdewarp.formats.profile import Profile

PARTS = ("ratio", "resolution", "length")


def ratio(folder: Path, scans: list[Path]) -> None:
    if not scans:
        for sample in page_set():
            scans.append(folder / f"{sample.name}.jpg")
            sample.scan.save(scans[-1], quality=92)
    Profile({"theta0": 0.9, "length_px": 170.0, "blur": 0.03, "lamp_distance": 0.5}, {}).save(folder / "profile.json")
    uvdoc = peer("uvdoc", folder / "uvdoc", scans).seconds
    print(f"UVDoc: {uvdoc:.1f} s for {len(scans)} scans")
    for label, flags in (("blind", []), ("with a profile", ["--profile", str(folder / "profile.json")])):
        seconds = physdewarp("restore", *scans, "-o", folder / label, "--format", "png", *flags).seconds
        print(f"physdewarp {label}: {seconds:.1f} s, {seconds / uvdoc:.2f} times UVDoc")


def resolution(folder: Path) -> None:
    scan = make_sample(0, "contact", "left", "text", 400).scan
    for dpi in (200, 300, 400, 600):
        path = folder / f"{dpi}.jpg"
        scan.resize((round(8.27 * dpi), round(11.69 * dpi))).save(path, quality=92)
        cost = physdewarp("restore", path, "-o", path.with_suffix(".png"))
        print(f"colour A4 at {dpi} dpi: {cost.seconds:.1f} s, {cost.peak_mb:.0f} MB")


def length(folder: Path) -> None:
    for seed in range(6):
        make_sample(seed, "lens", ("left", "right")[seed % 2], "text", 100).scan.save(
            folder / f"{seed}.pdf", resolution=100, quality=90
        )
    for count in (30, 300):
        with pikepdf.new() as book:
            for page in range(count):
                with pikepdf.open(folder / f"{page % 6}.pdf") as one:
                    book.pages.append(one.pages[0])
            book.save(folder / "book.pdf")
        cost = physdewarp("restore", folder / "book.pdf", "-o", folder / f"clean-{count}.pdf")
        print(f"PDF of {count} pages: {cost.seconds:.1f} s, {cost.seconds / count:.2f} s a page, {cost.peak_mb:.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scans", nargs="*", type=Path, help="your own scans for the ratio")
    parser.add_argument("--only", choices=PARTS)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        if arguments.only in (None, "ratio"):
            ratio(Path(name), arguments.scans)
        if arguments.only in (None, "resolution"):
            resolution(Path(name))
        if arguments.only in (None, "length"):
            length(Path(name))


if __name__ == "__main__":
    main()
