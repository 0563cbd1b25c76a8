"""Restore scans: images, PDFs or folders of them."""

import argparse
import time
from pathlib import Path

from physdewarp.batch.edited_report import OF_A_PDF, EditedReport
from physdewarp.batch.inputs import expanded, input_files, list_pages, skipped_images
from physdewarp.batch.plan import Output, check_names, plan_outputs
from physdewarp.cli.arguments import SWITCHES, VALUES, add_settings, page_ranges, positive
from physdewarp.cli.summary import grown, left_alone, left_out, low_confidence, naming_pages, summary, to_look_at
from physdewarp.errors import UsageError
from physdewarp.formats.kinds import EXTENSIONS
from physdewarp.formats.profile import Profile
from physdewarp.formats.report import write_report
from physdewarp.options import CHOICES, Options
from physdewarp.terminal import say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("inputs", nargs="+", type=Path, metavar="INPUT", help="an image, a PDF or a folder")
    parser.add_argument("--recursive", action="store_true", help="read subfolders too, and keep their tree")
    add = parser.add_argument_group("output").add_argument
    add("-o", "--output", required=True, help="a file for one input file; else a folder, or one .pdf, .tif or .cbz")
    add(
        "--format",
        type=lambda text: text.lower().lstrip("."),
        choices=EXTENSIONS,
        metavar="EXT",
        help="png, jpg, tif, jp2, webp, bmp, pnm, cbz or pdf",
    )
    add("--pages", type=page_ranges, help="only these, such as 1-10,15,20-, counted through all inputs")
    add("--report", type=Path, metavar="FILE", help="write what was found, as JSON")
    add("--review", type=Path, metavar="FILE.html", help="write a page for checking the results by eye")
    add("--overwrite", action="store_true", help="replace outputs that are not this run's")

    add("-v", "--verbose", action="store_true", help="say what was decided for each page, and why")

    add = parser.add_argument_group("finishing").add_argument
    add("--finish", action="store_true", help="pages to read or print: --upright --split --deskew --crop")
    add("--upright", action="store_true", help="turn pages that lie on their side or upside down")
    add("--split", nargs="?", const="ltr", choices=("ltr", "rtl"), help="two pages from each spread, in this order")
    add("--deskew", action="store_true", help="level the lines")
    add("--crop", action="store_true", help="cut away the lid and the page block; one size for a whole PDF or TIFF")
    add("--whiten", action="store_true", help="even, white paper without show-through")

    add = parser.add_argument_group("a PDF's text and description").add_argument
    add("--ocr", metavar="LANG", help="searchable text, tags and bookmarks, in languages such as eng or eng+deu")
    add("--tessdata", type=Path, metavar="FOLDER", help="more languages for --ocr, as .traineddata files")
    add("--text", type=Path, metavar="FILE", help="write the paragraphs that --ocr read; as Markdown to a .md")
    add("--title", help="the book's title")
    add("--author", help="its author")
    add("--pdfa", action="store_true", default=None, help="write PDF/A-2b, for an archive")

    add = parser.add_argument_group("form").add_argument
    add(
        "--colour",
        "--color",
        choices=CHOICES["colour"],
        default="keep",
        help="bw is black print on white; pictures keep their tones",
    )
    add("--size", choices=CHOICES["size"], default="faithful", help="small stores a PDF's print apart from its paper")
    add("--paper", metavar="SIZE", help="fit each page to a3, a4, a5, letter, or WxH in mm")
    add("--margin", type=float, metavar="MM", help="the space around the print, or around an uncropped page")
    add("--dpi", type=positive, metavar="N", help="resample to this resolution")
    add("--drop-blank", action="store_true", help="leave out pages with nothing on them")

    method = parser.add_argument_group("method")
    add = method.add_argument
    add("--capture", choices=CHOICES["capture"], default="auto", help="whether the inputs are scans or photos")
    add("--spine", choices=CHOICES["spine"], default="auto", metavar="WHERE", help=", ".join(CHOICES["spine"]))
    add("--deblur", choices=CHOICES["deblur"], default="learned", help="linear puts nothing learned in the pixels")
    add("--model", choices=CHOICES["model"], default="full", help="paper is the three-parameter model alone")
    add("--prior", choices=CHOICES["prior"], default="cnn", help="what judges the candidates")
    add("--search", choices=CHOICES["search"], default="judge", help="black-box asks the prior for one number only")
    add_settings(method, "fix a parameter, and search the rest")
    add("--profile", type=Path, metavar="FILE", help="parameters saved by calibrate")
    add("--from-report", type=Path, metavar="FILE", help="take each page's values from an edited report")
    add(
        "--pool", action=argparse.BooleanOptionalAction, help="treat all inputs as one book (default: each PDF or TIFF)"
    )
    add("--checkpoint", type=Path, action="append", default=[], metavar="FILE", help="your own weights; repeatable")

    add = parser.add_argument_group("machine").add_argument
    add("--jobs", type=positive, metavar="N", help="cores to use (default: all that memory allows)")
    add("--device", default="cpu", help="cpu, cuda, cuda:1, or auto for a GPU if there is one")
    add("--scheduler", metavar="ADDRESS", help="send the pages to this Dask cluster")


def run(arguments: argparse.Namespace) -> int:
    started = time.monotonic()
    profile = Profile.load(arguments.profile) if arguments.profile else None
    edited = EditedReport(arguments.from_report) if arguments.from_report else None
    choices = edited.choices if edited else {}
    arguments.finish |= choices.get("finish", False)
    arguments.whiten |= choices.get("whiten", False)
    arguments.split = arguments.split or ("rtl" if choices.get("right_to_left") and arguments.finish else None)
    chosen = {name: getattr(arguments, name) for name in ("spine", "split", "device", *VALUES, *SWITCHES)}
    options = Options(**chosen, fixed=dict(arguments.set), checkpoints=tuple(arguments.checkpoint))
    arguments.inputs = expanded(arguments.inputs)
    listing = (arguments.inputs, arguments.recursive, Path(arguments.output))
    files = input_files(*listing)
    pages = list_pages(files, arguments.pages)
    if edited and not (pages := edited.arranged(pages)):
        raise UsageError(f"{arguments.from_report}: it removes every page of the inputs")
    outputs = plan_outputs(arguments.inputs, pages, arguments.output, arguments.format, bool(options.split))
    for name in OF_A_PDF:
        if getattr(arguments, name) is None and all(output.kind == "pdf" for output in outputs):
            setattr(arguments, name, choices.get(name))
    _check_kinds(arguments, outputs)
    _check_ocr(arguments)
    _check_names(arguments, outputs, files)
    if edited and not edited.has_any(pages):
        raise UsageError(f"{arguments.from_report}: none of its pages is among the inputs")

    from physdewarp.batch.edition import Edition
    from physdewarp.batch.run import Run, Settings
    from physdewarp.devices import check_options
    from physdewarp.ocr.transcript import Ocr

    if not arguments.scheduler:
        options = check_options(options)
    review = bool(arguments.review)
    machine = (arguments.jobs, arguments.scheduler)
    ocr = Ocr(arguments.ocr, arguments.tessdata) if arguments.ocr else None
    edition = Edition(ocr, arguments.title, arguments.author, bool(arguments.pdfa), options.split == "rtl")
    job = Run(
        outputs,
        Settings(options, profile, edited, arguments.pool, arguments.overwrite, review, *machine, edition),
    )
    job.store.open()
    finished = False
    try:
        job.check()
        job.work()
        entries = job.report()
        if arguments.report:
            write_report(arguments.report, edited.carried_over(entries) if edited else entries, choices)
        if arguments.text:
            from physdewarp.cli.text import write_text

            write_text(arguments.text, job, arguments.overwrite)
        if arguments.review:
            from physdewarp.cli.review import review_run

            review_run(arguments, job, summary(entries))
        finished = True
    finally:
        job.store.close(finished)

    failed = sum(entry["status"] == "failed" for entry in entries)
    for name in edited.missing(pages) if edited else ():
        say(f"{name}: left out: the report's book holds this file, but no input has its content")
    for path in skipped_images(*listing):
        say(f"{path}: skipped: this format is not read; convert it to PNG or TIFF")
    for line in (
        *naming_pages(outputs, entries, left_alone),
        *naming_pages(outputs, entries, left_out),
        *(grown(outputs, entries, bool(arguments.ocr)) if options.crop else ()),
    ):
        say(line)
    if len(entries) > 1 or not failed:
        resumed = f" {job.resumed} were done by an earlier run." if job.resumed else ""
        say(f"{summary(entries)}{resumed} {time.monotonic() - started:.1f} s.")
    for line in (*naming_pages(outputs, entries, low_confidence), *naming_pages(outputs, entries, to_look_at)):
        say(line)
    return 1 if failed else 0


def _check_kinds(arguments: argparse.Namespace, outputs: list[Output]) -> None:
    flags = [f"--{name}" for name in OF_A_PDF if getattr(arguments, name)]
    if arguments.size == "small":
        flags.append("--size small")
    if flags and (other := next((one for one in outputs if one.kind != "pdf"), None)):
        raise UsageError(f"{other.path}: {flags[0]} makes PDFs only; name a .pdf, or use --format pdf")


def _check_ocr(arguments: argparse.Namespace) -> None:
    if arguments.ocr is None:
        if arguments.text or arguments.tessdata:
            raise UsageError(f"{'--text' if arguments.text else '--tessdata'} needs --ocr, such as --ocr eng")
        return
    from physdewarp.ocr.engine import check_languages

    check_languages(arguments.ocr, arguments.tessdata)


def _check_names(arguments: argparse.Namespace, outputs: list[Output], files: list[Path]) -> None:
    writes: list[tuple[Path, object]] = [(p, one.pages[0].path) for one in outputs for p in (one.path, *one.halves())]
    marks = {"report": b'"pages"', "review": b"<title>physdewarp review"}
    extras = {name: path for name in marks if (path := getattr(arguments, name))}
    reads = [*files, *arguments.checkpoint, *filter(None, [arguments.profile, arguments.from_report])]
    if arguments.text:
        writes.append((arguments.text, "the text"))
    check_names([*writes, *((path, f"the {name}") for name, path in extras.items())], reads)
    if arguments.text and arguments.text.is_file() and not arguments.overwrite and not outputs[0].path.is_file():
        raise UsageError(f"{arguments.text}: already exists; use --overwrite to replace it")
    for name, path in extras.items():
        if path.is_file() and path.stat().st_size and not arguments.overwrite:
            with path.open("rb") as file:
                head = file.read(500)
            if marks[name] not in head or b'"parameters"' in head:
                raise UsageError(f"{path}: already exists and is not a {name}; use --overwrite to replace it")
