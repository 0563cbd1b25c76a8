"""Bookmarks and paragraphs of drawn books: python -m benchmarks.structure [COUNT] [--first-seed N]

A paragraph is in order if it comes out whole and alone, with 90% of its words, in its place among the others.
A bookmark is false if it is like no heading of its book.
"""

import argparse
import collections
import difflib
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path

import pikepdf

from benchmarks.drawn_books import DPI, DrawnBook, draw_book
from physdewarp.cli import main as physdewarp
from training.data.assets import Assets

SAME_PARAGRAPH, SAME_TITLE = 0.9, 0.85


def likeness(first: str, second: str) -> float:
    """Return the share of their words that two texts have in common."""
    words, others = (re.findall(r"\w+", one.lower()) for one in (first, second))
    return difflib.SequenceMatcher(None, words, others, False).ratio()


def is_title(bookmark: str, title: str) -> bool:
    return difflib.SequenceMatcher(None, bookmark.lower(), title.lower()).ratio() > SAME_TITLE


def score(book: DrawnBook, paragraphs: list[str], bookmarks: list[str]) -> collections.Counter[str]:
    places = [max(range(len(paragraphs)), key=lambda at: likeness(one, paragraphs[at])) for one in book.paragraphs]
    whole = [
        at for at, one in zip(places, book.paragraphs, strict=True) if likeness(one, paragraphs[at]) > SAME_PARAGRAPH
    ]
    in_order = difflib.SequenceMatcher(None, whole, sorted(set(whole)), False).get_matching_blocks()
    counts = {
        "paragraphs": len(book.paragraphs),
        "in order": sum(block.size for block in in_order),
        "chapters": len(book.chapters),
        "bookmarked": sum(any(is_title(one[-len(title) :], title) for one in bookmarks) for title in book.chapters),
        "bookmarks": len(bookmarks),
        "false": sum(not any(is_title(one, title) for title in book.headings) for one in bookmarks),
    }
    return collections.Counter(counts)


def _titles(items: list[pikepdf.OutlineItem]) -> Iterator[str]:
    for item in items:
        yield item.title
        yield from _titles(item.children)


def read(book: DrawnBook, folder: Path) -> tuple[list[str], list[str]]:
    """Return the paragraphs and the bookmarks that `--ocr` gives it."""
    scans, result, text = (folder / name for name in ("scans.pdf", "book.pdf", "book.txt"))
    book.pages[0].save(scans, save_all=True, append_images=book.pages[1:], resolution=DPI, quality=85)
    physdewarp(["restore", str(scans), "-o", str(result), "--ocr", "eng", "--text", str(text), "--overwrite"])
    with pikepdf.open(result) as pdf:
        return text.read_text("utf-8").replace("\f", "").split("\n\n"), list(_titles(pdf.open_outline().root))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("count", type=int, nargs="?", default=14)
    parser.add_argument("--first-seed", type=int, default=2000)
    arguments = parser.parse_args()
    typefaces, total = Assets.named("unseen").fonts["latin"], collections.Counter[str]()
    for seed in range(arguments.first_seed, arguments.first_seed + arguments.count):
        book = draw_book(typefaces[seed % len(typefaces)], seed)
        with tempfile.TemporaryDirectory() as folder:
            total.update(counts := score(book, *read(book, Path(folder))))
        print(seed, dict(counts))
    for part, whole in (("bookmarked", "chapters"), ("false", "bookmarks"), ("in order", "paragraphs")):
        print(f"{whole} {part}: {total[part]} of {total[whole]}, {100 * total[part] / max(1, total[whole]):.1f}%")


if __name__ == "__main__":
    main()
