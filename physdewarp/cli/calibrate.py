"""Fit the parameters on pages with a known area, and save them as a profile."""

import argparse
import sys
from pathlib import Path

from physdewarp.batch.inputs import input_files, list_pages
from physdewarp.cli.arguments import add_output, add_settings, check_output, page_ranges, positive
from physdewarp.errors import InputError, UsageError
from physdewarp.formats.profile import SIDES, Profile
from physdewarp.options import CHOICES, Options


def _strip(text: str) -> tuple[float, float]:
    try:
        top, bottom = map(float, text.split(":"))
    except ValueError:
        top = bottom = 0.0
    if not 0 <= top <= bottom - 0.03 <= 0.97:
        raise argparse.ArgumentTypeError(f"expected fractions at least 0.03 apart, such as 0.02:0.08, not {text!r}")
    return top, bottom


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "inputs", nargs="+", type=Path, metavar="INPUT", help="scans of the printed target, or pages with a blank strip"
    )
    add_output(parser, "the profile to write (JSON)")
    add(
        "--strip",
        type=_strip,
        metavar="FROM:TO",
        help="no target: the pages are blank between these fractions of the spine",
    )
    add("--pages", type=page_ranges, help="only these pages of the inputs")
    add(
        "--at",
        type=lambda text: [positive(part) for part in text.split(",")],
        metavar="N,N",
        help="the page of the book that each scan stands for",
    )
    add("--spine", choices=CHOICES["spine"], default="auto", metavar="WHERE", help=", ".join(CHOICES["spine"]))
    add("--model", choices=CHOICES["model"], default="full", help="paper is the three-parameter model alone")
    add_settings(parser, "fix a parameter, and fit the rest")


def run(arguments: argparse.Namespace) -> int:
    files = input_files(arguments.inputs)
    check_output(arguments, files)
    pages = list_pages(files, arguments.pages)
    numbers = arguments.at or [page.number for page in pages]
    if len(numbers) != len(pages):
        raise UsageError(f"--at gives {len(numbers)} page numbers for {len(pages)} scans")

    from physdewarp.batch.task import read_source
    from physdewarp.calibration import calibrate_page, scanner_constants

    options = Options(spine=arguments.spine, model=arguments.model, fixed=dict(arguments.set))
    fitted: dict[int, dict[int, dict[str, float]]] = {}
    for source, number in zip(pages, numbers, strict=True):
        try:
            raster = read_source(source).raster
            if raster is None:
                raise InputError("the page is born-digital, not a scan")
            sides = calibrate_page(raster.pixels[..., : raster.colours], raster.aspect, options, arguments.strip)
        except InputError as error:
            raise InputError(f"{source.path}{f', page {source.index + 1}' * (source.count > 1)}: {error}") from error
        fitted.setdefault(number, {}).update(sides)
        for sign, side in sides.items():
            print(
                f"page {number}, {SIDES[sign]}: theta0 {side['theta0']:.3f}, length_px {side['length_px']:.1f}",
                file=sys.stderr,
            )
    Profile(*scanner_constants(fitted)).save(arguments.output)
    return 0
