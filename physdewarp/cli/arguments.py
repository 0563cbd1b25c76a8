"""Arguments and checks that several commands share."""

import argparse
import re
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from physdewarp.batch.inputs import Ranges
from physdewarp.batch.plan import check_names
from physdewarp.errors import InputError, UsageError
from physdewarp.formats.kinds import EXTENSIONS, named_kind, sniff
from physdewarp.parameters import RANGES, checked
from physdewarp.report_entry import FORM

if TYPE_CHECKING:
    from physdewarp.formats.raster import Raster

# The flags of `restore` that are fields of `Options`.
SWITCHES = ("finish", "upright", "deskew", "crop", "whiten", "drop_blank")
VALUES = ("capture", "deblur", "model", "prior", "search", "colour", *FORM)


def setting(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        return name, checked({name: float(value)})[name]
    except UsageError as error:
        raise argparse.ArgumentTypeError(str(error)) from error
    except ValueError as error:
        raise argparse.ArgumentTypeError(f"expected NAME=NUMBER, such as theta0=0.9, not {text!r}") from error


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"expected a whole number from 1, not {text!r}")
    return int(text)


def page_ranges(text: str) -> Ranges:
    ranges: Ranges = []
    for part in text.split(","):
        match = re.fullmatch(r"(\d+)(-(\d*))?", part.strip())
        if not match or int(match[1]) < 1 or (match[3] and int(match[3]) < int(match[1])):
            raise argparse.ArgumentTypeError(f"expected pages such as 1-10,15,20-, not {text!r}")
        ranges.append((int(match[1]), int(match[3]) if match[3] else None if match[2] else int(match[1])))
    return ranges


def add_settings(parser: argparse._ActionsContainer, purpose: str) -> None:
    text = f"{purpose}; repeatable. Names: {', '.join(RANGES)}"
    parser.add_argument("--set", type=setting, action="append", default=[], metavar="NAME=VALUE", help=text)


def add_output(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument("-o", "--output", type=Path, required=True, help=what)
    parser.add_argument("--overwrite", action="store_true", help="replace an existing output")


def check_output(arguments: argparse.Namespace, inputs: Iterable[Path]) -> None:
    check_names([(arguments.output, "the output")], inputs)
    if arguments.output.exists() and not arguments.overwrite:
        raise UsageError(f"{arguments.output}: already exists; use --overwrite to replace it")


def image_kind(path: Path) -> str:
    kind = named_kind(path)
    if kind is None or kind == "pdf":
        raise UsageError(f"{path}: the output must end in one of {', '.join(e for e in EXTENSIONS if e != 'pdf')}")
    return kind


def read_one_image(path: Path) -> "Raster":
    from physdewarp.formats.read_image import read_image

    try:
        if sniff(path) == "pdf":
            raise InputError("this command takes an image, not a PDF")
        return read_image(path)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
