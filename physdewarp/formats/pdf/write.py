"""Write the output PDF: the source document, with restored pages set into it."""

import base64
import contextlib
import functools
import hashlib
import itertools
import json
import os
import secrets
import tempfile
import warnings
from collections.abc import Callable, Iterable, Iterator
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
from physdewarp.formats.pdf.tags import untag

_PENDING = "/PhysdewarpLayer"


class OutputPage(NamedTuple):
    """A source PDF's page (or None, for an image), and the sheets that replace it (or none, to keep it)."""

    source: Path | None
    position: int
    sheets: list[dict[str, Any]]
    layer_files: list[Path]
    blank: bool = False  # it is left out, and whatever pointed at it points at the next page


def write_pdf(
    pages: Iterable[OutputPage], base: Path | None, target: Path, scratch: Path, right_to_left: bool = False
) -> list[str]:
    """If all pages come from the PDF `base`, it is edited in place, so its bookmarks and metadata stay.

    pikepdf would hold every image in memory. So it writes the document with empty ones, and qpdf
    then streams them in from their files. The result is a list of warnings.
    """
    skeleton, update = scratch / "skeleton.pdf", scratch / "layers.json"
    try:
        with contextlib.ExitStack() as files:

            @functools.cache
            def opened(path: Path) -> pikepdf.Pdf:
                return files.enter_context(open_pdf(path))

            named = files.enter_context(_nameable())
            writer = _Writer(opened(base) if base else files.enter_context(pikepdf.new()))
            originals = list(writer.pdf.pages)
            copies: dict[Path, navigation.Copies] = {}
            blanks: list[OutputPage] = []
            holder = None

            def stand_in_for_blanks() -> None:
                while holder is not None and blanks and (blank := blanks.pop()).source:
                    old = opened(blank.source).pages[blank.position].obj if not base else originals[blank.position].obj
                    (writer.stand_ins if base else copies.setdefault(blank.source, {}))[old.objgen] = holder.obj

            for page in pages:
                if page.blank:
                    blanks += [page] * bool(page.source)
                    continue
                if base:
                    holder = originals[page.position]
                elif page.source:
                    holder = writer.copy(opened(page.source), page.position)
                    copies.setdefault(page.source, {})[opened(page.source).pages[page.position].obj.objgen] = holder.obj
                else:
                    holder = writer.pdf.add_blank_page()
                writer.set(holder, page)
                stand_in_for_blanks()
            stand_in_for_blanks()
            for path, copied in copies.items():
                navigation.copy_bookmarks(opened(path), writer.pdf, copied)
            writer.finish(originals)
            pair_pages(writer.pdf, writer.spreads(), right_to_left)
            withdrawn = withdraw_claims(writer.pdf) + untag(writer.pdf)
            locked = writer.pdf.is_encrypted
            with skeleton.open("wb") as file:
                writer.pdf.save(
                    file, min_version="1.5", encryption=locked, deterministic_id=not locked, fix_metadata_version=False
                )
            streams = _streams(named(skeleton), [(entries, named(path)) for entries, path in writer.layers])
            update.write_text(json.dumps({"qpdf": [{"jsonversion": 2}, streams]}))
            settings = [
                "--object-streams=generate",
                "--decode-level=none",
                "--no-warn",
                *["--deterministic-id"] * (not locked),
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
        self._profiles: dict[str, pikepdf.Stream] = {}
        self._stored: dict[bytes, pikepdf.Stream] = {}
        self._fonts = HiddenFonts(pdf)

    def copy(self, source: pikepdf.Pdf, position: int) -> pikepdf.Page:
        """Another document's page, added with its form fields."""
        with warnings.catch_warnings(action="ignore"):  # that the fields are left behind
            self.pdf.pages.append(source.pages[position])
        if Name.StructParents in self.pdf.pages[-1].obj:  # its tags stay behind
            del self.pdf.pages[-1].obj.StructParents
        if source.acroform.exists:
            self.pdf.acroform.fix_copied_annotations(self.pdf.pages[-1], source.pages[position], source.acroform)
        return self.pdf.pages[-1]

    def set(self, page: pikepdf.Page, output: OutputPage) -> None:
        successors = self._successors[page.obj.objgen] = [] if output.sheets else [navigation.Successor(page.obj)]
        annotations, files = list(page.obj.get(Name.Annots, [])), iter(output.layer_files)
        for number, sheet in enumerate(output.sheets):
            if sheet["turn"] and not number:
                page.obj.Rotate = (int(page.obj.get(Name.Rotate, 0)) + sheet["turn"]) % 360
            if number:
                turned = {key: page.obj[key] for key in ("/Rotate", "/UserUnit") if key in page.obj}
                second = pikepdf.Page(self.pdf.make_indirect(pikepdf.Dictionary({"/Type": Name.Page, **turned})))
                second.obj.MediaBox = sheet["box"]
                position = page.index + 1
                self.pdf.pages.insert(position, second)
                page = self.pdf.pages[position]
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
        if sources != sorted(sources):
            del self.pdf.pages[:]
            self.pdf.pages.extend(pikepdf.Page(one.page) for pages in self._successors.values() for one in pages)
        navigation.drop_bookmarks(self.pdf, dropped - self.stand_ins.keys())
        navigation.redirect(self.pdf, self._successors, self.stand_ins)
        if Name.Resources in self.pdf.Root.Pages and all(Name.Resources in page.obj for page in self.pdf.pages):
            del self.pdf.Root.Pages.Resources
        _forget_replaced_images(self.pdf)


def _forget_replaced_images(pdf: pikepdf.Pdf) -> None:
    """Pages that share one resource dictionary would keep every old image in the file."""
    with contextlib.suppress(pikepdf.PdfError):
        pdf.remove_unreferenced_resources()
