"""The OCR layer: read as words with their places, and written again as invisible text."""

import ctypes
from typing import Any, NamedTuple

import numpy as np
import pikepdf
import pypdfium2 as pdfium
import pypdfium2.raw as raw
from pikepdf import Name

GLYPH_WIDTH = 0.5


class Word(NamedTuple):
    text: str
    points: np.ndarray  # (3, 2): the baseline's start and end, and the point one font size above the start


def read_words(page: pdfium.PdfTextPage) -> list[Word]:
    words: list[Word] = []
    run: list[int] = []
    for index in range(page.count_chars() + 1):
        code = raw.FPDFText_GetUnicode(page, index)
        if code and not chr(code).isspace():
            if run and not _follows(page, run[-1], index):
                words.append(_word(page, run))
                run = []
            run.append(index)
        elif run:
            words.append(_word(page, run))
            run = []
    return words


def _follows(page: pdfium.PdfTextPage, before: int, index: int) -> bool:
    """False across a narrow gap or a hyphenated line end, where PDFium puts no space."""
    first, second = (np.array(page.get_charbox(i, loose=True)) for i in (before, index))
    gap = np.maximum(second[:2] - first[2:], first[:2] - second[2:]).max()
    return bool(gap <= 0.1 * (first[2:] - first[:2]).max())


def _word(page: pdfium.PdfTextPage, run: list[int]) -> Word:
    matrix, x, y = raw.FS_MATRIX(), ctypes.c_double(), ctypes.c_double()
    raw.FPDFText_GetMatrix(page, run[0], matrix)
    raw.FPDFText_GetCharOrigin(page, run[0], x, y)
    origin, along = np.array([x.value, y.value]), np.array([matrix.a, matrix.b])
    along = along / (np.hypot(*along) or 1)
    boxes = np.array([page.get_charbox(index, loose=True) for index in run]).reshape(-1, 2)
    extent = (boxes - origin) @ along
    up = np.array([matrix.c, matrix.d]) * raw.FPDFText_GetFontSize(page, run[0])
    codes = (raw.FPDFText_GetUnicode(page, index) for index in run)
    text = "".join("-" if code in (2, 0xFFFE) else chr(code) for code in codes)
    start = origin + min(0, extent.min()) * along
    return Word(text, np.array([start, origin + extent.max() * along, start + up]))


def text_operators(words: list[Word]) -> str:
    """Content that sets each word, unseen, between its points, in the font /Hidden."""
    lines = []
    for text, (start, end, top) in words:
        encoded = (text + " ").encode("utf-16-be", "surrogatepass")
        advance = (end - start) / (GLYPH_WIDTH * (len(encoded) // 2 - 1))
        lines.append("{:.3f} {:.3f} {:.3f} {:.3f} {:.2f} {:.2f} Tm".format(*advance, *(top - start), *start))
        lines.append(f"<{encoded.hex()}> Tj")
    return "\n".join(["BT 3 Tr /Hidden 1 Tf", *lines, "ET"]) if lines else ""


def hidden_font(pdf: pikepdf.Pdf) -> pikepdf.Object:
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
        CIDToGIDMap=Name.Identity,
        DW=round(1000 * GLYPH_WIDTH),
        FontDescriptor=pdf.make_indirect(descriptor),
    )
    font = pikepdf.Dictionary(
        Type=Name.Font,
        Subtype=Name.Type0,
        BaseFont=Name.Hidden,
        Encoding=Name("/Identity-H"),
        DescendantFonts=[pdf.make_indirect(glyphs)],
        ToUnicode=pdf.make_stream("\n".join(to_unicode).encode()),
    )
    return pdf.make_indirect(font)
