"""Write the output PDF: the source document, with restored pages set into it."""

import base64
import collections
import contextlib
import functools
import hashlib
import itertools
import json
import math
import os
import secrets
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pikepdf
from pikepdf import Name

from physdewarp.errors import InputError, cause
from physdewarp.formats.pdf import navigation
from physdewarp.formats.pdf.claims import withdraw_claims
from physdewarp.formats.pdf.description import pair_pages
from physdewarp.formats.pdf.hidden_font import HiddenFonts
from physdewarp.formats.pdf.opening import open_pdf
from physdewarp.formats.pdf.paper import set_page_on_paper
from physdewarp.formats.pdf.sheet import scaled_sheet
from physdewarp.formats.pdf.tags import untag

LONGEST_SIDE = 14_400  # units
_PENDING = "/PhysdewarpLayer"


class OutputPage(NamedTuple):
    """A source PDF's page (or None, for an image), and the sheets that replace it (or none, to keep it)."""

    source: Path | None
    position: int
    sheets: list[dict[str, Any]]
    layer_files: list[Path]
    blank: bool = False  # it is left out, and whatever pointed at it points at the next page
    paper: str | None = None  # for a page that is kept


def write_pdf(
    pages: Iterable[OutputPage],
    sources: Path | Mapping[Path, list[int]],
    target: Path,
    scratch: Path,
    right_to_left: bool = False,
) -> list[str]:
    """Return warnings. `sources` is the one PDF that all pages come from, or each PDF with their positions in it.

    The one PDF is edited in place, so its metadata stay. pikepdf would hold every image in memory, so it writes the
    document with empty ones, and qpdf then streams them in from their files.
    """
    skeleton, update = scratch / "skeleton.pdf", scratch / "layers.json"
    base = sources if isinstance(sources, Path) else None
    try:
        with contextlib.ExitStack() as files:
            named = files.enter_context(_nameable())
            writer = _Writer(files.enter_context(open_pdf(base) if base else pikepdf.new()))
            withdrawn = []
            for path, positions in () if isinstance(sources, Path) else sources.items():
                withdrawn += writer.copy(path, files.enter_context(open_pdf(path)), positions)
            originals = list(writer.pdf.pages)
            writer.set_all(pages, originals if base else None)
            writer.finish(originals)
            pair_pages(writer.pdf, writer.spreads(), right_to_left)
            withdrawn += withdraw_claims(writer.pdf) + untag(writer.pdf)
            locked = writer.pdf.is_encrypted
            with skeleton.open("wb") as file:
                writer.pdf.save(
                    file,
                    min_version="1.6" if any(Name.UserUnit in one.obj for one in writer.pdf.pages) else "1.5",
                    encryption=locked,
                    deterministic_id=not locked,
                    fix_metadata_version=False,
                )
            streams = _streams(named(skeleton), [(entries, named(path)) for entries, path in writer.layers])
            update.write_text(json.dumps({"qpdf": [{"jsonversion": 2}, streams]}))
            settings = [
                "--object-streams=generate",
                "--decode-level=none",
                "--no-warn",
                *([] if locked else ["--deterministic-id"]),
            ]
            pikepdf.Job(
                ["qpdf", named(skeleton), f"--update-from-json={named(update)}", *settings, named(target)]
            ).run()
        _check_whole(target, sum(path.stat().st_size for _, path in writer.layers))
    except pikepdf.PdfError as error:
        raise InputError(f"{base or target}: the PDF is too damaged to rewrite ({cause(error)})") from error
    except RuntimeError as error:  # how qpdf reports a failed write
        raise OSError(cause(error)) from error
    finally:
        skeleton.unlink(missing_ok=True)
    return withdrawn


@contextlib.contextmanager
def _nameable() -> Iterator[Callable[[Path], str]]:
    """A function that gives any path a name in UTF-8, as qpdf demands: its own, or that of a link to it."""
    with tempfile.TemporaryDirectory() as folder:

        @functools.cache
        def named(path: Path) -> str:
            name = os.path.abspath(path)
            if name.encode("utf-8", "replace").decode() == name:
                return name
            link = Path(folder, secrets.token_hex(8))
            link.symlink_to(name)
            return str(link)

        yield named


def _check_whole(target: Path, image_bytes: int) -> None:
    """qpdf can lose a write to a full disk without raising."""
    size = target.stat().st_size
    with target.open("rb") as file:
        file.seek(max(0, size - 16))
        if size < image_bytes or b"%%EOF" not in file.read():
            raise OSError("the file was cut short; the disk may be full")


def _streams(skeleton: str, layers: list[tuple[dict[str, Any], str]]) -> dict[str, Any]:
    streams = {}
    with pikepdf.open(skeleton) as pdf:
        for item in pdf.objects:
            if isinstance(item, pikepdf.Stream) and _PENDING in item:
                entries, path = layers[int(item[_PENDING])]
                if Name.ColorSpace in item:
                    entries = entries | {"/ColorSpace": ["/ICCBased", "{} {} R".format(*item.ColorSpace[1].objgen)]}
                if Name.Mask in item:
                    entries = entries | {"/Mask": "{} {} R".format(*item.Mask.objgen)}
                streams["obj:{} {} R".format(*item.objgen)] = {"stream": {"dict": entries, "datafile": path}}
    return streams


class _Writer:
    def __init__(self, pdf: pikepdf.Pdf) -> None:
        self.pdf = pdf
        self.layers: list[tuple[dict[str, Any], Path]] = []
        self._successors: navigation.Successors = {}
        self.stand_ins: navigation.Copies = {}  # for blank pages
        self._copies: dict[Path, collections.deque[pikepdf.Page]] = {}
        self._profiles: dict[str, pikepdf.Stream] = {}
        self._stored: dict[bytes, pikepdf.Stream] = {}
        self._fonts = HiddenFonts(pdf)

    def copy(self, path: Path, source: pikepdf.Pdf, positions: list[int]) -> list[str]:
        """Add another document's pages, with their form fields, links, layers and bookmarks. Return warnings."""
        first = len(self.pdf.pages)
        self.pdf.add_pages_from(source, positions)
        self._copies[path] = collections.deque(self.pdf.pages[first:])
        for page in self._copies[path]:
            if Name.StructParents in page.obj:  # its tags stay behind
                del page.obj.StructParents
        if source.is_encrypted:
            return [f"{path} is encrypted, but the joined PDF is not, and has none of its restrictions"]
        return []

    def set_all(self, outputs: Iterable[OutputPage], originals: list[pikepdf.Page] | None) -> None:
        """Without `originals`, the pages of PDFs are the copies that were made. The next page stands in for a blank."""
        blanks = []
        holder = None
        for output in outputs:
            page = None
            if output.source:
                page = originals[output.position] if originals else self._copies[output.source].popleft()
            if output.blank:
                blanks += [] if page is None else [page.obj.objgen]
                continue
            holder = self.pdf.add_blank_page() if page is None else page
            self.set(holder, output)
            self.stand_ins |= dict.fromkeys(blanks, holder.obj)
            blanks = []
        if holder is not None:
            self.stand_ins |= dict.fromkeys(blanks, holder.obj)

    def set(self, page: pikepdf.Page, output: OutputPage) -> None:
        successors = self._successors[page.obj.objgen] = [] if output.sheets else [navigation.Successor(page.obj)]
        if output.paper and not output.sheets:
            successors[0] = set_page_on_paper(page, output.paper)
        annotations = list(page.obj.get(Name.Annots, []))
        files = iter(output.layer_files)
        unit = {"/UserUnit": page.obj.UserUnit} if Name.UserUnit in page.obj else {}
        for number, sheet in enumerate(output.sheets):
            if sheet["turn"] and not number:
                page.obj.Rotate = (int(page.obj.get(Name.Rotate, 0)) + sheet["turn"]) % 360
            if number:
                turned = unit | ({"/Rotate": page.obj.Rotate} if Name.Rotate in page.obj else {})
                second = pikepdf.Page(self.pdf.make_indirect(pikepdf.Dictionary({"/Type": Name.Page, **turned})))
                second.obj.MediaBox = sheet["box"]
                position = page.index + 1
                self.pdf.pages.insert(position, second)
                page = self.pdf.pages[position]
            sheet = _within_limit(sheet, page)
            successors.append(navigation.Successor.of(page.obj, sheet))
            for stale in ("/CropBox", "/TrimBox", "/ArtBox", "/BleedBox", "/Thumb", "/Annots", "/StructParents"):
                if stale in page.obj:
                    del page.obj[stale]
            page.obj.MediaBox = page.obj.CropBox = sheet["box"]
            page.obj.Contents = self.pdf.make_stream(sheet["content"].encode("latin-1"))
            images: dict[str, pikepdf.Stream] = {}
            mask = None
            for index, entries in enumerate(sheet["layers"]):
                stream = self._layer(entries, next(files), sheet["icc"], mask)
                mask = stream if index in sheet.get("masks", ()) else None
                images |= {f"/Layer{index}": stream} if mask is None else {}
            page.obj.Resources = pikepdf.Dictionary(XObject=pikepdf.Dictionary(images))
            if fonts := self._fonts.used_in(sheet["content"]):
                page.obj.Resources.Font = pikepdf.Dictionary(fonts)
            if sheet["annotations"]:
                page.obj.Annots = [
                    navigation.moved_annotation(annotations[index], box, page) for index, box in sheet["annotations"]
                ]

    def _layer(self, entries: dict[str, Any], path: Path, icc: str, mask: pikepdf.Stream | None) -> pikepdf.Stream:
        """Pages whose images are the same share one."""
        with path.open("rb") as file:
            key = hashlib.file_digest(file, "sha256")
        key.update(json.dumps([entries, icc, None if mask is None else mask.objgen]).encode())
        if key.digest() in self._stored:
            return self._stored[key.digest()]
        stream = self._stored[key.digest()] = self.pdf.make_stream(b"", {_PENDING: len(self.layers)})
        if mask is not None:
            stream.Mask = mask
        self.layers.append((entries, path))
        profile = base64.b64decode(icc)
        channels, space = {"/DeviceGray": (1, b"GRAY"), "/DeviceRGB": (3, b"RGB "), "/DeviceCMYK": (4, b"CMYK")}.get(
            str(entries.get("/ColorSpace")), (0, b"none")
        )
        if profile[16:20] == space:
            if icc not in self._profiles:
                self._profiles[icc] = self.pdf.make_stream(profile, N=channels)
            stream.ColorSpace = [Name.ICCBased, self._profiles[icc]]
        return stream

    def spreads(self) -> list[int]:
        """The indices of the first halves of the scans that were split."""
        counts = [len(pages) for pages in self._successors.values()]
        return [end - 2 for end, count in zip(itertools.accumulate(counts), counts, strict=True) if count == 2]

    def finish(self, originals: list[pikepdf.Page]) -> None:
        """Drop those of the document's `originals` that were not asked for, and order the rest as they were set."""
        dropped = {page.obj.objgen for page in originals} - self._successors.keys()
        positions = {page.obj.objgen: position for position, page in enumerate(originals)}
        sources = [positions[key] for key, pages in self._successors.items() if key in positions for _ in pages]
        navigation.relabel(self.pdf, sources)
        for position in reversed(range(len(self.pdf.pages))):
            page = self.pdf.pages[position].obj
            if page.objgen in dropped:
                del self.pdf.pages[position]
                for key in page.keys() & {"/Contents", "/Resources", "/Annots", "/Thumb"}:
                    del page[key]  # a link to the page would keep its images in the file
        wanted = [one.page for pages in self._successors.values() for one in pages]
        if [page.objgen for page in wanted] != [page.obj.objgen for page in self.pdf.pages]:
            del self.pdf.pages[:]
            self.pdf.pages.extend(map(pikepdf.Page, wanted))
        navigation.drop_bookmarks(self.pdf, dropped - self.stand_ins.keys())
        navigation.redirect(self.pdf, self._successors, self.stand_ins)
        if Name.Resources in self.pdf.Root.Pages and all(Name.Resources in page.obj for page in self.pdf.pages):
            del self.pdf.Root.Pages.Resources
        _forget_replaced_images(self.pdf)


def _within_limit(sheet: dict[str, Any], page: pikepdf.Page) -> dict[str, Any]:
    """Return the sheet in larger units, which the page gets, if it is longer than viewers allow."""
    left, bottom, right, top = sheet["box"]
    factor = math.ceil(max(right - left, top - bottom) / LONGEST_SIDE)
    if factor > 1:
        page.obj.UserUnit = factor * float(page.obj.get(Name.UserUnit, 1))
        return scaled_sheet(sheet, 1 / factor)
    return sheet


def _forget_replaced_images(pdf: pikepdf.Pdf) -> None:
    """Pages that share one resource dictionary would keep every old image in the file."""
    with contextlib.suppress(pikepdf.PdfError):
        pdf.remove_unreferenced_resources()
