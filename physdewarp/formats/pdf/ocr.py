"""Make a PDF searchable with OCRmyPDF, which leaves its images as they are."""

import importlib.util
import re
import shutil
import subprocess
import sys
from pathlib import Path

from physdewarp.errors import OutputError, UsageError

GET_TESSERACT = "apt install tesseract-ocr, brew install tesseract, or see https://tesseract-ocr.github.io/tessdoc/"


def installed_languages() -> list[str]:
    """Tesseract's, or a UsageError that says what is missing."""
    if not shutil.which("tesseract"):
        raise UsageError(f"--ocr needs Tesseract, which is not on the PATH: {GET_TESSERACT}")
    if not importlib.util.find_spec("ocrmypdf"):
        raise UsageError('--ocr needs OCRmyPDF: install physdewarp with its `ocr` extra (pip install ".[ocr]")')
    listing = subprocess.run(["tesseract", "--list-langs"], capture_output=True, text=True, check=False).stdout
    return [name for name in listing.splitlines()[1:] if re.fullmatch(r"[\w/]+", name) and name not in ("osd", "equ")]


def check_languages(languages: str) -> None:
    """`languages` are joined by +, as in eng+deu."""
    installed = installed_languages()
    for name in languages.split("+"):
        if name not in installed:
            package = f"apt install tesseract-ocr-{name.replace('_', '-')}, or brew install tesseract-lang"
            raise UsageError(
                f"--ocr: Tesseract has no language {name!r}; it has {', '.join(installed) or 'none'}. "
                f"Languages go by three-letter codes. To add one: {package}"
            )


def add_text(path: Path, languages: str, jobs: int | None) -> None:
    """Replace the file with one whose scanned pages have a new text layer."""
    searchable = path.with_name(f"{path.name}.searchable.pdf")
    # A process of its own, as it starts workers and sets up logging.
    command = [sys.executable, "-m", "ocrmypdf", "--language", languages, "--redo-ocr", "--output-type", "pdf"]
    command += [
        "--optimize",
        "0",
        "--fast-web-view",
        "1000000",
        "--no-progress-bar",
        *(["--jobs", str(jobs)] if jobs else []),
    ]
    try:
        done = subprocess.run(
            [*command, "--", path, searchable], stderr=subprocess.PIPE, text=True, errors="replace", check=False
        )
        if done.returncode:
            said = " ".join(done.stderr.split())[-300:]
            raise OutputError(f"OCRmyPDF failed ({said}); the restored pages are kept for the next run")
        searchable.replace(path)
    finally:
        searchable.unlink(missing_ok=True)
