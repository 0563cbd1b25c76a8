"""The command line. Commands import torch only once their arguments are known to be good."""

import argparse
import gc
import os
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

from physdewarp import __version__
from physdewarp.errors import PhysdewarpError, UsageError, cause
from physdewarp.terminal import say

INTERRUPTED = 130
ALLOCATIONS_A_COLLECTION = 50_000


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message} (see {self.prog} --help)")


def main(arguments: Sequence[str] | None = None) -> int:
    # Before numpy loads: its threads would only fight the workers for the cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Before torch loads: on Linux, huge pages spare its large tensors two thirds of their page faults.
    os.environ.setdefault("THP_MEM_ALLOC_ENABLE", "1")
    from physdewarp.cli import app, calibrate, compare, landscape, restore, simulate, target
    from physdewarp.cli.logs import logged

    parser = _Parser(prog="physdewarp", description="Undo the shadow, squeeze and blur near a scanned book's spine.")
    parser.add_argument("--version", action="version", version=f"physdewarp {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in (restore, app, calibrate, target, simulate, compare, landscape):
        name = module.__name__.rpartition(".")[2]
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__, allow_abbrev=False)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        parsed = parser.parse_args(arguments)
        with logged(getattr(parsed, "verbose", False)):
            return parsed.run(parsed)
    except PhysdewarpError as error:
        say(f"physdewarp: {error}")
        return error.exit_code
    except OSError as error:
        say(f"physdewarp: {error.filename or 'error'}: {cause(error)}")
        return 1
    except KeyboardInterrupt:
        say("physdewarp: interrupted; run the same command again to resume")
        return INTERRUPTED


def script() -> NoReturn:
    """`main`, as a whole process. Collecting among torch's objects would cost a fifth of a short run."""
    gc.set_threshold(ALLOCATIONS_A_COLLECTION)
    code = main()
    gc.freeze()
    sys.exit(code)
