"""`--finish` on real scans from other libraries than training's: python -m benchmarks.unseen [--show FOLDER]

The first run fetches the sources of benchmarks/unseen.toml into runs/unseen/. People labelled their lines of print.
Their labels give no count of pages, so only scans that are taller than wide are used, as one page each.
"""

import tomllib
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from tqdm import tqdm

from benchmarks.verdicts import Labelled, judge, parser_with_show
from training.data.real.labelling import PAGE_HEIGHT
from training.data.real.sources import fetch_all

MANIFEST, FOLDER = Path(__file__).with_suffix(".toml"), Path("runs/unseen")
TURNS = (90, 180, 270)


def single_pages(folder: Path, source: str) -> Iterator[tuple[Labelled, int]]:
    for number, path in enumerate(tqdm(sorted(folder.glob("*.npz")), leave=False, disable=None)):
        with np.load(path) as arrays:
            image, labels = arrays["image"], arrays["labels"]
        if path.name.startswith(source) and len(image) > image.shape[1]:
            turn = TURNS[number % len(TURNS)] if number % 5 == 0 else 0
            yield Labelled(path.stem, image, labels, len(image) / PAGE_HEIGHT, pages=1), turn


def main() -> None:
    arguments = parser_with_show(__doc__).parse_args()
    if not (FOLDER / "scans").exists():
        fetch_all(MANIFEST, FOLDER)
    for source in tomllib.loads(MANIFEST.read_text("utf-8")):
        print(source)
        judge(single_pages(FOLDER / "scans", source), arguments.show)


if __name__ == "__main__":
    main()
