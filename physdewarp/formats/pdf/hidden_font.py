"""The fonts of invisible text. Each has one glyph, and its codes are those of one plane of Unicode."""

import functools
import io
import re

import pikepdf
from pikepdf import Name

ADVANCES = {False: 0.5, True: 1.0}  # of a glyph, by whether its text runs down
ASCENT, DESCENT, WIDTH = 800, -200, 500  # thousandths of the font's size
USED = re.compile(r"/Hidden(Down)?(\d*) ")
SURROGATES = range(0xD8, 0xE0)


def font_name(down: bool, plane: int) -> str:
    return f"/Hidden{'Down' if down else ''}{plane or ''}"


class HiddenFonts:
    """Each is added to the document when a page first needs it."""

    def __init__(self, pdf: pikepdf.Pdf) -> None:
        self._pdf = pdf
        self._fonts: dict[str, pikepdf.Object] = {}

    def used_in(self, content: str) -> dict[str, pikepdf.Object]:
        """Return the fonts that some text operators name."""
        kinds = {(bool(down), int(plane or 0)) for down, plane in USED.findall(content)}
        for kind in sorted(kinds):
            if font_name(*kind) not in self._fonts:
                self._fonts[font_name(*kind)] = self._font(*kind)
        return {font_name(*kind): self._fonts[font_name(*kind)] for kind in sorted(kinds)}

    @functools.cached_property
    def _glyphs(self) -> pikepdf.Object:
        pdf = self._pdf
        descriptor = pikepdf.Dictionary(
            Type=Name.FontDescriptor,
            FontName=Name.Hidden,
            FontBBox=[0, DESCENT, WIDTH, ASCENT],
            Flags=4,
            ItalicAngle=0,
            Ascent=ASCENT,
            Descent=DESCENT,
            CapHeight=ASCENT,
            StemV=80,
            FontFile2=pdf.make_stream(_program(), Length1=len(_program())),
        )
        glyphs = pikepdf.Dictionary(
            Type=Name.Font,
            Subtype=Name.CIDFontType2,
            BaseFont=Name.Hidden,
            CIDSystemInfo=pikepdf.Dictionary(Registry="Adobe", Ordering="Identity", Supplement=0),
            CIDToGIDMap=pdf.make_stream(b"\0\1" * 65536),
            DW=WIDTH,
            FontDescriptor=pdf.make_indirect(descriptor),
        )
        return pdf.make_indirect(glyphs)

    def _font(self, down: bool, plane: int) -> pikepdf.Object:
        font = pikepdf.Dictionary(
            Type=Name.Font,
            Subtype=Name.Type0,
            BaseFont=Name.Hidden,
            Encoding=Name("/Identity-V" if down else "/Identity-H"),
            DescendantFonts=[self._glyphs],
            ToUnicode=self._pdf.make_stream(_to_unicode(plane).encode()),
        )
        return self._pdf.make_indirect(font)


def _to_unicode(plane: int) -> str:
    highs = [high for high in range(256) if plane or high not in SURROGATES]
    firsts = (chr(plane << 16 | high << 8).encode("utf-16-be").hex() for high in highs)
    ranges = [f"<{high:02X}00> <{high:02X}FF> <{first}>" for high, first in zip(highs, firsts, strict=True)]
    blocks = [ranges[start : start + 64] for start in range(0, len(ranges), 64)]
    lines = [
        "/CIDInit /ProcSet findresource begin 12 dict begin begincmap /CMapName /Hidden def /CMapType 2 def",
        "1 begincodespacerange <0000> <FFFF> endcodespacerange",
        *(line for block in blocks for line in (f"{len(block)} beginbfrange", *block, "endbfrange")),
        "endcmap CMapName currentdict /CMap defineresource pop end end",
    ]
    return "\n".join(lines)


@functools.cache
def _program() -> bytes:
    """Return a TrueType font whose one glyph is a box: PDFium drops a lone letter that has no outline."""
    from fontTools.fontBuilder import FontBuilder
    from fontTools.pens.ttGlyphPen import TTGlyphPen

    pen = TTGlyphPen(None)
    pen.moveTo((0, DESCENT))
    for corner in ((0, ASCENT), (WIDTH, ASCENT), (WIDTH, DESCENT)):
        pen.lineTo(corner)
    pen.closePath()
    glyphs = {".notdef": TTGlyphPen(None).glyph(), "box": pen.glyph()}
    builder = FontBuilder(1000)
    builder.updateHead(created=2**31 + 2**30, modified=2**31 + 2**30)  # any one date, so that runs repeat
    builder.setupGlyphOrder(list(glyphs))
    builder.setupCharacterMap({})
    builder.setupGlyf(glyphs)
    builder.setupHorizontalMetrics(dict.fromkeys(glyphs, (WIDTH, 0)))
    builder.setupHorizontalHeader(ascent=ASCENT, descent=DESCENT)
    builder.setupNameTable({"familyName": "Hidden", "psName": "Hidden"})
    builder.setupPost()
    builder.save(file := io.BytesIO())
    return file.getvalue()
