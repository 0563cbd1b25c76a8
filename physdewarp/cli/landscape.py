"""Draw the prior's score over each pair of the three parameters, with the restoration that wins."""

import argparse
from pathlib import Path

from physdewarp.cli.arguments import add_output, check_output, image_kind, positive, read_one_image
from physdewarp.errors import InputError, UsageError
from physdewarp.formats.atomic import write_file
from physdewarp.options import CHOICES, Options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scan", type=Path)
    add_output(parser, "the image to write")
    add = parser.add_argument
    add("--spine", choices=CHOICES["spine"], default="auto", metavar="WHERE", help=", ".join(CHOICES["spine"]))
    add("--prior", choices=CHOICES["prior"], default="cnn", help="what scores the candidates")
    add("--checkpoint", type=Path, action="append", default=[], metavar="FILE", help="your own weights; repeatable")
    add("--steps", type=positive, default=9, metavar="N", help="values along each axis (default: 9)")


def run(arguments: argparse.Namespace) -> int:
    kind = image_kind(arguments.output)
    if arguments.steps < 3:
        raise UsageError("--steps must be at least 3")
    check_output(arguments, [arguments.scan, *arguments.checkpoint])
    raster = read_one_image(arguments.scan).without_palette().without_inks().opaque()

    from physdewarp.formats.landscape import draw_landscape
    from physdewarp.formats.raster import Raster
    from physdewarp.formats.write_image import encode_image
    from physdewarp.landscape import survey
    from physdewarp.page import Page

    options = Options(spine=arguments.spine, prior=arguments.prior, checkpoints=tuple(arguments.checkpoint))
    try:
        slices, examples = survey(Page(raster.pixels, raster.colours, raster.aspect), options, arguments.steps)
    except InputError as error:
        raise InputError(f"{arguments.scan}: {error}") from error
    write_file(arguments.output, encode_image(Raster.from_pil(draw_landscape(slices, examples)), kind))
    chosen = {name: value for one in slices for name, value in zip(one.names, one.chosen, strict=True)}
    print(", ".join(f"{name} {value:.3g}" for name, value in chosen.items()))
    return 0
