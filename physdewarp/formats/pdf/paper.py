"""Set a page that is passed through on the paper that was asked for. It stays vector, with its text and links."""

import copy

import numpy as np
import pikepdf
from pikepdf import Name

from physdewarp.formats.pdf import navigation
from physdewarp.page_size import INCH, set_on_paper

POINT = INCH / 72  # mm


def set_page_on_paper(page: pikepdf.Page, paper: str) -> navigation.Successor:
    """Return where the page's points have gone, once it is scaled to fit and centred."""
    shown = np.sort(np.array([float(edge) for edge in page.cropbox]).reshape(2, 2), 0)
    size, mm = shown[1] - shown[0], POINT * float(page.obj.get(Name.UserUnit, 1))
    upright = slice(None, None, -1 if int(page.obj.get(Name.Rotate, 0)) % 180 else 1)
    width, height = (size * mm)[upright].tolist()
    around, scale = set_on_paper((width, height), (width, height), paper, None)
    sheet = np.array(around)[upright] * scale / mm
    shift = (sheet - scale * size) / 2 - scale * shown[0]

    matrix = " ".join(f"{one:.4f}" for one in (scale, 0, 0, scale, *shift))
    clip = (*shown[0], *size)
    page.contents_add(f"q {matrix} cm {' '.join(f'{one:.3f}' for one in clip)} re W n\n".encode(), prepend=True)
    page.contents_add(b"\nQ")
    for stale in page.obj.keys() & {"/TrimBox", "/ArtBox", "/BleedBox"}:
        del page.obj[stale]
    page.obj.MediaBox = page.obj.CropBox = [0, 0, *sheet.round(3).tolist()]
    _move_patterns(page, pikepdf.Matrix(scale, 0, 0, scale, *shift))
    for annotation in page.obj.get(Name.Annots, []):
        if isinstance(annotation, pikepdf.Dictionary) and Name.Rect in annotation:
            corners = np.array([float(edge) for edge in annotation.Rect]).reshape(2, 2)
            navigation.moved_annotation(annotation, (scale * corners + shift).ravel().tolist(), page)
    (left, bottom), (right, top) = scale * shown + shift
    return navigation.Successor(page.obj, shown, np.array([[(x, y) for y in (bottom, top)] for x in (left, right)]))


def _move_patterns(page: pikepdf.Page, matrix: pikepdf.Matrix) -> None:
    """A pattern is laid out on the page itself, whatever the content's matrix. Other pages may share the old ones."""
    resources = page.obj.get(Name.Resources)
    if resources is None or Name.Pattern not in resources:
        return
    moved = {}
    for name, pattern in resources.Pattern.items():
        moved[name] = copy.copy(pattern)
        moved[name].Matrix = (pikepdf.Matrix(pattern.get(Name.Matrix, pikepdf.Matrix())) @ matrix).as_array()
    page.obj.Resources = pikepdf.Dictionary(dict(resources.items()) | {"/Pattern": pikepdf.Dictionary(moved)})
