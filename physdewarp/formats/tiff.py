"""Read a TIFF page at its own depth through tifffile, and as libtiff shows it to viewers."""

import contextlib
import io
import logging
import mmap
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import imagecodecs
import numpy as np
import tifffile
from PIL import ExifTags, Image
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC

from physdewarp.errors import InputError
from physdewarp.formats.raster import Raster, check_size

Tag = ExifTags.Base
CREDITS = (Tag.DocumentName, Tag.ImageDescription, Tag.Make, Tag.Model, Tag.DateTime, Tag.Artist, Tag.Copyright)
COLOURS: dict[int, int] = {
    PHOTOMETRIC.MINISWHITE: 1,
    PHOTOMETRIC.MINISBLACK: 1,
    PHOTOMETRIC.RGB: 3,
    PHOTOMETRIC.SEPARATED: 4,
}
LOSSY = (COMPRESSION.JPEG, COMPRESSION.OJPEG)
logging.getLogger("tifffile").setLevel(logging.CRITICAL)  # a fault that matters is raised, and reported once


@contextlib.contextmanager
def _pages(path: Path) -> Iterator[list[tifffile.TiffPage]]:
    """Without thumbnails and masks."""
    with path.open("rb") as file, tifffile.TiffFile(file, name="page.tif") as tiff:
        pages = [page.aspage() for page in tiff.pages]
        tiff.filehandle.seek(tiff.pages.next_page_offset or 0)
        # tifffile stops quietly at a page that lies beyond the end of the file.
        following = int.from_bytes(
            tiff.filehandle.read(tiff.tiff.offsetsize), "big" if tiff.byteorder == ">" else "little"
        )
        if not pages or following >= tiff.filehandle.size:
            raise OSError("pages are missing")
        yield [page for page in pages if not (page.is_reduced or page.is_mask)] or pages[:1]


def count_pages(path: Path) -> int:
    with _pages(path) as pages:
        return len(pages)


def read_page(path: Path, index: int) -> tuple[Raster, Raster | None, int, bool]:
    """The page as stored; as libtiff shows it, if it can; its orientation; and whether it is lossy."""
    with _pages(path) as pages:
        page = pages[index]
        check_size(page.imagewidth, page.imagelength)
        if max(map(sum, zip(page.dataoffsets, page.databytecounts, strict=False))) > page.parent.filehandle.size + 1:
            raise OSError("pixels are missing")
        orientation = int(page.tags.valueof(Tag.Orientation, 1))
        shown = _as_shown(path, page, orientation)
        try:
            raster = _as_stored(page)
        except (ValueError, RuntimeError, NotImplementedError):
            if shown is None:
                raise
            raster = Raster.plainest(shown.opaque().pixels)
            raster = raster.as_two_tone() if page.bitspersample == 1 else raster
        tagged = replace(raster, dpi=_dpi(page), icc=page.iccprofile, exif=_credits(page))
        return tagged, shown, orientation, page.compression in LOSSY


def _as_stored(page: tifffile.TiffPage) -> Raster:
    samples = page.asarray(maxworkers=1)
    kind = page.photometric
    samples = np.moveaxis(samples, page.axes.index("S"), -1) if "S" in page.axes else samples[..., None]
    if samples.dtype.kind not in "bu":
        raise InputError("floating-point and signed pixels are not supported; save it with 8 or 16 bits")
    if kind == PHOTOMETRIC.PALETTE and page.colormap is not None and samples.shape[2] == 1:
        palette = (page.colormap.T // (256 if page.colormap.max() > 255 else 1)).astype(np.uint8)
        raster = Raster.plainest(palette[samples[..., 0].astype(np.uint16)])
        return raster.as_two_tone()
    if kind == PHOTOMETRIC.YCBCR and page.compression == COMPRESSION.JPEG:
        kind = PHOTOMETRIC.RGB  # the codec has converted it
    colours = COLOURS.get(kind)
    if colours is None or samples.shape[2] < colours:
        raise ValueError(f"its colour space, {getattr(kind, 'name', kind)}, is not supported")

    most = 2**page.bitspersample - 1
    depth = np.uint8 if page.bitspersample <= 8 else np.uint16
    white = np.iinfo(depth).max
    if most != white:
        samples = samples * depth(white // most) if white % most == 0 else (samples * (white / most)).round()
    samples = samples.astype(depth, copy=False)
    if colours == 4:
        return Raster.from_inks(samples[..., :4])
    alpha = page.extrasamples[0] if page.extrasamples and samples.shape[2] > colours else EXTRASAMPLE.UNSPECIFIED
    samples = samples[..., : colours + (alpha != EXTRASAMPLE.UNSPECIFIED)]
    if alpha == EXTRASAMPLE.ASSOCALPHA:
        samples[..., :-1] = (
            (samples[..., :-1] * (np.float32(white) / samples[..., -1:].clip(min=1))).round().clip(0, white)
        )
    if kind == PHOTOMETRIC.MINISWHITE:
        samples[..., 0] = white - samples[..., 0]
    return Raster(samples, one_bit=most == 1 and samples.shape[2] == 1)


def _as_shown(path: Path, page: tifffile.TiffPage, orientation: int) -> Raster | None:
    """In the order in which it is stored. libtiff mishandles alpha on grey, so that has no second opinion."""
    if page.extrasamples and page.photometric != PHOTOMETRIC.RGB:
        return None
    try:
        with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
            rgba = imagecodecs.tiff_decode(data, index=page.index, asrgb=True)
    except (RuntimeError, ValueError, IndexError, BufferError):
        return None
    if page.extrasamples:  # it multiplies by alpha
        rgba[..., :3] += 255 - rgba[..., 3:]
    flips = {2: (1,), 3: (0, 1), 4: (0,), 6: (1,), 7: (0, 1), 8: (0,)}.get(orientation, ())
    grey = page.photometric in (PHOTOMETRIC.MINISWHITE, PHOTOMETRIC.MINISBLACK)
    return Raster(np.flip(rgba[..., : 1 if grey else 3], flips))


def _dpi(page: tifffile.TiffPage) -> tuple[float, float] | None:
    inches = {2: 1.0, 3: 2.54}.get(int(page.tags.valueof(Tag.ResolutionUnit, 2)))
    fractions = [page.tags.valueof(tag) for tag in (Tag.XResolution, Tag.YResolution)]
    if not inches or not all(isinstance(pair, tuple) and pair[1] for pair in fractions):
        return None
    x, y = (pair[0] / pair[1] * inches for pair in fractions)
    return (x, y) if min(x, y) > inches else None


def _credits(page: tifffile.TiffPage) -> bytes:
    """As EXIF. A description that gives a program the image's old shape is left out."""
    exif = Image.Exif()
    for tag in CREDITS:
        text = page.tags.valueof(tag)
        stale = tag == Tag.ImageDescription and (page.is_shaped or page.is_imagej or page.is_ome)
        if text and isinstance(text, str) and not stale:
            exif[tag] = text.encode()
    return exif.tobytes() if len(exif) else b""


def credits_of(raster: Raster) -> dict[int, bytes]:
    """The text tags that a TIFF takes from a raster's EXIF."""
    exif = Image.Exif()
    exif.load(raster.exif)
    return {int(tag): exif[tag].encode("latin-1", "replace") for tag in CREDITS if isinstance(exif.get(tag), str)}


def copy_lossy_page(path: Path, index: int, raster: Raster) -> bytes | None:
    """A JPEG-compressed page as a TIFF of its own, without decoding it. None for any other."""
    with _pages(path) as pages:
        page = pages[index]
        buffer = io.BytesIO()
        if page.compression != COMPRESSION.JPEG or page.planarconfig != 1 or page.extrasamples:
            return None
        file = page.parent.filehandle
        segments = []
        for offset, count in zip(page.dataoffsets, page.databytecounts, strict=True):
            file.seek(offset)
            segments.append(file.read(count))
        tags = [(tag, "s", 0, text, False) for tag, text in credits_of(raster).items()]
        tifffile.imwrite(
            buffer,
            iter(segments),
            shape=page.shape,
            dtype=page.dtype,
            photometric=page.photometric,
            compression=page.compression,
            compressionargs={"outcolorspace": PHOTOMETRIC(page.photometric).name}
            if page.samplesperpixel == 3
            else None,
            subsampling=page.subsampling,
            jpegtables=page.jpegtables,
            tile=page.tile,
            rowsperstrip=page.rowsperstrip or None,
            resolution=_dpi(page),
            iccprofile=page.iccprofile,
            extratags=[*tags, (Tag.Orientation, "H", 1, int(page.tags.valueof(Tag.Orientation, 1)), False)],
            metadata=None,
        )
        return buffer.getvalue()
