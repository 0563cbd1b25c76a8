"""Make a scan or a photo from a clean page."""

import argparse
from dataclasses import replace
from pathlib import Path

from physdewarp.cli.arguments import add_output, add_settings, check_output, image_kind, read_one_image
from physdewarp.errors import UsageError
from physdewarp.formats.atomic import write_file
from physdewarp.options import SPINES
from physdewarp.parameters import Parameters
from physdewarp.spines import HORIZONTAL


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", type=Path, help="a flat page, or a spread for a middle spine")
    add_output(parser, "the image to write")
    parser.add_argument("--spine", choices=SPINES, default="left")
    parser.add_argument("--capture", choices=("glass", "camera"), default="glass", help="a scan, or a photo")
    add_settings(parser, "set a parameter (length_px is 6%% of the spine's length unless set)")
    parser.add_argument("--noise", type=float, default=0.0, metavar="LEVELS", help="in grey levels out of 255")
    parser.add_argument("--seed", type=int, default=0, help="of the noise, and of a camera's pose")


def run(arguments: argparse.Namespace) -> int:
    kind = image_kind(arguments.output)
    check_output(arguments, [arguments.input])
    if not 0 <= arguments.noise <= 255:
        raise UsageError(f"--noise must be from 0 to 255, not {arguments.noise:g}")
    page = read_one_image(arguments.input).without_inks().opaque()

    from physdewarp.api import simulate
    from physdewarp.formats.write_image import encode_image

    length = max(1.0, 0.06 * page.pixels.shape[int(arguments.spine in HORIZONTAL)])
    is_photo = arguments.capture == "camera" and not arguments.set
    parameters = None if is_photo else Parameters(**{"length_px": length, **dict(arguments.set)})
    settings = {name: getattr(arguments, name) for name in ("capture", "spine", "noise", "seed")}
    scan = simulate(page.pixels, parameters, **settings)
    write_file(arguments.output, encode_image(replace(page, pixels=scan, one_bit=False), kind))
    return 0
