"""Get the sources of `training/sources.toml`, and keep each page with its labels."""

import fnmatch
import io
import subprocess
import tomllib
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageOps
from tqdm import tqdm

from physdewarp.errors import InputError
from training.data.real.labelling import page_area, print_labels, with_debris
from training.data.real.regions import read_regions

MANIFEST = Path(__file__).parents[2] / "sources.toml"
FOLDER = Path("runs/real")
LONGEST = 1200  # pixels


class Source(NamedTuple):
    name: str
    repository: str
    commit: str
    licence: str
    credit: str
    labels: str  # a pattern of the XML files to use
    whole: bool


def fetch_all(manifest: Path = MANIFEST, folder: Path = FOLDER) -> None:
    for name, entry in tomllib.loads(manifest.read_text("utf-8")).items():
        source = Source(name, **entry)
        kept, listed = _prepare(source, _cloned(source, folder), folder)
        print(f"{name}: {kept} of {listed} pages. {source.credit}; {source.licence}")


def _git(clone: Path, *arguments: str) -> bytes:
    run = subprocess.run(["git", "-C", clone, *arguments], capture_output=True)
    if run.returncode:
        raise InputError(f"{clone}: git {arguments[0]} failed: {run.stderr.decode(errors='replace').strip()}")
    return run.stdout


def _cloned(source: Source, folder: Path) -> Path:
    """Return a bare repository that holds the source's commit."""
    clone = folder / f"{source.name}.git"
    if not clone.exists():
        partial = clone.with_suffix(".partial")
        partial.mkdir(parents=True, exist_ok=True)
        _git(partial, "init", "--bare")
        _git(partial, "fetch", "--depth=1", source.repository, source.commit)
        partial.rename(clone)
    return clone


def _prepare(source: Source, clone: Path, folder: Path) -> tuple[int, int]:
    """Return how many pages were kept, and how many the source lists. One with no image or no print is left out."""
    files = _git(clone, "ls-tree", "-rz", "--name-only", source.commit).decode().split("\0")
    listed = sorted(name for name in files if fnmatch.fnmatchcase(name, source.labels))
    target = folder / ("scans" if source.whole else "pages")
    target.mkdir(parents=True, exist_ok=True)
    kept = 0
    for number, name in enumerate(tqdm(listed, source.name, disable=None)):
        try:
            arrays = _labelled(source, clone, name, files)
        except InputError as error:
            tqdm.write(f"{name}: left out: {error}")
            continue
        np.savez(target / f"{source.name}-{number}.npz", allow_pickle=False, **arrays)
        kept += 1
    return kept, len(listed)


def _labelled(source: Source, clone: Path, name: str, files: list[str]) -> dict[str, np.ndarray]:
    regions = read_regions(_git(clone, "show", f"{source.commit}:{name}"))
    work = PurePosixPath(name).parents[1]
    images = [one for one in map(PurePosixPath, files) if one.name == regions.image_name and work in one.parents]
    if not images or not regions.outlines:
        raise InputError("it has no image, or no print")
    with Image.open(io.BytesIO(_git(clone, "show", f"{source.commit}:{images[0]}"))) as opened:
        image = np.array(ImageOps.contain(opened.convert("RGB"), (LONGEST, LONGEST), Image.Resampling.BOX))
    labels = print_labels(image, regions)
    if not labels.any():
        raise InputError("its regions hold no ink")
    if not source.whole:
        return {"image": image, "labels": labels}
    page = page_area(image, labels)
    return {"image": image, "labels": with_debris(image, labels, page), "page": page}
