"""The notes in a report that the closing summary also names."""

# On a page that is left alone, or may be, for a reason that its user would not expect.
BORN_DIGITAL = "the page is born-digital, not a scan"
CLEARSCAN = "the scanned print was replaced by fonts (ClearScan), so restore the original scan instead"
TOO_SMALL = "the image is too small to hold a page"
UNEXPECTED = (BORN_DIGITAL, CLEARSCAN, TOO_SMALL)
# On a page that was changed in a way that its user may not expect.
LAYERED = "the page is made of several layers or tiles, so it was rendered to one image first"
REPEATED = "a facing page that is cut off was left out, as its print stands whole in a neighbouring scan"
# On a page that outgrew its share of a PDF, and how the closing summary puts them.
EXACT_BITS = "the 1-bit page is stored exactly, which takes more room than its source did"
NO_SMALLER = "the page is well over its old size, as less would have damaged it"
TOO_LARGE = {
    EXACT_BITS: "1-bit pages are stored exactly, and not as matched symbols, which can swap letters",
    NO_SMALLER: "compressing harder would have damaged the pages",
}
