"""The size of finished books beside OCRmyPDF's, and JBIG2's speed: python -m benchmarks.sizes [PDFS RESULTS]

PDFS is a folder of scanned books. Finished ones are kept in RESULTS, so that a second run only measures.
OCRmyPDF is to be on the PATH, with pngquant, and jbig2enc if it is to write JBIG2.
"""

import argparse
import statistics
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from benchmarks.scans import make_sample
from physdewarp.formats.pdf.jbig2 import encode
from physdewarp.formats.pdf.read import count_pdf_pages
from physdewarp.formats.pdf.streams import as_one_bit

A4 = (3508, 2480)
OPTIMISE = ["ocrmypdf", "--quiet", "--optimize", "3", "--output-type", "pdf", "--ocr-engine", "none", "--skip-text"]


def time_jbig2() -> None:
    black = np.asarray(make_sample(2, "contact", "left", "text", 300).flat.convert("L")) < 128
    page = np.pad(black, [(0, max(0, side - own)) for side, own in zip(A4, black.shape, strict=True)], "wrap")
    page, times = page[: A4[0], : A4[1]], []
    for _ in range(5):
        start = time.process_time()
        size = len(encode(page))
        times.append(time.process_time() - start)
    print(f"JBIG2, A4 at 300 dpi: {min(times):.2f} s, {size:,} bytes; CCITT: {len(as_one_bit(~page, np.inf).data):,}")


def compare(books: Path, results: Path) -> None:
    restore = [sys.executable, "-m", "physdewarp", "restore", str(books), "--finish", "-o"]
    report, optimised = results / "faithful.json", results / "ocrmypdf"
    subprocess.run([*restore, results / "faithful", "--report", report], check=True)
    small = ["--size", "small", "--from-report", str(report), "--report", str(results / "small.json")]
    subprocess.run([*restore, results / "small", *small], check=True)
    optimised.mkdir(exist_ok=True)
    for book in (results / "faithful").glob("*.pdf"):
        if not (optimised / book.name).exists():
            subprocess.run([*OPTIMISE, book, optimised / book.name], check=True)
    for name in ("faithful", "ocrmypdf", "small"):
        files = list((results / name).glob("*.pdf"))
        page = statistics.median(file.stat().st_size / count_pdf_pages(file) for file in files) / 1000
        growth = [file.stat().st_size / (books / file.name).stat().st_size for file in files]
        print(f"{name}: {page:.1f} kB a page; {statistics.median(growth):.2f} of the input, at most {max(growth):.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for name in ("pdfs", "results"):
        parser.add_argument(name, type=Path, nargs="?")
    arguments = parser.parse_args()
    time_jbig2()
    if arguments.results:
        compare(arguments.pdfs, arguments.results)


if __name__ == "__main__":
    main()
