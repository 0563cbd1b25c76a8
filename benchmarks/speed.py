"""Time against UVDoc and against importing torch; by format, resolution and length: python -m benchmarks.speed"""

import argparse
import statistics
import sys
import tempfile
from pathlib import Path
from typing import Any

import pikepdf

from benchmarks.processes import peer, physdewarp, timed
from benchmarks.scans import make_sample, page_set
from physdewarp.formats.profile import Profile

SAMPLE = Path(__file__).parent.parent / "docs/sample.jpg"
COPIER_CURVE = [min(255, max(0, round(1.8 * (level - 70)))) for level in range(256)]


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


def start(folder: Path) -> None:
    pairs = [
        (timed([sys.executable, "-c", "import torch"]), physdewarp("restore", SAMPLE, "-o", folder / f"{run}.png"))
        for run in range(7)
    ]
    bare, whole = (statistics.median(cost.seconds for cost in costs) for costs in zip(*pairs, strict=True))
    print(f"the sample: {whole:.2f} s, {whole / bare:.2f} times the {bare:.2f} s of importing torch")


def copier(folder: Path) -> None:
    spreads = [make_sample(seed, "contact", "middle", "text", 300).scan for seed in range(4)] * 3
    kinds: list[tuple[str, str, dict[str, Any]]] = [("colour JPEG", "RGB", {"quality": 80}), ("1-bit", "1", {})]
    for name, mode, settings in kinds:
        (files := folder / name).mkdir()
        pages = [spread.convert("L").point(COPIER_CURVE).convert(mode) if mode == "1" else spread for spread in spreads]
        pages[0].save(
            book := folder / f"{mode}.pdf", save_all=True, append_images=pages[1:], resolution=300, **settings
        )
        for number, page in enumerate(pages):
            page.save(files / f"{number}.png", compress_level=1)
        as_files = physdewarp("restore", files, "-o", folder / f"{mode}-done", "--finish").seconds
        as_pdf = physdewarp("restore", book, "-o", book.with_stem(f"{mode}-done"), "--finish").seconds
        print(f"{len(pages)} spreads, {name}: {as_pdf:.1f} s as a PDF, {as_pdf / as_files:.2f} times PNG files")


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
    for count in (100, 1000):
        with pikepdf.new() as book:
            for page in range(count):
                with pikepdf.open(folder / f"{page % 6}.pdf") as one:
                    book.pages.append(one.pages[0])
            book.save(folder / "book.pdf")
        cost = physdewarp("restore", folder / "book.pdf", "-o", folder / f"clean-{count}.pdf", "--finish")
        print(f"PDF of {count} pages: {cost.seconds:.1f} s, {cost.seconds / count:.2f} s a page, {cost.peak_mb:.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scans", nargs="*", type=Path, help="your own scans for the ratio")
    parts = {part.__name__: part for part in (start, copier, resolution, length)}
    parser.add_argument("--only", choices=["ratio", *parts])
    arguments = parser.parse_args()
    for name, part in ({"ratio": lambda folder: ratio(folder, arguments.scans)} | parts).items():
        if arguments.only in (None, name):
            with tempfile.TemporaryDirectory() as folder:
                part(Path(folder))


if __name__ == "__main__":
    main()
