"""Quality and time of physdewarp, its ablations and the other tools: python -m benchmarks.tools"""

import argparse
import os
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from PIL import Image

from benchmarks.metrics import measure
from benchmarks.peers import TOOLS
from benchmarks.processes import peer, physdewarp
from benchmarks.scans import SCANNERS, Sample, page_set
from physdewarp.formats.report import write_report

OURS = {
    "physdewarp": [],
    "true parameters": ["--from-report", "{folder}/truth.json"],
    "--deblur linear": ["--deblur", "linear"],
    "--deblur none": ["--deblur", "none"],
    "--model paper": ["--model", "paper"],
    "--prior statistics": ["--prior", "statistics"],
    "--prior whitespace": ["--prior", "whitespace"],
}
METHODS = ["untouched", *OURS, *TOOLS]


def _row(label: str, pages: list[dict[str, float]], seconds: float | None = None) -> None:
    words = 100 * sum(page["read"] for page in pages) / sum(page["wanted"] for page in pages)
    moved, shade, harm = (np.nanmean([page[name] for page in pages]) for name in ("displacement", "shade", "harm"))
    time = "" if seconds is None else f"{seconds / len(pages):.2f}"
    print(f"| {label} | {words:.1f} | {moved:.2f} | {shade:.1f} | {harm:.1f} | {time} |", flush=True)


def _run(method: str, folder: Path, scans: list[Path]) -> tuple[Path, float | None]:
    if method == "untouched":
        return folder / "scans", None
    output = folder / f"result-{METHODS.index(method)}"
    if method in TOOLS:
        return output, peer(method, output, scans).seconds
    flags = [flag.format(folder=folder) for flag in OURS[method]]
    return output, physdewarp("restore", *scans, "-o", output, *flags).seconds


def _measure(sample: Sample, folder: Path) -> list[dict[str, float]]:
    with Image.open(folder / f"{sample.name}.png") as result:
        return measure(sample, result)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", action="append", choices=METHODS, help="just this method; repeatable")
    arguments = parser.parse_args()
    samples = page_set(arguments.seed)
    with tempfile.TemporaryDirectory() as name, ThreadPoolExecutor(os.cpu_count()) as threads:
        folder = Path(name)
        (folder / "scans").mkdir()
        scans = [folder / "scans" / f"{sample.name}.png" for sample in samples]
        for sample, path in zip(samples, scans, strict=True):
            sample.scan.save(path, compress_level=1)
        write_report(folder / "truth.json", [{"source": f"{one.name}.png", **one.truth.as_dict()} for one in samples])
        print("| | words % | displacement mm | shade | harm | s a page |\n| --- | --- | --- | --- | --- | --- |")
        for method in arguments.only or METHODS:
            output, seconds = _run(method, folder, scans)
            results = list(threads.map(_measure, samples, [output] * len(samples)))
            _row(method, sum(results, []), seconds)
            for scanner in SCANNERS if method == "physdewarp" else ():
                own = [pages for sample, pages in zip(samples, results, strict=True) if sample.scanner == scanner]
                _row(f"· on `{scanner}`", sum(own, []))


if __name__ == "__main__":
    main()
