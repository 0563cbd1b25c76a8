"""Draw original, scan, recovery, difference and RMS error by column (the paper's figure 3)."""

import argparse
from pathlib import Path

from physdewarp.cli.arguments import add_output, check_output, image_kind, read_one_image
from physdewarp.formats.atomic import write_file
from physdewarp.options import CHOICES, Options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("original", type=Path, help="the flat page, at the scan's resolution")
    parser.add_argument("scan", type=Path)
    parser.add_argument("recovery", type=Path, nargs="?", help="a restored scan (default: restore it now)")
    add_output(parser, "the image to write")
    parser.add_argument(
        "--spine", choices=CHOICES["spine"], default="auto", metavar="WHERE", help="for restoring it now"
    )


def run(arguments: argparse.Namespace) -> int:
    kind = image_kind(arguments.output)
    paths = [path for path in (arguments.original, arguments.scan, arguments.recovery) if path]
    check_output(arguments, paths)
    images = [read_one_image(path).without_inks().opaque().eight_bit().to_pil().convert("RGB") for path in paths]

    from physdewarp.api import restore
    from physdewarp.formats.figure import comparison
    from physdewarp.formats.raster import Raster
    from physdewarp.formats.write_image import encode_image

    recovery = images[2] if arguments.recovery else restore(images[1], Options(spine=arguments.spine)).image
    figure, before, after = comparison(images[0], images[1], recovery)
    write_file(arguments.output, encode_image(Raster.from_pil(figure), kind))
    print(f"RMS error in grey levels: scan {before:.2f}, recovery {after:.2f}")
    return 0
