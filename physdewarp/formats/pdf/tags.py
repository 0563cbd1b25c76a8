"""A PDF's tree of tags, from which a screen reader takes the text and its order."""

import collections
from typing import Any, NamedTuple

import pikepdf
from pikepdf import Name

UNTAGGED = "the restored pages have lost their tags, so the PDF is no longer marked as tagged; --ocr makes new ones"


class Element(NamedTuple):
    kind: str  # a standard type, or Aside
    parts: list[tuple[int, int]]  # each a page's index, and the number of some marked content on it


def marked(kind: str, number: int, content: str) -> str:
    return f"/{kind}<</MCID {number}>>BDC\n{content}\nEMC"


def untag(pdf: pikepdf.Pdf) -> list[str]:
    """Remove the tags of the pages that were drawn anew or dropped, and return a warning if a page now lacks any."""
    if not isinstance(root := pdf.Root.get(Name.StructTreeRoot), pikepdf.Dictionary):
        return []
    tagged = _tagged_pages(pdf)
    _prune(root, None, tagged, set())
    claim: Any = pdf.Root.get(Name.MarkInfo, {})
    if len(tagged) == len(pdf.pages) or not claim.get("/Marked"):
        return []
    del pdf.Root.MarkInfo
    return [UNTAGGED]


def set_tags(pdf: pikepdf.Pdf, elements: list[Element]) -> None:
    """Make these the tree, beside what it has for the pages that still have /StructParents."""
    root = pdf.Root.get(Name.StructTreeRoot)
    if not isinstance(root, pikepdf.Dictionary):
        root = pikepdf.Dictionary(Type=Name.StructTreeRoot)
    root = pdf.Root.StructTreeRoot = pdf.make_indirect(root)
    document = pdf.make_indirect(pikepdf.Dictionary(Type=Name.StructElem, S=Name.Document, P=root))
    kids = _old_elements(pdf, root)
    parents = _old_parents(pdf, root) if kids else {}
    by_page: dict[int, dict[int, pikepdf.Object]] = collections.defaultdict(dict)
    pages = [page.obj for page in pdf.pages]
    for kind, parts in elements:
        first = parts[0][0]
        contents = [n if at == first else pikepdf.Dictionary(Type=Name.MCR, Pg=pages[at], MCID=n) for at, n in parts]
        element = pdf.make_indirect(pikepdf.Dictionary(S=Name(f"/{kind}"), Pg=pages[first], K=contents))
        kids.append((first, element))
        for at, number in parts:
            by_page[at][number] = element
    for key, (at, owners) in enumerate(by_page.items(), max(parents, default=-1) + 1):
        pages[at].StructParents, pages[at].Tabs = key, Name.S
        parents[key] = pdf.make_indirect(pikepdf.Array([owners[number] for number in sorted(owners)]))
    document.K = [element for _, element in _merged(kids, len(kids) - len(elements))]
    for element in document.K:
        element.P = document
    root.K = document
    root.ParentTreeNextKey = max(parents, default=-1) + 1
    root.ParentTree = pikepdf.Dictionary(Nums=[part for entry in sorted(parents.items()) for part in entry])
    root.RoleMap = pikepdf.Dictionary(dict(root.get(Name.RoleMap, {}).items()) | {"/Aside": Name.P})
    pdf.Root.MarkInfo = pikepdf.Dictionary(Marked=True)


def _merged(kids: list[tuple[int, Any]], old: int) -> list[tuple[int, Any]]:
    """Return them by their first pages, with the `old` ones that come first left in their own order."""
    places = [max(page for page, _ in kids[: at + 1]) if at < old else kids[at][0] for at in range(len(kids))]
    return [kids[at] for at in sorted(range(len(kids)), key=places.__getitem__)]


def _tagged_pages(pdf: pikepdf.Pdf) -> dict[tuple[int, int], int]:
    return {page.obj.objgen: index for index, page in enumerate(pdf.pages) if Name.StructParents in page.obj}


def _kids(element: Any) -> list[Any]:
    kids = element.get(Name.K)
    return list(kids) if isinstance(kids, pikepdf.Array) else [] if kids is None else [kids]


def _old_elements(pdf: pikepdf.Pdf, root: Any) -> list[tuple[int, Any]]:
    tagged = _tagged_pages(pdf)
    kids = _kids(root)
    if len(kids) == 1 and isinstance(kids[0], pikepdf.Dictionary) and kids[0].get(Name.S) == Name.Document:
        kids = _kids(kids[0])
    firsts = [(_prune(kid, None, tagged, set()), kid) for kid in kids if isinstance(kid, pikepdf.Dictionary)]
    return [(first, kid) for first, kid in firsts if first is not None]


def _old_parents(pdf: pikepdf.Pdf, root: Any) -> dict[int, Any]:
    return dict(pikepdf.NumberTree(pdf.make_indirect(root.ParentTree)).items()) if Name.ParentTree in root else {}


def _prune(node: Any, page: Any, kept: dict[tuple[int, int], int], seen: set[tuple[int, int]]) -> int | None:
    """Remove what lies on other pages than those `kept`, and return the first of them that the node has content on."""
    if isinstance(node, pikepdf.Dictionary):
        page = node.get(Name.Pg, page)
    if not isinstance(node, pikepdf.Dictionary) or node.get(Name.Type) in (Name.MCR, Name.OBJR):
        return kept.get(getattr(page, "objgen", (0, 0)))
    if node.is_indirect and node.objgen in seen:
        return None
    seen.add(node.objgen)
    firsts = [(_prune(kid, page, kept, seen), kid) for kid in _kids(node)]
    node.K = [kid for first, kid in firsts if first is not None]
    return min((first for first, _ in firsts if first is not None), default=None)
