"""Write the output PDF: the source document, with restored pages set into it."""

import base64
import contextlib
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pikepdf
from pikepdf import Name

from physdewarp.errors import InputError, cause
from physdewarp.formats.pdf.text import hidden_font

_PENDING = "/PhysdewarpLayer"


class OutputPage(NamedTuple):
    """A source PDF's page (or None, for an image), and the sheets that replace it (or none, to keep it)."""

    source: Path | None
    position: int
    sheets: list[dict[str, Any]]
    layer_files: list[Path]


def write_pdf(pages: Iterable[OutputPage], base: Path | None, target: Path, scratch: Path) -> None:
    """If all pages come from the PDF `base`, it is edited in place, so its bookmarks and metadata stay.

    pikepdf would hold every image in memory. So it writes the document with empty ones, and qpdf
    then streams them in from their files.
    """
    skeleton, update = scratch / "skeleton.pdf", scratch / "layers.json"
    try:
        with contextlib.ExitStack() as files:
            writer = _Writer(files.enter_context(pikepdf.open(base) if base else pikepdf.new()))
            others: dict[Path, pikepdf.Pdf] = {}
            originals = list(writer.pdf.pages)
            for page in pages:
                if base:
                    holder = originals[page.position]
                elif page.source:
                    if page.source not in others:
                        others[page.source] = files.enter_context(pikepdf.open(page.source))
                    writer.pdf.pages.append(others[page.source].pages[page.position])
                    holder = writer.pdf.pages[-1]
                else:
                    holder = writer.pdf.add_blank_page()
                writer.set(holder, page)
            writer.finish()
            locked = writer.pdf.is_encrypted
            writer.pdf.save(
                skeleton, min_version="1.5", encryption=locked, deterministic_id=not locked, fix_metadata_version=False
            )
        update.write_text(json.dumps({"qpdf": [{"jsonversion": 2}, _streams(skeleton, writer.layers)]}))
        settings = [
            "--object-streams=generate",
            "--decode-level=none",
            "--no-warn",
            *["--deterministic-id"] * (not locked),
        ]
        pikepdf.Job(
            ["qpdf", str(skeleton.resolve()), f"--update-from-json={update}", *settings, str(target.resolve())]
        ).run()
        _check_whole(target, sum(path.stat().st_size for _, path in writer.layers))
    except pikepdf.PdfError as error:
        raise InputError(f"{base or target}: the PDF is too damaged to rewrite ({cause(error)})") from error
    except RuntimeError as error:  # how qpdf reports a failed write
        raise OSError(cause(error)) from error
    finally:
        skeleton.unlink(missing_ok=True)


def _check_whole(target: Path, image_bytes: int) -> None:
    """qpdf can lose a write to a full disk without raising."""
    size = target.stat().st_size
    with target.open("rb") as file:
        file.seek(max(0, size - 16))
        if size < image_bytes or b"%%EOF" not in file.read():
            raise OSError("the file was cut short; the disk may be full")


def _streams(skeleton: Path, layers: list[tuple[dict[str, Any], Path]]) -> dict[str, Any]:
    streams = {}
    with pikepdf.open(skeleton) as pdf:
        for item in pdf.objects:
            if isinstance(item, pikepdf.Stream) and _PENDING in item:
                entries, path = layers[int(item[_PENDING])]
                if Name.ColorSpace in item:
                    entries = entries | {"/ColorSpace": ["/ICCBased", "{} {} R".format(*item.ColorSpace[1].objgen)]}
                streams["obj:{} {} R".format(*item.objgen)] = {"stream": {"dict": entries, "datafile": str(path)}}
    return streams


class _Writer:
    def __init__(self, pdf: pikepdf.Pdf) -> None:
        self.pdf = pdf
        self.layers: list[tuple[dict[str, Any], Path]] = []
        self._kept: set[tuple[int, int]] = set()
        self._profiles: dict[str, pikepdf.Stream] = {}
        self._font = hidden_font(pdf)

    def set(self, page: pikepdf.Page, output: OutputPage) -> None:
        self._kept.add(page.obj.objgen)
        annotations, files = list(page.obj.get(Name.Annots, [])), iter(output.layer_files)
        for number, sheet in enumerate(output.sheets):
            if number:
                turned = {key: page.obj[key] for key in ("/Rotate", "/UserUnit") if key in page.obj}
                second = pikepdf.Page(self.pdf.make_indirect(pikepdf.Dictionary({"/Type": Name.Page, **turned})))
                second.obj.MediaBox = sheet["box"]
                position = page.index + 1
                self.pdf.pages.insert(position, second)
                page = self.pdf.pages[position]
                self._kept.add(page.obj.objgen)
            for stale in ("/CropBox", "/TrimBox", "/ArtBox", "/BleedBox", "/Thumb", "/Annots", "/StructParents"):
                if stale in page.obj:
                    del page.obj[stale]
            page.obj.MediaBox = page.obj.CropBox = sheet["box"]
            page.obj.Contents = self.pdf.make_stream(sheet["content"].encode())
            images = {
                f"/Layer{i}": self._layer(entries, next(files), sheet["icc"])
                for i, entries in enumerate(sheet["layers"])
            }
            page.obj.Resources = pikepdf.Dictionary(XObject=pikepdf.Dictionary(images))
            if "/Hidden" in sheet["content"]:
                page.obj.Resources.Font = pikepdf.Dictionary(Hidden=self._font)
            if sheet["annotations"]:
                page.obj.Annots = [_moved(annotations[index], box, page) for index, box in sheet["annotations"]]

    def _layer(self, entries: dict[str, Any], path: Path, icc: str) -> pikepdf.Stream:
        stream = self.pdf.make_stream(b"", {_PENDING: len(self.layers)})
        self.layers.append((entries, path))
        profile = base64.b64decode(icc)
        channels, space = {"/DeviceGray": (1, b"GRAY"), "/DeviceRGB": (3, b"RGB ")}.get(
            entries.get("/ColorSpace", ""), (4, b"CMYK")
        )
        if profile[16:20] == space:
            if icc not in self._profiles:
                self._profiles[icc] = self.pdf.make_stream(profile, N=channels)
            stream.ColorSpace = [Name.ICCBased, self._profiles[icc]]
        return stream

    def finish(self) -> None:
        """Drop the pages that were not asked for, and the bookmarks that led to them."""
        dropped = set()
        for position in reversed(range(len(self.pdf.pages))):
            page = self.pdf.pages[position].obj
            if page.objgen not in self._kept:
                dropped.add(page.objgen)
                del self.pdf.pages[position]
                for key in page.keys() & {"/Contents", "/Resources", "/Annots", "/Thumb"}:
                    del page[key]  # a link to the page would keep its images in the file
        if dropped and Name.Outlines in self.pdf.Root:
            with self.pdf.open_outline() as outline:
                outline.root[:] = _pruned(outline.root, dropped)
        if Name.PageLabels in self.pdf.Root and (dropped or len(self._kept) != len(self.pdf.pages)):
            del self.pdf.Root.PageLabels
        if Name.Resources in self.pdf.Root.Pages and all(Name.Resources in page.obj for page in self.pdf.pages):
            del self.pdf.Root.Pages.Resources
        _forget_replaced_images(self.pdf)


def _forget_replaced_images(pdf: pikepdf.Pdf) -> None:
    """Pages that share one resource dictionary would keep every old image in the file."""
    with contextlib.suppress(pikepdf.PdfError):
        pdf.remove_unreferenced_resources()


def _pruned(items: list[pikepdf.OutlineItem], dropped: set[tuple[int, int]]) -> list[pikepdf.OutlineItem]:
    kept = []
    for item in items:
        item.children[:] = _pruned(item.children, dropped)
        place = item.destination if item.action is None else item.action.get(Name.D)
        gone = isinstance(place, pikepdf.Array) and getattr(place[0], "objgen", None) in dropped
        kept += item.children if gone else [item]
    return kept


def _moved(annotation: pikepdf.Object, box: list[float], page: pikepdf.Page) -> pikepdf.Object:
    if not isinstance(annotation, pikepdf.Dictionary) or Name.Rect not in annotation:
        return annotation
    old, new = (np.sort(np.array([float(value) for value in rect]).reshape(2, 2), 0) for rect in (annotation.Rect, box))

    def follow(values: Any) -> list[float]:
        points = np.array([float(value) for value in values]).reshape(-1, 2)
        return (new[0] + (points - old[0]) * (new[1] - new[0]) / (old[1] - old[0]).clip(min=1e-6)).ravel().tolist()

    for key in annotation.keys() & {"/QuadPoints", "/Vertices", "/L"}:
        annotation[key] = follow(annotation[key])
    if Name.InkList in annotation:
        annotation.InkList = [follow(stroke) for stroke in annotation.InkList]
    annotation.Rect, annotation.P = new.ravel().tolist(), page.obj
    return annotation
