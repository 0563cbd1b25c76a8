"""A rewritten PDF must not claim what is no longer so."""

import contextlib

import pikepdf
from pikepdf import Name

STANDARDS = {
    "http://www.aiim.org/pdfa/ns/id/": "PDF/A",
    "http://www.aiim.org/pdfua/ns/id/": "PDF/UA",
    "http://www.npes.org/pdfx/ns/id/": "PDF/X",
}
PDFX = "GTS_PDFX"  # begins the older claims, in the Info dictionary and in Adobe's copy of it


def withdraw_claims(pdf: pikepdf.Pdf) -> list[str]:
    """Remove signatures and marks of conformance, and say so."""
    signed = ["the PDF was digitally signed, and the signature was removed as the pages changed"] * _unsign(pdf)
    return signed + [
        f"the PDF is no longer marked as {name}; convert it again if you need that" for name in _unmark(pdf)
    ]


def _unsign(pdf: pikepdf.Pdf) -> bool:
    form = pdf.Root.get(Name.AcroForm)
    fields = [item for page in pdf.pages for item in page.obj.get(Name.Annots, [])]
    fields += list(form.get(Name.Fields, [])) if isinstance(form, pikepdf.Dictionary) else []
    signed = Name.Perms in pdf.Root
    seen = set()
    for field in fields:
        if not isinstance(field, pikepdf.Dictionary) or (field.is_indirect and field.objgen in seen):
            continue
        seen.add(field.objgen)
        widgets = list(field.get(Name.Kids, []))
        fields += [*widgets, field.Parent] if Name.Parent in field else widgets
        if isinstance(value := field.get(Name.V), pikepdf.Dictionary) and (
            field.get(Name.FT) == Name.Sig or Name.ByteRange in value
        ):
            signed = True
            for part in (field, *widgets):
                _remove(part, "/V", "/AP")  # the appearance says "digitally signed"
    if signed:
        _remove(pdf.Root, "/Perms", "/DSS")
        _remove(form, "/SigFlags")
    return signed


def _unmark(pdf: pikepdf.Pdf) -> list[str]:
    names = set()
    info = pdf.trailer.get(Name.Info)
    if isinstance(info, pikepdf.Dictionary) and (keys := [key for key in info.keys() if key[1:].startswith(PDFX)]):  # noqa: SIM118
        _remove(info, *keys)
        names.add("PDF/X")
    with contextlib.suppress(pikepdf.PdfError):
        packet = pdf.Root.Metadata.read_bytes() if isinstance(pdf.Root.get(Name.Metadata), pikepdf.Stream) else b""
        if any(sign.encode() in packet for sign in (*STANDARDS, PDFX)):
            with pdf.open_metadata(set_pikepdf_as_editor=False, update_docinfo=False) as metadata:
                for key in list(metadata):
                    if name := "PDF/X" if PDFX in key else STANDARDS.get(key[1:].partition("}")[0]):
                        del metadata[key]
                        names.add(name)
    return sorted(names)


def _remove(holder: pikepdf.Object | None, *keys: str) -> None:
    for key in keys:
        if isinstance(holder, pikepdf.Dictionary) and key in holder:
            del holder[key]
