"""What reaches the terminal: our own decisions under --verbose, and never a library's raw warning."""

import contextlib
import logging
import warnings
from collections.abc import Iterator

from tqdm.contrib.logging import logging_redirect_tqdm

from physdewarp.terminal import printable


class _Printable(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return printable(super().format(record))


@contextlib.contextmanager
def logged(verbose: bool) -> Iterator[None]:
    ours = logging.getLogger("physdewarp")
    silence = logging.NullHandler()
    shown = logging.StreamHandler()
    logging.getLogger().addHandler(silence)  # or Python would print what libraries log
    with warnings.catch_warnings(action="ignore"), contextlib.ExitStack() as undo:
        undo.callback(logging.getLogger().removeHandler, silence)
        if verbose:
            undo.callback(ours.setLevel, ours.level)
            undo.callback(ours.removeHandler, shown)
            ours.setLevel(logging.INFO)
            shown.setFormatter(_Printable())
            ours.addHandler(shown)
            undo.enter_context(logging_redirect_tqdm([ours]))
        yield
