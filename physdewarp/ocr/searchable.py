"""Set a transcript into its PDF: as unseen text with tags, as bookmarks and as page labels. The images stay."""

import collections
import itertools
import statistics
from typing import Any

import langcodes
import pikepdf
from pikepdf import Name

from physdewarp.formats.pdf.hidden_font import HiddenFonts
from physdewarp.formats.pdf.old_text import without_hidden_text
from physdewarp.formats.pdf.tags import Element, marked, set_tags
from physdewarp.formats.pdf.text import text_operators
from physdewarp.ocr.layer import words_of
from physdewarp.ocr.transcript import PageText, Transcript
from physdewarp.structure import folios
from physdewarp.structure.book import Passage
from physdewarp.structure.lines import FRAMES, Line
from physdewarp.structure.roles import Role

TAGS = {Role.BODY: "P", Role.CAPTION: "Caption", Role.NOTE: "Note", Role.ASIDE: "Aside"}
ABOVE_HEADING = 2.5  # ems, where its bookmark leads


def make_searchable(pdf: pikepdf.Pdf, transcript: Transcript) -> None:
    _set_text(pdf, transcript)
    _set_language(pdf, transcript)
    if Name.First not in pdf.Root.get(Name.Outlines, {}):  # type: ignore[operator]
        _set_bookmarks(pdf, transcript)
    if folios.covers(transcript.book.runs, len(transcript.places)) and not _has_own_labels(pdf):
        _set_labels(pdf, transcript)


def _set_text(pdf: pikepdf.Pdf, transcript: Transcript) -> None:
    contents: dict[int, list[str]] = collections.defaultdict(list)
    elements = []
    for passage in transcript.book.passages:
        element = Element(TAGS.get(passage.role, f"H{passage.level}"), [])
        elements.append(element)
        for place, lines in itertools.groupby(passage.lines, lambda pair: pair[0]):
            index = transcript.index_at[place]
            number = len(contents[index])
            element.parts.append((index, number))
            text = _operators(transcript.pages[index], [line for _, line in lines])
            contents[index].append(marked(element.kind, number, text))
    fonts = HiddenFonts(pdf)
    for index, page in enumerate(pdf.pages):
        if index in transcript.pages:
            head, foot = _furniture(transcript, index)
            _replace_text(pdf, page, "\n".join([head, *contents[index], foot]), fonts)
        elif Name.StructParents not in page.obj:  # a born-digital page is read in the order in which it is drawn
            page.contents_add(b"/P<</MCID 0>>BDC\n", prepend=True)
            page.contents_add(b"\nEMC")
            elements.append(Element("P", [(index, 0)]))
    set_tags(pdf, elements)


def _operators(page: PageText, lines: list[Line]) -> str:
    return text_operators([word for line in lines for word in words_of(line, page.to_user)])


def _furniture(transcript: Transcript, index: int) -> list[str]:
    """Return the content of a page's head and of its foot, which a screen reader skips."""
    page = transcript.pages[index]
    lines = transcript.book.furniture.get(transcript.places[index], [])
    middle = statistics.fmean([line.y for line in page.lines] or [0])
    ends = [line for line in lines if line.y < middle], [line for line in lines if line.y >= middle]
    return [f"/Artifact<</Type/Pagination>>BDC\n{_operators(page, end)}\nEMC" if end else "" for end in ends]


def _replace_text(pdf: pikepdf.Pdf, page: pikepdf.Page, text: str, fonts: HiddenFonts) -> None:
    scan = b"/Artifact BMC q\n" + without_hidden_text(pdf, page) + b"\nQ EMC\n"
    page.obj.Contents = pdf.make_stream(scan + text.encode("latin-1"))
    if Name.StructParents in page.obj:
        del page.obj.StructParents
    for name, font in fonts.used_in(text).items():
        page.add_resource(font, Name.Font, Name(name))


def _set_language(pdf: pikepdf.Pdf, transcript: Transcript) -> None:
    counts = collections.Counter(line.language[:3] for page in transcript.pages.values() for line in page.lines)
    for name, _ in counts.most_common(1):
        if name.isalpha() and name.islower() and langcodes.tag_is_valid(name):
            pdf.Root.Lang = langcodes.standardize_tag(name)


def _set_bookmarks(pdf: pikepdf.Pdf, transcript: Transcript) -> None:
    misread = {transcript.places[index] for index in transcript.doubtful}
    headings = [one for one in transcript.book.passages if one.is_sure and one.page not in misread]
    if not headings:
        return
    with pdf.open_outline() as outline:
        parents: list[tuple[int, Any]] = [(0, outline.root)]
        for heading in headings:
            while parents[-1][0] >= heading.level:
                parents.pop()
            item = pikepdf.OutlineItem(transcript.speller.text_of(heading), _destination(pdf, transcript, heading))
            parents[-1][1].append(item)
            parents.append((heading.level, item.children))


def _destination(pdf: pikepdf.Pdf, transcript: Transcript, heading: Passage) -> pikepdf.Array:
    index = transcript.index_at[heading.page]
    line = heading.lines[0][1]
    corner = FRAMES[line.turn] @ (line.left - line.em, line.y - ABOVE_HEADING * line.em)
    x, y, _ = (transcript.pages[index].to_user @ (*corner, 1)).round(1).tolist()
    return pikepdf.Array([pdf.pages[index].obj, Name.XYZ, x, y, None])


def _has_own_labels(pdf: pikepdf.Pdf) -> bool:
    """Return whether its labels say more than a count of the scans. Those of split scans name two pages each."""
    if Name.PageLabels not in pdf.Root:
        return False
    labels = [page.label for page in pdf.pages]
    are_shared = 2 * sum(first == second for first, second in itertools.pairwise(labels)) > len(labels) / 2
    return not are_shared and labels != [str(number + 1) for number in range(len(labels))]


def _set_labels(pdf: pikepdf.Pdf, transcript: Transcript) -> None:
    labels: list[Any] = []
    expected = None
    for index, number in enumerate(folios.numbers_of(transcript.book.runs, transcript.places)):
        if number is None:
            labels += [index, pikepdf.Dictionary(P=f"[{index + 1}]")]
        elif number != expected:
            labels += [index, pikepdf.Dictionary(S=Name.r if number[1] else Name.D, St=number[0])]
        expected = number and (number[0] + 1, number[1])
    pdf.Root.PageLabels = pikepdf.Dictionary(Nums=labels)
