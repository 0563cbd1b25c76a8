"""What a PDF gets once its pages are joined: text, a title, and the form that an archive asks for."""

from dataclasses import dataclass
from pathlib import Path

from physdewarp.formats.pdf.archival import make_archival
from physdewarp.formats.pdf.claims import withdraw_claims
from physdewarp.formats.pdf.description import describe
from physdewarp.formats.pdf.editing import editing
from physdewarp.formats.pdf.tags import UNTAGGED
from physdewarp.ocr.searchable import make_searchable
from physdewarp.ocr.transcript import Ocr, Transcript


@dataclass(frozen=True)
class Edition:
    ocr: Ocr | None = None
    title: str | None = None
    author: str | None = None
    pdfa: bool = False
    right_to_left: bool = False

    def bind(self, path: Path, transcript: Transcript | None, earlier: list[str]) -> list[str]:
        """Rewrite the file, and return its warnings, with the `earlier` ones that still hold."""
        warnings = [one for one in earlier if not (transcript and one == UNTAGGED)]
        if transcript or self.title or self.author or self.pdfa:
            with editing(path) as pdf:
                warnings += withdraw_claims(pdf)
                if transcript and self.ocr:
                    make_searchable(pdf, transcript)
                    warnings += transcript.warnings(self.ocr.languages)
                if self.title or self.author:
                    describe(pdf, self.title, self.author)
        if self.pdfa:
            warnings = [one for one in warnings if "marked as PDF/A" not in one] + make_archival(path)
        return warnings
