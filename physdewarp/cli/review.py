"""The review page of a `restore` run, with a command to redo each page."""

import argparse
import os
import shlex
from typing import Any

from physdewarp.batch.inputs import Source
from physdewarp.batch.plan import Output
from physdewarp.batch.run import Run
from physdewarp.cli.arguments import SWITCHES, VALUES
from physdewarp.formats.report import Entry
from physdewarp.formats.review import write_review
from physdewarp.options import Options


def review_run(arguments: argparse.Namespace, job: Run, summary: str) -> None:
    pages = (
        {"entry": entry, "preview": preview, "count": source.count, **_redo(arguments, source, output, entry)}
        for source, output, entry, preview in job.most_doubtful_first()
    )
    write_review(arguments.review, summary, pages)


def _redo(arguments: argparse.Namespace, source: Source, output: Output, entry: Entry) -> dict[str, Any]:
    """A command for this page alone. It never replaces a file that holds other pages too."""
    alone = len(output.pages) == 1
    target = (
        output.path
        if alone
        else output.path.with_stem(f"{output.path.stem}-page-{source.index + 1 if source.count > 1 else source.number}")
    )
    path = str(source.path)
    words = [
        "physdewarp",
        "restore",
        f"./{path}" if path.startswith("-") else path,
        f"--output={target}",
        "--overwrite",
    ]
    if source.count > 1:
        words += ["--pages", str(source.index + 1)]
    words += [f"--{name.replace('_', '-')}" for name in SWITCHES if getattr(arguments, name)]
    words += [f"--{name}={value}" for name in ("ocr", "tessdata", "split") if (value := getattr(arguments, name))]
    words += [f"--checkpoint={one}" for one in arguments.checkpoint]
    words += [
        f"--{name}={getattr(arguments, name)}" for name in VALUES if getattr(arguments, name) != getattr(Options, name)
    ]
    if arguments.report and entry["status"] != "failed":
        advice = "To redo this page, edit its entry in the report, then run:"
        words.append(f"--from-report={arguments.report}")
    elif entry["capture"] == "camera":
        advice = "This was taken for a photo. If it is a scan, run:"
        words.append("--capture=glass")
    else:
        advice = "To redo this page, change --spine or add a value, such as --set theta0=0.9:"
        words += ["--spine", "auto" if entry["spine"] == "none" else entry["spine"]]
        words += [f"--set={name}={value:g}" for name, value in arguments.set]
    return {"advice": advice, "command": " ".join(map(_quoted, words))}


def _quoted(word: str) -> str:
    """For a shell. The bytes of a name that is not UTF-8 are spelled out, as the page can hold only text."""
    if word.isprintable():
        return shlex.quote(word)
    signs = (
        sign if sign.isalnum() or sign in "-./=_" else "".join(f"\\x{byte:02x}" for byte in os.fsencode(sign))
        for sign in word
    )
    return f"$'{''.join(signs)}'"
