"""Lines for the user, on standard error."""

import sys

from tqdm import tqdm


def printable(text: str) -> str:
    """Return it with control codes spelled out, so that no file's name can steer the terminal or forge a line."""
    return "".join(ascii(sign)[1:-1] if sign < " " or "\x7f" <= sign <= "\x9f" else sign for sign in text)


def say(line: str) -> None:
    tqdm.write(printable(line), sys.stderr)
