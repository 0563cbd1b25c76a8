"""Errors that the command line prints as one line, each with its exit code."""


class PhysdewarpError(Exception):
    """Base of every error raised on purpose."""

    exit_code = 1


class InputError(PhysdewarpError):
    """A file cannot be read."""


class UsageError(PhysdewarpError, ValueError):
    """The request is impossible: a bad parameter, profile, checkpoint or output path."""

    exit_code = 2


class OutputError(PhysdewarpError):
    """A result cannot be written."""

    exit_code = 3


def cause(error: BaseException) -> str:
    """One line that says what went wrong."""
    text = getattr(error, "strerror", None) or str(error) or type(error).__name__
    return " ".join(text.split())
