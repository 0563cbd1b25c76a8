"""Find a Tesseract and its languages, and run it."""

import contextlib
import importlib.util
import io
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import langcodes
import numpy as np
from PIL import Image

from physdewarp.errors import OutputError, UsageError
from physdewarp.folders import data_folder
from physdewarp.ocr.legible import DPI

MODELS = "https://github.com/tesseract-ocr/tessdata_fast/raw/main"
NO_LANGUAGES = ("osd", "equ")
PAGE, BLOCK = 3, 6  # Tesseract's modes: it finds the layout, or takes all for one block of lines
UNNEEDED = ("tessedit_do_invert", "textord_tabfind_find_tables", "paragraph_text_based")  # of its steps
PATIENCE = 180  # seconds for a page


def installed_tesseract() -> str | None:
    """Its installer for Windows does not put it on the PATH."""
    roots = (os.environ.get(name) for name in ("ProgramFiles", "ProgramFiles(x86)", "LOCALAPPDATA"))
    usual = (
        Path(root, below, "Tesseract-OCR", "tesseract.exe") for root in roots if root for below in ("", "Programs")
    )
    return shutil.which("tesseract") or next((str(path) for path in usual if path.is_file()), None)


def language_files(folder: Path | None = None) -> dict[str, Path]:
    """By name, from the first that has each: `folder`, the user's own, an installed Tesseract's, and ours."""
    program = installed_tesseract()
    if not program and not importlib.util.find_spec("tesserocr"):
        raise UsageError('--ocr needs Tesseract, which comes with: pip install "physdewarp[ocr]"')
    if folder and not folder.is_dir():
        raise UsageError(f"{folder}: --tessdata must be a folder of .traineddata files")
    folders = [folder, data_folder() / "tessdata", os.environ.get("TESSDATA_PREFIX")]
    if program:
        said = subprocess.run([program, "--list-langs"], capture_output=True, check=False).stdout
        folders += re.findall(r'"(.+)"', os.fsdecode(said)) or Path("/usr/share/tesseract-ocr").glob("*/tessdata")
    files: dict[str, Path] = {}
    for root in map(Path, filter(None, [*folders, Path(__file__).with_name("tessdata")])):
        for path in sorted([*root.glob("*.traineddata"), *root.glob("script/*.traineddata")]):
            files.setdefault(path.relative_to(root).with_suffix("").as_posix(), path)
    return {name: path for name, path in files.items() if name not in NO_LANGUAGES}


def check_languages(languages: str, folder: Path | None = None) -> None:
    """Raise UsageError unless each is there and loads. `languages` are joined by +, as in eng+deu."""
    known = language_files(folder)
    for name in languages.split("+"):
        if name not in known:
            raise UsageError(
                f"--ocr: there is no language {name!r}, only {', '.join(sorted(known))}. Languages go by three-letter "
                f"codes. To add one, save {MODELS}/{name}.traineddata in {data_folder() / 'tessdata'}"
            )
    with engine_for(languages, folder) as engine:
        for name in engine.languages.split("+"):  # one by one, as Tesseract passes over a bad one among others
            try:
                replace(engine, languages=name).hocr([np.full((8, 8), 255, np.uint8)])
            except OutputError as error:
                advice = f"download it again from {MODELS}/{name}.traineddata"
                raise UsageError(f"{known[name]}: this language's file is damaged; {advice}") from error


@dataclass(frozen=True)
class Engine:
    """Each page is read by a process of its own, which can be timed out, and ends with ours on Ctrl-C."""

    languages: str
    folder: str  # that holds them all
    program: str | None

    @property
    def reads_latin(self) -> bool:
        """Whether all its languages are written in Latin letters."""
        names = [name[:3] for name in self.languages.split("+")]
        return all(langcodes.tag_is_valid(name) and langcodes.get(name).maximize().script == "Latn" for name in names)

    def hocr(self, images: list[np.ndarray], mode: int = PAGE) -> bytes:
        """Return what it reads in grey images of black print on white. Raises TimeoutError if that takes too long."""
        # A relative folder, as Tesseract for Windows cannot open every name; -P keeps that folder from being imported.
        script = str(Path(__file__).with_name("bundled.py"))
        settings = [f"{name}=0" for name in UNNEEDED]
        command = [sys.executable, "-P", script, self.languages, str(DPI), str(mode), *settings]
        if self.program:
            command = [self.program, "stdin", "stdout", "--tessdata-dir", ".", "-l", self.languages, "--dpi", str(DPI)]
            command += ["--psm", str(mode), "-c", "tessedit_create_hocr=1"]
            command += [part for setting in settings for part in ("-c", setting)]
        first, *others = map(Image.fromarray, images)
        first.save(picture := io.BytesIO(), "TIFF", save_all=True, append_images=others)
        try:
            done = subprocess.run(
                command,
                input=picture.getvalue(),
                capture_output=True,
                cwd=self.folder,
                env=os.environ | {"OMP_THREAD_LIMIT": "1"},
                timeout=PATIENCE,
                check=False,
            )
        except subprocess.TimeoutExpired as error:
            raise TimeoutError from error
        if done.returncode:
            said = " ".join(done.stderr.decode(errors="replace").split())[-300:]
            raise OutputError(f"Tesseract failed ({said}); the restored pages are kept for the next run")
        return done.stdout


@contextlib.contextmanager
def engine_for(languages: str, folder: Path | None) -> Iterator[Engine]:
    """Tesseract looks in one folder only, so the languages are gathered there, with their vertical forms."""
    files = language_files(folder)
    forms = [name + form for name in languages.split("+") for form in ("", "_vert")]
    names = list(dict.fromkeys(name for name in forms if name in files))
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as gathered:
        for name in names:
            (copy := Path(gathered, f"{name}.traineddata")).parent.mkdir(exist_ok=True)
            shutil.copyfile(files[name], copy)
        program = installed_tesseract()
        yield Engine("+".join(names), gathered, program and os.path.abspath(program))
