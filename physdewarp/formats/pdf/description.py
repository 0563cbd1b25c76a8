"""What a PDF says of itself: its title, its author, and how its pages face each other."""

import pikepdf
from pikepdf import Name


def describe(pdf: pikepdf.Pdf, title: str | None, author: str | None) -> None:
    """Set those that are given, in both places where a PDF keeps them."""
    with pdf.open_metadata(set_pikepdf_as_editor=False, update_docinfo=False) as metadata:
        if title:
            pdf.docinfo.Title = metadata["dc:title"] = title
            _prefer(pdf, DisplayDocTitle=True)
        if author:
            pdf.docinfo.Author, metadata["dc:creator"] = author, [author]


def pair_pages(pdf: pikepdf.Pdf, spreads: list[int], right_to_left: bool) -> None:
    """Have viewers show two pages at a time. `spreads` are the indices of the first halves of the split scans."""
    if spreads:
        first_is_alone = 2 * sum(index % 2 for index in spreads) > len(spreads)
        pdf.Root.PageLayout = Name.TwoPageRight if first_is_alone else Name.TwoPageLeft
    if right_to_left:
        _prefer(pdf, Direction=Name.R2L)


def _prefer(pdf: pikepdf.Pdf, **preferences: object) -> None:
    if not isinstance(pdf.Root.get(Name.ViewerPreferences), pikepdf.Dictionary):
        pdf.Root.ViewerPreferences = pikepdf.Dictionary()
    for name, value in preferences.items():
        pdf.Root.ViewerPreferences[f"/{name}"] = value
