"""The OCR layer: read as words with their places, and written again as invisible text."""

import ctypes
import itertools
import math
import statistics
import unicodedata
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pikepdf
import pypdfium2 as pdfium
import pypdfium2.raw as raw
from pikepdf import Name

LEGIBLE = 4  # a font size, from which a tenth of a unit is precise enough
ESCAPES = str.maketrans({"(": r"\(", ")": r"\)", "\\": r"\\", "\r": r"\r"})
FONTS = {False: ("Hidden", 0.5), True: ("HiddenDown", 1.0)}  # name and glyph advance, by whether it runs down
WORD_GAP = 0.1  # in font sizes, beyond the word's own letter spacing
MIRRORED = str.maketrans("()[]{}<>«»", ")(][}{><»«")


class Word(NamedTuple):
    """`text` is in the order of its glyphs along the line, which for Hebrew or Arabic is often not that of reading."""

    text: str
    # (3, 2): the baseline's start and end, and the point one font size above the start.
    # In a column: the middle of its top and foot, and the point one font size right of the top.
    points: np.ndarray
    down: bool = False
    spaced: bool = True  # from the next word


class _Glyph(NamedTuple):
    text: str
    origin: tuple[float, float]
    box: tuple[float, float, float, float]  # two corners
    number: int  # in PDFium's order of reading


def read_words(page: pdfium.PdfTextPage, objects: list[pdfium.PdfObject]) -> list[Word]:
    """In the order of the page's `objects`, and not in PDFium's, so that readers reorder them as they did before."""
    runs: dict[int | None, list[_Glyph]] = {_address(item.raw): [] for item in objects}
    for index in range(page.count_chars()):
        code, x, y = raw.FPDFText_GetUnicode(page, index), ctypes.c_double(), ctypes.c_double()
        if code and raw.FPDFText_IsGenerated(page, index) != 1:
            raw.FPDFText_GetCharOrigin(page, index, x, y)
            text = "-" if code in (2, 0xFFFE) else chr(code)
            glyph = _Glyph(text, (x.value, y.value), page.get_charbox(index, True), index)
            runs.setdefault(_address(raw.FPDFText_GetTextObject(page, index)), []).append(glyph)
    words = [word for run in runs.values() if run for word in _words(page, run)]
    return [_joined_to(word, following) for word, following in itertools.zip_longest(words, words[1:])]


def _address(pointer: Any) -> int | None:
    return ctypes.cast(pointer, ctypes.c_void_p).value


def _words(page: pdfium.PdfTextPage, run: list[_Glyph]) -> Iterator[Word]:
    """Those of one text object, whose glyphs share a font and a line."""
    matrix = raw.FS_MATRIX()
    raw.FPDFText_GetMatrix(page, run[0].number, matrix)
    right, up = np.array([[matrix.a, matrix.b], [matrix.c, matrix.d]]) * raw.FPDFText_GetFontSize(page, run[0].number)
    width, height = math.hypot(*right), math.hypot(*up)
    if not width or not height:
        return
    down = _runs_down(run, right.tolist(), up.tolist())
    along, aside = (-up / height, right) if down else (right / width, up)
    glyphs = _as_set(run, along)
    boxes = np.array([glyph.box for glyph in glyphs]).reshape(-1, 2, 2)
    extents = np.sort(boxes @ along, 1)
    gaps = (extents[1:, 0] - extents[:-1, 1]).tolist()
    spacing = max(0.0, statistics.quantiles(gaps, method="inclusive")[0]) if len(gaps) > 1 else 0.0
    first = 0
    for index, glyph in enumerate(glyphs):
        blank_next = index + 1 < len(glyphs) and glyphs[index + 1].text.isspace()
        if glyph.text.isspace():
            first = index + 1
        elif index + 1 == len(glyphs) or blank_next or gaps[index] > spacing + WORD_GAP * height:
            on_line = boxes[first].mean(0) if down else np.array(glyphs[first].origin)
            start, end = (
                on_line + (reach - on_line @ along) * along for reach in (extents[first, 0], extents[index, 1])
            )
            text = "".join(one.text for one in glyphs[first : index + 1])
            yield Word(text, np.array([start, end, start + aside]), down, index + 1 < len(glyphs))
            first = index + 1


def _runs_down(run: list[_Glyph], right: list[float], up: list[float]) -> bool:
    """Whether its glyphs lie further apart along the font's `up` than along its `right`, in font sizes."""
    across, down = ([x * axis[1] - y * axis[0] for x, y in (glyph.origin for glyph in run)] for axis in (up, right))
    return max(down) - min(down) > max(across) - min(across) + 0.25 * abs(right[0] * up[1] - right[1] * up[0])


def _as_set(run: list[_Glyph], along: np.ndarray) -> list[_Glyph]:
    """Undo PDFium's turning of right-to-left text into reading order, in which it also mirrors brackets."""
    if not any(unicodedata.bidirectional(glyph.text) in ("R", "AL") for glyph in run):
        return run
    glyphs = sorted(run, key=lambda glyph: (round(float(along @ glyph.origin), 3), -glyph.number))
    turned = [first.number > second.number for first, second in itertools.pairwise(glyphs)]
    return [
        glyph._replace(text=glyph.text.translate(MIRRORED)) if any(turned[max(0, i - 1) : i + 1]) else glyph
        for i, glyph in enumerate(glyphs)
    ]


def _joined_to(word: Word, following: Word | None) -> Word:
    """Some programs set each letter as an object of its own; those that touch take no space."""
    if word.spaced or following is None:
        return word._replace(spaced=True)
    gap, size = (np.hypot(*step) for step in (following.points[0] - word.points[1], word.points[2] - word.points[0]))
    wide = all(unicodedata.east_asian_width(letter) in "WF" for letter in (word.text[-1], following.text[0]))
    return word._replace(spaced=bool(gap > WORD_GAP * size) and not wide)


def text_operators(words: list[Word]) -> str:
    """Content that sets each word, unseen, between its points."""
    lines = []
    for down, run in itertools.groupby(words, lambda word: word.down):
        lines.append(f"/{FONTS[down][0]} 1 Tf")
        for text, (start, end, aside), _, spaced in run:
            count = len(text.encode("utf-16-be", "surrogatepass")) // 2
            advance = (end - start) / (FONTS[down][1] * count)
            axes = (*(aside - start), *-advance) if down else (*advance, *(aside - start))
            # Needless digits would take a tenth of a small page's bytes.
            digits = 1 if np.hypot(*(aside - start)) > LEGIBLE else 3
            numbers = zip((*axes, *start), (digits + 1 - down,) * 2 + (digits + down,) * 2 + (digits,) * 2, strict=True)
            codes = (text + " " * spaced).encode("utf-16-be", "surrogatepass").decode("latin-1").translate(ESCAPES)
            lines.append(" ".join(f"{round(value, places) + 0:.7g}" for value, places in numbers) + f" Tm({codes})Tj")
    return "\n".join(["BT 3 Tr", *lines, "ET"]) if lines else ""


def hidden_fonts(pdf: pikepdf.Pdf) -> dict[str, pikepdf.Object]:
    """The fonts of `text_operators`, by name."""
    return {f"/{name}": _hidden_font(pdf, down, advance) for down, (name, advance) in FONTS.items()}


def _hidden_font(pdf: pikepdf.Pdf, down: bool, advance: float) -> pikepdf.Object:
    """A font without glyphs, whose codes are UTF-16."""
    ranges = [f"<{high:02X}00> <{high:02X}FF> <{high:02X}00>" for high in range(256)]
    blocks = [f"64 beginbfrange\n{chr(10).join(ranges[i : i + 64])}\nendbfrange" for i in range(0, 256, 64)]
    to_unicode = [
        "/CIDInit /ProcSet findresource begin 12 dict begin begincmap /CMapName /Hidden def /CMapType 2 def",
        "1 begincodespacerange <0000> <FFFF> endcodespacerange",
        *blocks,
        "endcmap CMapName currentdict /CMap defineresource pop end end",
    ]
    metrics: dict[str, Any] = {
        "Flags": 4,
        "ItalicAngle": 0,
        "Ascent": 800,
        "Descent": -200,
        "CapHeight": 700,
        "StemV": 80,
    }
    descriptor = pikepdf.Dictionary(
        Type=Name.FontDescriptor, FontName=Name.Hidden, FontBBox=[0, -200, 500, 800], **metrics
    )
    glyphs = pikepdf.Dictionary(
        Type=Name.Font,
        Subtype=Name.CIDFontType2,
        BaseFont=Name.Hidden,
        CIDSystemInfo=pikepdf.Dictionary(Registry="Adobe", Ordering="Identity", Supplement=0),
        # PDFium drops a column whose glyphs have no outline, so each is given one of the viewer's own.
        CIDToGIDMap=pdf.make_stream(b"\0\x2b" * 65536) if down else Name.Identity,
        DW=round(1000 * advance),
        FontDescriptor=pdf.make_indirect(descriptor),
    )
    font = pikepdf.Dictionary(
        Type=Name.Font,
        Subtype=Name.Type0,
        BaseFont=Name.Hidden,
        Encoding=Name("/Identity-V" if down else "/Identity-H"),
        DescendantFonts=[pdf.make_indirect(glyphs)],
        ToUnicode=pdf.make_stream("\n".join(to_unicode).encode()),
    )
    return pdf.make_indirect(font)
