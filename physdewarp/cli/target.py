"""Write the calibration target, to print and lay in a book."""

import argparse
import io

from physdewarp.cli.arguments import add_output, check_output, image_kind
from physdewarp.formats.atomic import write_file
from physdewarp.formats.kinds import named_kind

PAPERS_MM = {"a4": (210.0, 297.0), "a5": (148.0, 210.0), "letter": (215.9, 279.4)}
DPI = 600


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_output(parser, "a PDF or an image")
    parser.add_argument("--paper", choices=PAPERS_MM, default="a4")


def run(arguments: argparse.Namespace) -> int:
    kind = "pdf" if named_kind(arguments.output) == "pdf" else image_kind(arguments.output)
    check_output(arguments, [])

    from physdewarp.formats.raster import Raster
    from physdewarp.formats.write_image import encode_image
    from physdewarp.priors.target import draw_target

    raster = Raster(draw_target(*PAPERS_MM[arguments.paper], DPI)[..., None], one_bit=True, dpi=(DPI, DPI))
    buffer = io.BytesIO()
    if kind == "pdf":
        raster.to_pil().save(buffer, "PDF", resolution=DPI, title="physdewarp calibration target")
    write_file(arguments.output, buffer.getvalue() or encode_image(raster, kind))
    return 0
