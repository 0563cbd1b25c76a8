"""Page labels, bookmarks, links and annotations follow their pages."""

import bisect
from collections.abc import Iterator
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
import pikepdf
from pikepdf import Name

# For each kind of destination, the places in its array of each point's x and y.
POINTS: dict[str, list[tuple[int | None, int | None]]] = {
    "/XYZ": [(2, 3)],
    "/FitR": [(2, 3), (4, 5)],
    **{kind: [(None, 2)] for kind in ("/FitH", "/FitBH")},
    **{kind: [(2, None)] for kind in ("/FitV", "/FitBV")},
}
DEEPEST_BOOKMARK = 200  # levels


class Successor(NamedTuple):
    """An output page, and where a grid over its source page has gone. An untouched page has no grid."""

    page: pikepdf.Object
    ends: np.ndarray | None = None  # the grid's first and last points
    grid: np.ndarray | None = None

    @classmethod
    def of(cls, page: pikepdf.Object, sheet: dict[str, Any]) -> "Successor":
        return cls(page, np.array(sheet["map"]["from"]), np.array(sheet["map"]["to"], np.float32))

    def move(self, points: np.ndarray) -> np.ndarray:
        assert self.ends is not None and self.grid is not None
        inside = points.clip(*self.ends)
        place = (inside - self.ends[0]) / (self.ends[1] - self.ends[0]) * (len(self.grid) - 1)
        weights = (1 - abs(place[..., None] - np.arange(len(self.grid)))).clip(min=0)
        return np.einsum("ni,nj,ijk->nk", weights[:, 0], weights[:, 1], self.grid) + points - inside

    def beyond(self, points: np.ndarray, given: np.ndarray) -> float:
        """How far outside this page the middle of those points of the source lies, in the `given` directions."""
        low, high = np.array([float(edge) for edge in self.page.MediaBox]).reshape(2, 2)
        middle = self.move(points.mean(0, keepdims=True))[0]
        return float((np.maximum(low - middle, middle - high).clip(min=0) * given).sum())


Successors = dict[tuple[int, int], list[Successor]]  # by the source page's object number
Copies = dict[tuple[int, int], pikepdf.Object]  # the pages that stand in for others, by those others' object numbers


def redirect(pdf: pikepdf.Pdf, successors: Successors, stand_ins: Copies) -> None:
    """Point each bookmark, link and named destination at the place where its target now is."""
    for item in pdf.objects:
        for destination in _destinations(item):
            pages = successors.get(destination[0].objgen, [])
            if destination[0].objgen in stand_ins:
                destination[0], destination[1] = stand_ins[destination[0].objgen], Name.Fit
                while len(destination) > 2:
                    del destination[2]
            elif pages and pages[0].ends is not None and str(destination[1]) in POINTS:
                _follow(destination, pages, pages[0].ends.mean(0))


def _destinations(item: Any) -> Iterator[pikepdf.Array]:
    """Those that are `item` or lie directly in it, so that each in a file is met once."""
    is_array = isinstance(item, pikepdf.Array)
    if is_array and len(item) > 1 and isinstance(item[0], pikepdf.Dictionary) and isinstance(item[1], Name):
        if str(item[1]) in (*POINTS, "/Fit", "/FitB"):
            yield item
    elif is_array or isinstance(item, pikepdf.Dictionary):
        for part in item if is_array else [value for _, value in item.items()]:
            if isinstance(part, pikepdf.Array | pikepdf.Dictionary) and not part.is_indirect:
                yield from _destinations(part)


def _follow(destination: pikepdf.Array, pages: list[Successor], middle: np.ndarray) -> None:
    numbers = {
        at: float(value) for at, value in enumerate(list(destination)) if isinstance(value, int | float | Decimal)
    }
    places = POINTS[str(destination[1])]
    points = np.array([[numbers.get(at or 0, middle[axis]) for axis, at in enumerate(pair)] for pair in places])
    target = min(pages, key=lambda page: page.beyond(points, np.array([at in numbers for at in places[0]])))
    destination[0] = target.page
    for pair, point in zip(places, target.move(points), strict=True):
        for at, value in zip(pair, point, strict=True):
            if at in numbers:
                destination[at] = round(float(value), 1)


def relabel(pdf: pikepdf.Pdf, sources: list[int]) -> None:
    """Each page takes the label of its source. Both halves of a spread do, as the label does not say which it names."""
    if Name.PageLabels not in pdf.Root or sources == list(range(len(sources))):
        return
    ranges = dict(pikepdf.NumberTree(pdf.make_indirect(pdf.Root.PageLabels)).items())
    starts = sorted({0, *ranges})
    last = None
    labels: list[Any] = []
    for position, source in enumerate(sources):
        start = starts[bisect.bisect(starts, source) - 1]
        if last != source - 1 or source == start:
            style = dict(ranges[start].items()) if start in ranges else {"/S": Name.D}
            labels += [position, pikepdf.Dictionary(style | {"/St": int(style.get("/St", 1)) + source - start})]
        last = source
    pdf.Root.PageLabels = pikepdf.Dictionary(Nums=labels)


def drop_bookmarks(pdf: pikepdf.Pdf, dropped: set[tuple[int, int]]) -> None:
    if dropped and Name.Outlines in pdf.Root:
        with pdf.open_outline(DEEPEST_BOOKMARK) as outline:
            outline.root[:] = _pruned(outline.root, dropped)


def _pruned(items: list[pikepdf.OutlineItem], dropped: set[tuple[int, int]]) -> list[pikepdf.OutlineItem]:
    kept = []
    for item in items:
        item.children[:] = _pruned(item.children, dropped)
        place = item.destination if item.action is None else item.action.get(Name.D)
        gone = isinstance(place, pikepdf.Array) and len(place) and getattr(place[0], "objgen", None) in dropped
        kept += item.children if gone else [item]
    return kept


def moved_annotation(annotation: pikepdf.Object, box: list[float], page: pikepdf.Page) -> pikepdf.Object:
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
    annotation.Rect = new.ravel().tolist()
    annotation.P = page.obj
    return annotation
